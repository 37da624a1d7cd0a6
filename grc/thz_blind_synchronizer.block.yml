# Written by tools/generate.py from the declaration of blind_synchronizer.
id: thz_blind_synchronizer
label: Blind Synchronizer
category: '[THz]/Synchronisation'
flags: [python]
parameters:
- {id: constellation, label: 'Constellation (None: timing only)', dtype: raw, default: '''qpsk''', hide: none}
- {id: samples_per_symbol, label: Samples per symbol, dtype: real, default: '2', hide: none}
- {id: rolloff, label: Roll-off, dtype: real, default: '0.35', hide: none}
- {id: frequency_offset, label: Carrier (cycles/sample), dtype: real, default: '0', hide: none}
- {id: max_clock_ppm, label: Largest clock error (ppm), dtype: real, default: '500', hide: part}
- {id: window_len, label: Window (symbols), dtype: int, default: '2048', hide: part}
- id: output_samples_per_symbol
  label: Output samples per symbol
  dtype: int
  default: '1'
  options: ['1', '2']
  option_labels: ['1', '2']
  hide: part
asserts:
- ${ 2 <= samples_per_symbol <= 64 }
- ${ 0.01 <= rolloff <= 1 }
- ${ -0.5 <= frequency_offset <= 0.5 }
- ${ 0 <= max_clock_ppm <= 10000 }
- ${ 256 <= window_len <= 65536 }
- ${ 1 <= output_samples_per_symbol <= 2 }
templates:
  imports: from gnuradio import thz
  make: |-
    thz.blind_synchronizer(
        constellation=${constellation},
        samples_per_symbol=${samples_per_symbol},
        rolloff=${rolloff},
        frequency_offset=${frequency_offset},
        max_clock_ppm=${max_clock_ppm},
        window_len=${window_len},
        output_samples_per_symbol=${output_samples_per_symbol})
inputs:
- {domain: stream, dtype: complex}
outputs:
- {domain: stream, dtype: complex}
- {domain: stream, label: timing, dtype: float, optional: true}
documentation: Recovers the symbol timing, carrier and gain of a continuous signal with no known symbols.
file_format: 1
