# Written by tools/generate.py from the declaration of distortion_noise.
id: thz_distortion_noise
label: Distortion Noise
category: '[THz]/Hardware'
flags: [python]
parameters:
- {id: distortion, label: Distortion κ² (linear), dtype: real, default: '0.025', hide: none}
- {id: signal_power, label: 'Signal power for κ² (None: measured)', dtype: raw, default: None, hide: part}
- {id: seed, label: 'Seed (None: fresh)', dtype: raw, default: None, hide: part}
asserts:
- ${ 0 <= distortion <= 1000 }
- ${ signal_power is None or signal_power > 0 }
- ${ seed is None or hasattr(seed, '__index__') }
templates:
  imports: from gnuradio import thz
  make: |-
    thz.distortion_noise(
        distortion=${distortion},
        signal_power=${signal_power},
        seed=${seed})
  callbacks:
  - set_distortion(${distortion})
inputs:
- {domain: stream, dtype: complex}
outputs:
- {domain: stream, dtype: complex}
documentation: 'An EVM floor: a receiver''s many small faults, as AWGN of power κ²·P (Mao and Wang, II).'
file_format: 1
