# Written by tools/generate.py from the declaration of array_channel.
id: thz_array_channel
label: Flat Array Channel
category: '[THz]/Low-Resolution Array'
flags: [python]
parameters:
- {id: branches, label: Branches, dtype: int, default: '64', hide: none}
- {id: noise_power, label: Noise power (linear), dtype: real, default: '2.75', hide: none}
- {id: gains, label: 'Gains (None: all 1)', dtype: raw, default: None, hide: part}
- {id: seed, label: 'Seed (None: fresh)', dtype: raw, default: None, hide: part}
asserts:
- ${ 1 <= branches <= 4096 }
- ${ noise_power >= 0 }
- ${ gains is None or 1 <= len(gains) <= 4096 }
- ${ seed is None or hasattr(seed, '__index__') }
- ${ gains is None or len(gains) == branches }
templates:
  imports: from gnuradio import thz
  make: |-
    thz.array_channel(
        branches=${branches},
        noise_power=${noise_power},
        gains=${gains},
        seed=${seed})
  callbacks:
  - set_noise_power(${noise_power})
  - set_gains(${gains})
inputs:
- {domain: stream, dtype: complex}
outputs:
- {domain: stream, dtype: complex, vlen: '${ branches }'}
documentation: 'A flat channel to an array, with its own AWGN on each branch: y = h·x + n.'
file_format: 1
