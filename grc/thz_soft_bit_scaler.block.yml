id: thz_soft_bit_scaler
label: Soft Bit Scaler
category: '[THz]/Detectors'
flags: [python]
parameters: []
inputs:
- {domain: stream, label: soft, dtype: float}
outputs:
- {domain: stream, dtype: float}
templates:
  imports: from gnuradio import thz
  make: thz.soft_bit_scaler()
file_format: 1
documentation: "Scales soft bits (LLRs) to the range of gr-fec's decoders, at any SNR."
