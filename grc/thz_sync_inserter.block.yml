# Written by tools/generate.py from the declaration of sync_inserter.
id: thz_sync_inserter
label: Sync Inserter
category: '[THz]/Synchronisation'
flags: [python]
parameters:
- {id: sync_word, label: Sync word, dtype: raw, default: thz.sync.word(128), hide: none}
- {id: frame_len, label: Symbols after each word, dtype: int, default: '1000', hide: none}
- {id: samples_per_symbol, label: Samples per symbol, dtype: real, default: '2', hide: none}
- {id: rolloff, label: Roll-off, dtype: real, default: '0.35', hide: none}
- {id: guard_len, label: Guard (symbols), dtype: int, default: '0', hide: part}
- {id: postamble, label: Postamble, dtype: raw, default: None, hide: part, category: Advanced}
- {id: pulse, label: 'Pulse taps (None: RRC)', dtype: raw, default: None, hide: part, category: Advanced}
- {id: frame_tag, label: Frame tag, dtype: string, default: thz_frame, hide: part}
asserts:
- ${ 20 <= len(sync_word) <= 16384 }
- ${ 1 <= frame_len <= 2**25 }
- ${ 2 <= samples_per_symbol <= 64 }
- ${ 0.01 <= rolloff <= 1 }
- ${ 0 <= guard_len <= 2**18 }
- ${ postamble is None or 1 <= len(postamble) <= 16384 }
templates:
  imports: from gnuradio import thz
  make: |-
    thz.sync_inserter(
        sync_word=${sync_word},
        frame_len=${frame_len},
        samples_per_symbol=${samples_per_symbol},
        rolloff=${rolloff},
        guard_len=${guard_len},
        postamble=${postamble},
        pulse=${pulse})
    self.${id}.set_frame_tag(${frame_tag} or None)
  callbacks:
  - set_frame_tag(${frame_tag} or None)
inputs:
- {domain: stream, dtype: complex}
outputs:
- {domain: stream, dtype: complex}
documentation: |-
  Puts a sync word before each frame of symbols, and shapes them with a root raised cosine.

  In this dialog:
  • Frame tag: The key of the tag at which a frame starts. Leave it empty to ignore tags.
file_format: 1
