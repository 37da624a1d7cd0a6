# Written by tools/generate.py from the declaration of hardware_twin.
id: thz_hardware_twin
label: Hardware Twin
category: '[THz]/Hardware'
flags: [python]
parameters:
- {id: twin, label: Twin file, dtype: file_open, default: '', hide: none}
- {id: sample_rate, label: 'Sample rate (samples/s; None: the capture''s)', dtype: raw, default: None, hide: none}
- {id: without, label: Without, dtype: string, default: '''''', hide: none}
- {id: snr_db, label: 'Es/N0 (dB; None: the twin''s)', dtype: raw, default: None, hide: none}
- {id: oscillator, label: 'Oscillator (None: the twin''s)', dtype: raw, default: None, hide: part}
- {id: amplifier, label: 'Amplifier (None: the twin''s)', dtype: raw, default: None, hide: part}
- {id: input_power, label: Input power (linear), dtype: real, default: '1.0', hide: none}
- {id: seed, label: 'Seed (None: fresh)', dtype: raw, default: None, hide: part}
asserts:
- ${ len(twin) > 0 }
- ${ sample_rate is None or sample_rate > 0 }
- ${ snr_db is None or -100 <= snr_db <= 200 }
- ${ oscillator is None or isinstance(oscillator, thz.oscillators.Oscillator) }
- ${ amplifier is None or isinstance(amplifier, thz.amplifiers.Amplifier) }
- ${ 1e-20 <= input_power <= 1e20 }
- ${ seed is None or hasattr(seed, '__index__') }
templates:
  imports: from gnuradio import thz
  make: |-
    thz.hardware_twin(
        twin=${twin},
        sample_rate=${sample_rate},
        without=${without},
        snr_db=${snr_db},
        oscillator=${oscillator},
        amplifier=${amplifier},
        input_power=${input_power},
        seed=${seed})
inputs:
- {domain: stream, dtype: complex}
outputs:
- {domain: stream, dtype: complex}
documentation: The hardware that gr-thz analyze --twin found in a capture, to simulate with.
file_format: 1
