id: thz_multinomial_detector
label: Multinomial Detector
category: '[THz]/Low-Resolution Array'
flags: [python]
parameters:
- {id: levels, label: Positive levels of an axis, dtype: real_vector, default: '[1, 3]'}
- {id: bits, label: Bits, dtype: int, default: '1'}
- {id: step, label: Step, dtype: real, default: '2'}
- {id: branches, label: Branches, dtype: int, default: '64'}
- {id: snr_db, label: SNR per branch (dB), dtype: real, default: '5.6'}
- id: rule
  label: Rule
  dtype: enum
  options: [ml, clt, min_distance, no_filter]
  option_labels: [Maximum likelihood, Gaussian approximation, Minimum distance, Every branch]
- {id: offsets, label: 'Threshold offsets (list, or None)', dtype: raw, default: None, hide: part}
asserts:
- ${ 1 <= len(levels) <= 8 and min(levels) > 0 and len(set(levels)) == len(levels) }
- ${ 1 <= bits <= 12 and step > 0 }
- ${ 1 <= branches <= 4096 }
- ${ offsets is None or len(offsets) == branches }
inputs:
- {domain: stream, dtype: complex, vlen: '${ branches }'}
outputs:
- {domain: stream, label: symbols, dtype: byte}
- {domain: stream, label: soft, dtype: float, optional: true, hide: '${ len(levels) not in (1, 2, 4, 8) }'}
templates:
  imports: from gnuradio import thz
  make: thz.multinomial_detector(${levels}, ${bits}, ${step}, ${branches}, ${snr_db}, '${rule}', ${offsets})
  callbacks:
  - set_snr_db(${snr_db})
  - set_offsets(${offsets})
file_format: 1
documentation: "Decides square QAM from many coarsely quantised copies of each symbol (Forsch et al., IV-B)."
