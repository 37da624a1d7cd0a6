id: thz_recording_source
label: Recording Source
category: '[THz]/Modem and Recordings'
flags: [python]
parameters:
- {id: recording, label: File, dtype: file_open, default: ''}
- {id: repeat, label: Repeat, dtype: bool, default: 'False'}
- id: format
  label: Format
  dtype: string
  default: auto
  options: [auto, cf32, cs16, cs8, cu8, cs1]
  option_labels: [By the extension, cf32, cs16, cs8, cu8, cs1]
  hide: part
- {id: channel, label: 'Channel (None: the only one)', dtype: raw, default: None, hide: part}
- {id: variable, label: Array in a .mat file, dtype: string, default: '', hide: part}
- {id: columns, label: 'CSV columns of I and Q', dtype: raw, default: None, hide: part}
- {id: decimal, label: CSV decimal mark, dtype: string, default: '', hide: part}
asserts:
- ${ len(recording) > 0 }
outputs:
- {domain: stream, dtype: complex}
templates:
  imports: from gnuradio import thz
  make: |-
    thz.recording_source(${recording}, ${repeat}, None if ${format} == "auto" else ${format}, ${channel}, ${variable} or None, ${columns}, ${decimal} or None)
file_format: 1
documentation: "Plays a recording of any format that the commands read."
