id: thz_phycom_deframer
label: PhyCOM Deframer
category: '[THz]/Layered Equaliser'
flags: [python]
parameters:
- {id: frame_len, label: Frame (symbols), dtype: int, default: '500'}
- {id: pilots, label: Pilots, dtype: raw, default: 'thz.phycom.known_symbols(50, "16qam")'}
- id: placement
  label: Pilot positions
  dtype: enum
  options: [preamble, periodic, listed]
  option_labels: [Preamble, Periodic, As listed]
- {id: positions, label: List of positions, dtype: int_vector, default: 'list(range(50))', hide: "${ 'none' if placement == 'listed' else 'all' }"}
- {id: constellation, label: 'Constellation (name, points or object)', dtype: raw, default: '"16qam"'}
- id: outputs
  label: Outputs
  dtype: int
  default: '1'
  options: ['1', '2', '3']
  option_labels: [Indices, And soft bits, And symbols]
  hide: part
- {id: frame_tag, label: 'Frame tag (empty: none)', dtype: string, default: thz_frame, hide: part}
asserts:
- ${ 0 < len(pilots) < frame_len <= 65536 }
- ${ placement != 'listed' or len(positions) == len(pilots) }
inputs:
- {domain: stream, dtype: complex}
outputs:
- {domain: stream, label: indices, dtype: byte}
- {domain: stream, label: soft, dtype: float, hide: '${ outputs < 2 }'}
- {domain: stream, label: symbols, dtype: complex, hide: '${ outputs < 3 }'}
templates:
  imports: from gnuradio import thz
  make: |-
    thz.phycom_deframer(${frame_len}, ${pilots}, ${positions if placement == 'listed' else '"%s"' % placement}, ${constellation})
    self.${id}.set_frame_tag(${frame_tag} or None)
  callbacks:
  - set_frame_tag(${frame_tag} or None)
file_format: 1
documentation: "Removes the pilots from equalised frames, and decides the data."
