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
- {id: variable, label: Variable, dtype: string, default: '', hide: part}
- {id: columns, label: CSV columns, dtype: raw, default: None, hide: part}
- {id: decimal, label: Decimal mark, dtype: string, default: '', hide: part}
- {id: q_file, label: File of Q, dtype: file_open, default: '', hide: part}
- {id: vlen, label: Vector length, dtype: int, default: '1', hide: part}
asserts:
- ${ len(recording) > 0 }
- ${ 1 <= vlen <= 4096 }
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
        decimal=${decimal} or None,
        q_file=${q_file} or None,
        vlen=${vlen})
inputs: []
outputs:
- {domain: stream, dtype: complex, vlen: '${ vlen }'}
documentation: |-
  Plays a recording of any format that the commands read, such as SigMF or raw samples.

  In this dialog:
  • File: The file to play.
file_format: 1
