# Written by tools/generate.py from the declaration of onebit_deframer.
id: thz_onebit_deframer
label: One-Bit Deframer
category: '[THz]/One-Bit Link'
flags: [python]
parameters:
- {id: frame, label: Frame, dtype: raw, default: thz.onebit.Frame(), hide: part}
- id: items
  label: Items
  dtype: enum
  default: samples
  options: [samples, symbols, soft_bits]
  option_labels: [Samples, Symbol indices, Soft bits]
  hide: none
- {id: samples_per_symbol, label: 'Samples per symbol (None: the frame''s)', dtype: raw, default: None, hide: '${ ''part'' if items == ''samples'' else ''all'' }'}
- {id: frame_tag, label: Frame tag, dtype: string, default: thz_frame, hide: part}
asserts:
- ${ isinstance(frame, thz.onebit.Frame) }
- ${ not (items == 'samples') or (samples_per_symbol is None or 1 <= samples_per_symbol <= 1024) }
templates:
  imports: from gnuradio import thz
  make: |-
    thz.onebit_deframer(
        frame=${frame},
        items='${items}',
        samples_per_symbol=${samples_per_symbol})
    self.${id}.set_frame_tag(${frame_tag} or None)
  callbacks:
  - set_frame_tag(${frame_tag} or None)
inputs:
- {domain: stream, dtype: '${ dict(samples=''complex'', symbols=''byte'', soft_bits=''float'')[items] }'}
outputs:
- {domain: stream, label: data, dtype: '${ dict(samples=''complex'', symbols=''byte'', soft_bits=''float'')[items] }'}
documentation: |-
  Keeps the data fields of the one-bit frame, and drops its known symbols.

  In this dialog:
  • Frame tag: The key of the tag at which a frame starts. Leave it empty to ignore tags.
file_format: 1
