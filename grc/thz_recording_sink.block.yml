# Written by tools/generate.py from the declaration of recording_sink.
id: thz_recording_sink
label: Recording Sink
category: '[THz]/Modem and Recordings'
flags: [python]
parameters:
- {id: target, label: File, dtype: file_save, default: recording.sigmf-meta, hide: none}
- id: format
  label: Format
  dtype: string
  default: auto
  options: [auto, cf32, cs16, cs8, cu8]
  option_labels: [By the extension, cf32, cs16, cs8, cu8]
  hide: part
- {id: sample_rate, label: Sample rate (samples/s), dtype: raw, default: None, hide: none}
- {id: frequency_hz, label: Carrier (Hz), dtype: raw, default: None, hide: none}
- {id: vlen, label: Vector length, dtype: int, default: '1', hide: part}
asserts:
- ${ len(target) > 0 }
- ${ frequency_hz is None or -1e15 <= frequency_hz <= 1e15 }
- ${ 1 <= vlen <= 4096 }
templates:
  imports: from gnuradio import thz
  make: |-
    thz.recording_sink(
        path=${target},
        format=None if ${format} == 'auto' else ${format},
        sample_rate=${sample_rate},
        frequency_hz=${frequency_hz},
        vlen=${vlen})
inputs:
- {domain: stream, dtype: complex, vlen: '${ vlen }'}
outputs: []
documentation: |-
  Records I/Q samples to any format that the commands write, such as SigMF.

  In this dialog:
  • File: The file to write.
file_format: 1
