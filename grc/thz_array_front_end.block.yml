id: thz_array_front_end
label: Array Front End
category: '[THz]/Low-Resolution Array'
flags: [python]
parameters:
- {id: gains, label: Channel gains, dtype: complex_vector, default: '[1] * 64'}
- {id: estimate_error, label: Estimate error (relative variance), dtype: real, default: '0'}
- {id: block_len, label: 'Redraw it every (vectors, or None)', dtype: raw, default: None, hide: part}
- {id: gain_control, label: Gain control, dtype: bool, default: 'True'}
- {id: seed, label: 'Seed (None: fresh)', dtype: raw, default: None, hide: part}
asserts:
- ${ 1 <= len(gains) <= 4096 and estimate_error >= 0 }
inputs:
- {domain: stream, dtype: complex, vlen: '${ len(gains) }'}
outputs:
- {domain: stream, dtype: complex, vlen: '${ len(gains) }'}
templates:
  imports: from gnuradio import thz
  make: thz.array_front_end(${gains}, ${estimate_error}, ${block_len}, ${gain_control}, ${seed})
  callbacks:
  - set_gains(${gains})
  - set_estimate_error(${estimate_error})
file_format: 1
documentation: "A phase shifter and a gain control on each branch, which undo a channel that they are told."
