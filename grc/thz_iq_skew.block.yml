# Written by tools/generate.py from the declaration of iq_skew.
id: thz_iq_skew
label: I/Q Skew
category: '[THz]/Hardware'
flags: [python]
parameters:
- {id: skew, label: Skew (samples), dtype: real, default: '0.0', hide: none}
asserts:
- ${ -16 <= skew <= 16 }
templates:
  imports: from gnuradio import thz
  make: |-
    thz.iq_skew(
        skew=${skew})
  callbacks:
  - set_skew(${skew})
inputs:
- {domain: stream, dtype: complex}
outputs:
- {domain: stream, dtype: complex}
documentation: 'A delay between the I and Q branches, as from unequal cables: y(t) = I(t) + j·Q(t − skew).'
file_format: 1
