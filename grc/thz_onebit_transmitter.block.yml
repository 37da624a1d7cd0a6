id: thz_onebit_transmitter
label: One-Bit Transmitter
category: '[THz]/One-Bit Link'
flags: [python]
parameters:
- {id: frame, label: Frame, dtype: raw, default: thz.onebit.Frame(), hide: part}
asserts:
- ${ isinstance(frame, thz.onebit.Frame) }
inputs:
- {domain: stream, label: bits, dtype: byte}
outputs:
- {domain: stream, dtype: complex}
templates:
  imports: from gnuradio import thz
  make: thz.onebit_transmitter(${frame})
file_format: 1
documentation: "Sends bits as QPSK in the frame of He et al., Fig. 4."
