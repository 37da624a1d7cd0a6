# Written by tools/generate.py from the declaration of quantizer.
id: thz_quantizer
label: Quantizer
category: '[THz]/Converters'
flags: [python]
parameters:
- {id: bits, label: Bits, dtype: int, default: '3', hide: none}
- {id: step, label: Step, dtype: real, default: '1', hide: none}
- {id: branches, label: Branches, dtype: int, default: '1', hide: none}
- {id: dither_power, label: Dither power (linear), dtype: real, default: '0.0', hide: none}
- {id: offsets, label: Threshold offsets, dtype: raw, default: None, hide: part}
- {id: seed, label: 'Seed (None: fresh)', dtype: raw, default: None, hide: part}
asserts:
- ${ 1 <= bits <= 12 }
- ${ 1e-15 <= step <= 1e15 }
- ${ 1 <= branches <= 4096 }
- ${ dither_power >= 0 }
- ${ seed is None or hasattr(seed, '__index__') }
- ${ offsets is None or len(offsets) == branches }
templates:
  imports: from gnuradio import thz
  make: |-
    thz.quantizer(
        bits=${bits},
        step=${step},
        branches=${branches},
        dither_power=${dither_power},
        offsets=${offsets},
        seed=${seed})
  callbacks:
  - set_dither_power(${dither_power})
  - set_offsets(${offsets})
inputs:
- {domain: stream, dtype: complex, vlen: '${ branches }'}
outputs:
- {domain: stream, dtype: complex, vlen: '${ branches }'}
documentation: 'A low-resolution ADC: a uniform mid-rise quantiser on I and on Q (Forsch et al., eq. 4).'
file_format: 1
