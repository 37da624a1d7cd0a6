id: thz_onebit_deframer
label: One-Bit Deframer
category: '[THz]/One-Bit Link'
flags: [python]
parameters:
- {id: frame, label: Frame, dtype: raw, default: thz.onebit.Frame(), hide: part}
- id: items
  label: Items
  dtype: enum
  options: [samples, symbols, soft_bits]
  option_labels: [Samples, Symbol indices, Soft bits]
  option_attributes:
    port: [complex, byte, float]
- id: samples_per_symbol
  label: "Samples per symbol (None: the frame's)"
  dtype: raw
  default: None
  hide: ${ 'part' if items == 'samples' else 'all' }
- {id: frame_tag, label: 'Frame tag (empty: none)', dtype: string, default: thz_frame, hide: part}
asserts:
- ${ isinstance(frame, thz.onebit.Frame) }
- ${ samples_per_symbol is None or 1 <= samples_per_symbol <= 1024 }
inputs:
- {domain: stream, dtype: '${ items.port }'}
outputs:
- {domain: stream, label: data, dtype: '${ items.port }'}
templates:
  imports: from gnuradio import thz
  make: |-
    thz.onebit_deframer(${frame}, '${items}', ${samples_per_symbol if items == 'samples' else None})
    self.${id}.set_frame_tag(${frame_tag} or None)
  callbacks:
  - set_frame_tag(${frame_tag} or None)
file_format: 1
documentation: "Keeps the data fields of the one-bit frame, and drops its known symbols."
