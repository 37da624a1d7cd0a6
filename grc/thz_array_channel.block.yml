id: thz_array_channel
label: Flat Array Channel
category: '[THz]/Low-Resolution Array'
flags: [python]
parameters:
- {id: branches, label: Branches, dtype: int, default: '64'}
- {id: noise_power, label: Noise power (linear), dtype: real, default: '2.75'}
- {id: gains, label: 'Gains (list; None: all 1)', dtype: raw, default: None, hide: part}
- {id: seed, label: 'Seed (None: fresh)', dtype: raw, default: None, hide: part}
asserts:
- ${ 1 <= branches <= 4096 and noise_power >= 0 }
- ${ gains is None or len(gains) == branches }
inputs:
- {domain: stream, dtype: complex}
outputs:
- {domain: stream, dtype: complex, vlen: '${ branches }'}
templates:
  imports: from gnuradio import thz
  make: thz.array_channel(${branches}, ${noise_power}, ${gains}, ${seed})
  callbacks:
  - set_noise_power(${noise_power})
  - set_gains(${gains})
file_format: 1
documentation: "A flat channel to an array, with its own noise on each branch: y = h·x + n."
