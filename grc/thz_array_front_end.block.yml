# Written by tools/generate.py from the declaration of array_front_end.
id: thz_array_front_end
label: Array Front End
category: '[THz]/Low-Resolution Array'
flags: [python]
parameters:
- {id: gains, label: Channel gains, dtype: complex_vector, default: '[1] * 64', hide: none}
- {id: estimate_error, label: Estimation error, dtype: real, default: '0.0', hide: none}
- {id: block_len, label: 'New error every (vectors; None: never)', dtype: raw, default: None, hide: part}
- id: gain_control
  label: Gain control
  dtype: bool
  default: 'True'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: none
- {id: seed, label: 'Seed (None: fresh)', dtype: raw, default: None, hide: part}
asserts:
- ${ 1 <= len(gains) <= 4096 }
- ${ 0 <= estimate_error <= 1000 }
- ${ block_len is None or 1 <= block_len <= 2**62 }
- ${ seed is None or hasattr(seed, '__index__') }
templates:
  imports: from gnuradio import thz
  make: |-
    thz.array_front_end(
        gains=${gains},
        estimate_error=${estimate_error},
        block_len=${block_len},
        gain_control=${gain_control},
        seed=${seed})
  callbacks:
  - set_gains(${gains})
  - set_estimate_error(${estimate_error})
inputs:
- {domain: stream, dtype: complex, vlen: '${ len(gains) }'}
outputs:
- {domain: stream, dtype: complex, vlen: '${ len(gains) }'}
documentation: A phase shifter and a gain control (AGC) on each branch, set from a channel that it is told.
file_format: 1
