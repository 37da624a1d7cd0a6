# Written by tools/generate.py from the declaration of sampling_clock.
id: thz_sampling_clock
label: Sampling Clock
category: '[THz]/Hardware'
flags: [python]
parameters:
- {id: ppm, label: Clock offset (ppm), dtype: real, default: '0.0', hide: none}
- {id: jitter, label: RMS jitter (samples), dtype: real, default: '0.0', hide: none}
- {id: delay, label: Delay (samples), dtype: real, default: '0.0', hide: part}
- {id: seed, label: 'Seed (None: fresh)', dtype: raw, default: None, hide: part}
asserts:
- ${ -100000 <= ppm <= 100000 }
- ${ 0 <= jitter <= 0.1 }
- ${ 0 <= delay <= 1e7 }
- ${ seed is None or hasattr(seed, '__index__') }
templates:
  imports: from gnuradio import thz
  make: |-
    thz.sampling_clock(
        ppm=${ppm},
        jitter=${jitter},
        delay=${delay},
        seed=${seed})
  callbacks:
  - set_ppm(${ppm})
  - set_jitter(${jitter})
inputs:
- {domain: stream, dtype: complex}
outputs:
- {domain: stream, dtype: complex}
documentation: A converter whose clock has a frequency offset (SFO) and white Gaussian jitter.
file_format: 1
