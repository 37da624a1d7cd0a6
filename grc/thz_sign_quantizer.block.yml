# Written by tools/generate.py from the declaration of sign_quantizer.
id: thz_sign_quantizer
label: Sign Quantizer
category: '[THz]/Converters'
flags: [python]
parameters:
- {id: samples_per_symbol, label: Input (samples/symbol), dtype: real, default: '20', hide: none}
- {id: oversampling, label: Output (samples/symbol), dtype: real, default: '20', hide: none}
- id: packed
  label: Packed signs
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: none
asserts:
- ${ samples_per_symbol > 0 }
- ${ oversampling > 0 }
templates:
  imports: from gnuradio import thz
  make: |-
    thz.sign_quantizer(
        samples_per_symbol=${samples_per_symbol},
        oversampling=${oversampling},
        packed=${packed})
inputs:
- {domain: stream, dtype: complex}
outputs:
- {domain: stream, dtype: '${ ''byte'' if packed else ''complex'' }'}
documentation: 'A one-bit ADC: comparators on I and Q, with their own rate (He et al., eqs. 17 and 18).'
file_format: 1
