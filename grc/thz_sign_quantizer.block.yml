id: thz_sign_quantizer
label: Sign Quantizer
category: '[THz]/Converters'
flags: [python]
parameters:
- {id: samples_per_symbol, label: Input (samples/symbol), dtype: real, default: '20'}
- {id: oversampling, label: Output (samples/symbol), dtype: real, default: '20'}
asserts:
- ${ samples_per_symbol > 0 }
- ${ oversampling > 0 }
inputs:
- {domain: stream, dtype: complex}
outputs:
- {domain: stream, dtype: complex}
templates:
  imports: from gnuradio import thz
  make: thz.sign_quantizer(${samples_per_symbol}, ${oversampling})
file_format: 1
documentation: "Two comparators, on I and Q, with their own sampling rate (He et al., eqs. 17 and 18)."
