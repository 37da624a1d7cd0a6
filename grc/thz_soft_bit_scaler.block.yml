# Written by tools/generate.py from the declaration of soft_bit_scaler.
id: thz_soft_bit_scaler
label: Soft Bit Scaler
category: '[THz]/Detectors'
flags: [python]
parameters: []
asserts: []
templates: {imports: from gnuradio import thz, make: thz.soft_bit_scaler()}
inputs:
- {domain: stream, label: soft, dtype: float}
outputs:
- {domain: stream, dtype: float}
documentation: Scales soft bits (LLRs) to the range of gr-fec's decoders, at any SNR.
file_format: 1
