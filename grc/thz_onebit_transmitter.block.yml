id: thz_onebit_transmitter
label: One-Bit Transmitter
category: '[THz]/One-Bit Link'
flags: [python]
parameters:
- {id: frame, label: Frame, dtype: raw, default: thz.onebit.Frame(), hide: part}
- {id: frame_tag, label: 'Frame tag (empty: none)', dtype: string, default: thz_frame, hide: part}
asserts:
- ${ isinstance(frame, thz.onebit.Frame) }
inputs:
- {domain: stream, label: bits, dtype: byte}
outputs:
- {domain: stream, dtype: complex}
templates:
  imports: from gnuradio import thz
  make: |-
    thz.onebit_transmitter(${frame})
    self.${id}.set_frame_tag(${frame_tag} or None)
  callbacks:
  - set_frame_tag(${frame_tag} or None)
file_format: 1
documentation: "Sends bits as QPSK in the frame of He et al., Fig. 4."
