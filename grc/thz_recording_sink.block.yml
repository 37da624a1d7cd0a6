id: thz_recording_sink
label: Recording Sink
category: '[THz]/Modem and Recordings'
flags: [python]
parameters:
- {id: target, label: File, dtype: file_save, default: recording.sigmf-meta}
- id: format
  label: Format
  dtype: string
  default: auto
  options: [auto, cf32, cs16, cs8, cu8]
  option_labels: [By the extension, cf32, cs16, cs8, cu8]
  hide: part
- {id: sample_rate, label: Sample rate (Hz), dtype: raw, default: None}
- {id: frequency_hz, label: Carrier (Hz), dtype: raw, default: None}
asserts:
- ${ len(target) > 0 }
inputs:
- {domain: stream, dtype: complex}
templates:
  imports: from gnuradio import thz
  make: |-
    thz.recording_sink(${target}, None if ${format} == "auto" else ${format}, ${sample_rate}, ${frequency_hz})
file_format: 1
documentation: "Records to any format that the commands write."
