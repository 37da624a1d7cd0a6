id: thz_array_receiver
label: Array Receiver
category: '[THz]/Low-Resolution Array'
flags: [python]
parameters:
- {id: branches, label: Branches, dtype: int, default: '64'}
- {id: frame, label: Frame, dtype: raw, default: thz.lowres.Frame(), hide: part}
- {id: bits, label: Bits, dtype: int, default: '1'}
- {id: step, label: 'Step (None: even)', dtype: raw, default: None, hide: "${ 'all' if bits == 1 else 'part' }"}
- {id: frame_tag, label: 'Frame tag (empty: none)', dtype: string, default: thz_frame, hide: part}
asserts:
- ${ isinstance(frame, thz.lowres.Frame) }
- ${ 1 <= branches <= 4096 and 1 <= bits <= 8 }
inputs:
- {domain: stream, dtype: complex, vlen: '${ branches }'}
outputs:
- {domain: stream, label: symbols, dtype: byte}
- {domain: stream, label: soft, dtype: float, optional: true}
- {domain: message, id: snr_db, optional: true}
- {domain: message, id: locked, optional: true}
templates:
  imports: from gnuradio import thz
  make: |-
    thz.array_receiver(${branches}, ${frame}, ${bits}, ${step})
    self.${id}.set_frame_tag(${frame_tag} or None)
  callbacks:
  - set_frame_tag(${frame_tag} or None)
file_format: 1
documentation: "Front end, converters and detector for an array, set up from quantised pilots alone."
