# Written by tools/generate.py from the declaration of synchronizer.
id: thz_synchronizer
label: Synchronizer
category: '[THz]/Synchronisation'
flags: [python]
parameters:
- {id: sync_word, label: Sync word, dtype: raw, default: thz.sync.word(128), hide: none}
- {id: frame_len, label: Symbols after each word, dtype: int, default: '1000', hide: none}
- {id: samples_per_symbol, label: Samples per symbol, dtype: real, default: '2', hide: none}
- {id: rolloff, label: Roll-off, dtype: real, default: '0.35', hide: none}
- {id: max_clock_ppm, label: Largest clock error (ppm), dtype: real, default: '500', hide: part}
- {id: frequency_range, label: Carrier range (cycles/sample), dtype: real_vector, default: '(-0.5, 0.5)', hide: part}
- id: mirrored
  label: 'Mirrored spectrum (None: find out)'
  dtype: raw
  default: None
  options: [None, 'False', 'True']
  option_labels: [None, 'No', 'Yes']
  hide: part
- {id: false_alarm_rate, label: False alarms per sample, dtype: real, default: 1e-10, hide: part, category: Advanced}
- id: keep_word
  label: Keep the word
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- id: output_samples_per_symbol
  label: Output samples per symbol
  dtype: int
  default: '1'
  options: ['1', '2']
  option_labels: ['1', '2']
  hide: part
- {id: branches, label: Branches, dtype: int, default: '1', hide: part}
- id: balance_iq
  label: Correct I/Q imbalance
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
  category: Advanced
- {id: pulse, label: 'Pulse taps (None: RRC)', dtype: raw, default: None, hide: part, category: Advanced}
- {id: sign_window, label: 'One-bit window (None: symbols)', dtype: raw, default: None, hide: part, category: Advanced}
asserts:
- ${ 20 <= len(sync_word) <= 16384 }
- ${ 1 <= frame_len <= 2**25 }
- ${ 2 <= samples_per_symbol <= 64 }
- ${ 0.01 <= rolloff <= 1 }
- ${ 0 <= max_clock_ppm <= 5000 }
- ${ len(frequency_range) == 2 }
- ${ 1e-20 <= false_alarm_rate <= 0.001 }
- ${ 1 <= output_samples_per_symbol <= 2 }
- ${ 1 <= branches <= 1024 }
- ${ -0.5 <= frequency_range[0] <= frequency_range[1] <= 0.5 }
templates:
  imports: from gnuradio import thz
  make: |-
    thz.synchronizer(
        sync_word=${sync_word},
        frame_len=${frame_len},
        samples_per_symbol=${samples_per_symbol},
        rolloff=${rolloff},
        max_clock_ppm=${max_clock_ppm},
        frequency_range=${frequency_range},
        mirrored=${mirrored},
        false_alarm_rate=${false_alarm_rate},
        keep_word=${keep_word},
        output_samples_per_symbol=${output_samples_per_symbol},
        branches=${branches},
        balance_iq=${balance_iq},
        pulse=${pulse},
        sign_window=${sign_window})
inputs:
- {domain: stream, dtype: complex, vlen: '${ branches }'}
outputs:
- {domain: stream, dtype: complex, vlen: '${ branches }'}
- {domain: message, id: locked, optional: true}
- {domain: message, id: frame, optional: true}
- {domain: message, id: snr_db, optional: true}
- {domain: message, id: frequency_offset, optional: true}
- {domain: message, id: clock_error_ppm, optional: true}
documentation: Finds frames by their sync word, and recovers their symbol timing, carrier and gain.
file_format: 1
