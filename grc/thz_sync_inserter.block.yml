id: thz_sync_inserter
label: Sync Inserter
category: '[THz]/Synchronisation'
flags: [python]
parameters:
- {id: sync_word, label: Sync word, dtype: raw, default: thz.sync.word(128)}
- {id: frame_len, label: Symbols after each word, dtype: int, default: '1000'}
- {id: samples_per_symbol, label: Samples per symbol, dtype: real, default: '2'}
- {id: rolloff, label: Roll-off, dtype: real, default: '0.35'}
- {id: guard_len, label: 'Guard symbols (0: no bursts)', dtype: int, default: '0', hide: part}
- {id: postamble, label: Postamble, dtype: raw, default: None, hide: part, category: Advanced}
- {id: pulse, label: 'Pulse taps (None: RRC)', dtype: raw, default: None, hide: part, category: Advanced}
- {id: frame_tag, label: 'Frame tag (empty: none)', dtype: string, default: thz_frame, hide: part}
asserts:
- ${ 20 <= len(sync_word) <= 16384 }
- ${ frame_len >= 1 }
- ${ 2 <= samples_per_symbol <= 64 }
- ${ 0.01 <= rolloff <= 1 }
- ${ guard_len >= 0 }
inputs:
- {domain: stream, dtype: complex}
outputs:
- {domain: stream, dtype: complex}
templates:
  imports: from gnuradio import thz
  make: |-
    thz.sync_inserter(
        ${sync_word}, ${frame_len}, ${samples_per_symbol}, ${rolloff},
        guard_len=${guard_len}, postamble=${postamble}, pulse=${pulse})
    self.${id}.set_frame_tag(${frame_tag} or None)
  callbacks:
  - set_frame_tag(${frame_tag} or None)
file_format: 1
documentation: "Puts a sync word before each frame of symbols, and shapes them with a root raised cosine."
