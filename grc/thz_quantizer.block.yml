id: thz_quantizer
label: Quantizer
category: '[THz]/Converters'
flags: [python]
parameters:
- {id: bits, label: Bits, dtype: int, default: '3'}
- {id: step, label: Step, dtype: real, default: '1'}
- {id: branches, label: Branches, dtype: int, default: '1'}
- {id: dither_power, label: Dither power (linear), dtype: real, default: '0'}
- {id: offsets, label: 'Threshold offsets (list, or None)', dtype: raw, default: None, hide: part}
- {id: seed, label: 'Seed (None: fresh)', dtype: raw, default: None, hide: part}
asserts:
- ${ 1 <= bits <= 12 }
- ${ step > 0 and dither_power >= 0 }
- ${ 1 <= branches <= 4096 }
- ${ offsets is None or len(offsets) == branches }
inputs:
- {domain: stream, dtype: complex, vlen: '${ branches }'}
outputs:
- {domain: stream, dtype: complex, vlen: '${ branches }'}
templates:
  imports: from gnuradio import thz
  make: thz.quantizer(${bits}, ${step}, ${branches}, ${dither_power}, ${offsets}, ${seed})
  callbacks:
  - set_dither_power(${dither_power})
  - set_offsets(${offsets})
file_format: 1
documentation: "A uniform mid-rise converter on I and on Q (Forsch et al., eq. 4)."
