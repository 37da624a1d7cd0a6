# Written by tools/generate.py from the declaration of phycom_framer.
id: thz_phycom_framer
label: PhyCOM Framer
category: '[THz]/Layered Equaliser'
flags: [python]
parameters:
- {id: frame_len, label: Frame (symbols), dtype: int, default: '500', hide: none}
- {id: pilots, label: Pilots, dtype: raw, default: 'thz.phycom.known_symbols(50, "16qam")', hide: none}
- id: placement
  label: Pilot positions
  dtype: enum
  default: preamble
  options: [preamble, periodic, listed]
  option_labels: [Preamble, Periodic, As listed]
  hide: none
- {id: positions, label: List of positions, dtype: int_vector, default: list(range(50)), hide: '${ ''none'' if placement == ''listed'' else ''all'' }'}
- {id: constellation, label: Constellation, dtype: raw, default: '"16qam"', hide: none}
- {id: frame_tag, label: Frame tag, dtype: string, default: thz_frame, hide: part}
asserts:
- ${ 2 <= frame_len <= 65536 }
- ${ 1 <= len(pilots) <= 65536 }
- ${ len(pilots) < frame_len }
- ${ placement != 'listed' or len(positions) == len(pilots) }
templates:
  imports: from gnuradio import thz
  make: |-
    thz.phycom_framer(
        frame_len=${frame_len},
        pilots=${pilots},
        pilot_positions=\
    % if placement == 'preamble':
    'preamble'\
    % elif placement == 'periodic':
    'periodic'\
    % elif placement == 'listed':
    ${positions}\
    % endif
    ,
        constellation=${constellation})
    self.${id}.set_frame_tag(${frame_tag} or None)
  callbacks:
  - set_frame_tag(${frame_tag} or None)
inputs:
- {domain: stream, label: indices, dtype: byte}
outputs:
- {domain: stream, dtype: complex}
documentation: |-
  Maps symbols to a constellation, and inserts pilots.

  In this dialog:
  • Pilot positions: Where the pilots lie in a frame.
  • List of positions: [As listed] One for each pilot, counted from 0.
  • Frame tag: The key of the tag at which a frame starts. Leave it empty to ignore tags.
file_format: 1
