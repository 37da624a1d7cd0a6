id: thz_array_transmitter
label: Array Transmitter
category: '[THz]/Low-Resolution Array'
flags: [python]
parameters:
- {id: frame, label: Frame, dtype: raw, default: thz.lowres.Frame(), hide: part}
- {id: frame_tag, label: 'Frame tag (empty: none)', dtype: string, default: thz_frame, hide: part}
asserts:
- ${ isinstance(frame, thz.lowres.Frame) }
inputs:
- {domain: stream, label: symbols, dtype: byte}
outputs:
- {domain: stream, dtype: complex}
templates:
  imports: from gnuradio import thz
  make: |-
    thz.array_transmitter(${frame})
    self.${id}.set_frame_tag(${frame_tag} or None)
  callbacks:
  - set_frame_tag(${frame_tag} or None)
file_format: 1
documentation: "Maps symbols to square QAM, and puts pilots in front of each frame of them."
