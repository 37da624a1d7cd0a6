# Written by tools/generate.py from the declaration of recording_source.
id: thz_recording_source
label: Recording Source
category: '[THz]/Modem and Recordings'
flags: [python]
parameters:
- {id: recording, label: File, dtype: file_open, default: '', hide: none}
- id: repeat
  label: Repeat
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: none
- id: format
  label: Format
  dtype: string
  default: auto
  options: [auto, cf32, cs16, cs8, cu8, cs1]
  option_labels: [By the extension, cf32, cs16, cs8, cu8, cs1]
  hide: part
- {id: channel, label: 'Channel (None: the only one)', dtype: raw, default: None, hide: part}
- {id: variable, label: MATLAB array, dtype: string, default: '', hide: part}
- {id: columns, label: CSV columns, dtype: raw, default: None, hide: part}
- {id: decimal, label: Decimal mark, dtype: string, default: '', hide: part}
asserts:
- ${ len(recording) > 0 }
templates:
  imports: from gnuradio import thz
  make: |-
    thz.recording_source(
        path=${recording},
        repeat=${repeat},
        format=None if ${format} == 'auto' else ${format},
        channel=${channel},
        variable=${variable} or None,
        columns=${columns},
        decimal=${decimal} or None)
inputs: []
outputs:
- {domain: stream, dtype: complex}
documentation: |-
  Plays an I/Q recording: SigMF, raw samples, WAV, NumPy, MATLAB or CSV.

  In this dialog:
  • File: The file to play.
file_format: 1
