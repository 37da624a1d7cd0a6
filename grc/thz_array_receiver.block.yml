# Written by tools/generate.py from the declaration of array_receiver.
id: thz_array_receiver
label: Array Receiver
category: '[THz]/Low-Resolution Array'
flags: [python]
parameters:
- {id: branches, label: Branches, dtype: int, default: '64', hide: none}
- {id: frame, label: Frame, dtype: raw, default: thz.lowres.Frame(), hide: part}
- id: bits
  label: Bits
  dtype: int
  default: '1'
  options: ['1', '2', '3', '4', '5', '6', '7', '8']
  option_labels: ['1', '2', '3', '4', '5', '6', '7', '8']
  hide: none
- {id: step, label: 'Step (None: even)', dtype: raw, default: None, hide: '${ ''part'' if bits > 1 else ''all'' }'}
- {id: frame_tag, label: Frame tag, dtype: string, default: thz_frame, hide: part}
asserts:
- ${ 1 <= branches <= 4096 }
- ${ isinstance(frame, thz.lowres.Frame) }
- ${ 1 <= bits <= 8 }
- ${ not (bits > 1) or (step is None or 1e-15 <= step <= 1e15) }
templates:
  imports: from gnuradio import thz
  make: |-
    thz.array_receiver(
        branches=${branches},
        frame=${frame},
        bits=${bits},
        step=${step})
    self.${id}.set_frame_tag(${frame_tag} or None)
  callbacks:
  - set_frame_tag(${frame_tag} or None)
inputs:
- {domain: stream, dtype: complex, vlen: '${ branches }'}
outputs:
- {domain: stream, label: symbols, dtype: byte}
- {domain: stream, label: soft, dtype: float, optional: true}
- {domain: message, id: snr_db, optional: true}
- {domain: message, id: locked, optional: true}
documentation: |-
  The AGC, ADCs and detector of an antenna array, set up from quantised pilots alone.

  In this dialog:
  • Frame tag: The key of the tag at which a frame starts. Leave it empty to ignore tags.
file_format: 1
