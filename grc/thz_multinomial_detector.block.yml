# Written by tools/generate.py from the declaration of multinomial_detector.
id: thz_multinomial_detector
label: Multinomial Detector
category: '[THz]/Low-Resolution Array'
flags: [python]
parameters:
- {id: levels, label: Positive levels of an axis, dtype: real_vector, default: '[1, 3]', hide: none}
- {id: bits, label: Bits, dtype: int, default: '1', hide: none}
- {id: step, label: Step, dtype: real, default: '2', hide: none}
- {id: branches, label: Branches, dtype: int, default: '64', hide: none}
- {id: snr_db, label: SNR per branch (dB), dtype: real, default: '5.6', hide: none}
- id: rule
  label: Rule
  dtype: enum
  default: ml
  options: [ml, clt, min_distance, no_filter]
  option_labels: [Maximum likelihood, Gaussian approximation, Minimum distance, Every branch]
  hide: none
- {id: offsets, label: Threshold offsets, dtype: raw, default: None, hide: part}
asserts:
- ${ 1 <= len(levels) <= 8 }
- ${ 1 <= bits <= 12 }
- ${ 1e-15 <= step <= 1e15 }
- ${ 1 <= branches <= 4096 }
- ${ -100 <= snr_db <= 150 }
- ${ min(levels) > 0 and len(set(levels)) == len(levels) }
- ${ offsets is None or len(offsets) == branches }
templates:
  imports: from gnuradio import thz
  make: |-
    thz.multinomial_detector(
        levels=${levels},
        bits=${bits},
        step=${step},
        branches=${branches},
        snr_db=${snr_db},
        rule='${rule}',
        offsets=${offsets})
  callbacks:
  - set_snr_db(${snr_db})
  - set_offsets(${offsets})
inputs:
- {domain: stream, dtype: complex, vlen: '${ branches }'}
outputs:
- {domain: stream, label: symbols, dtype: byte}
- {domain: stream, label: soft, dtype: float, optional: true, hide: '${ not (len(levels) in (1, 2, 4, 8)) }'}
documentation: Decides square QAM from many coarsely quantised copies of each symbol (Forsch et al., IV-B).
file_format: 1
