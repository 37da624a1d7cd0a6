# Written by tools/generate.py from the declaration of array_transmitter.
id: thz_array_transmitter
label: Array Transmitter
category: '[THz]/Low-Resolution Array'
flags: [python]
parameters:
- {id: frame, label: Frame, dtype: raw, default: thz.lowres.Frame(), hide: part}
- {id: frame_tag, label: Frame tag, dtype: string, default: thz_frame, hide: part}
asserts:
- ${ isinstance(frame, thz.lowres.Frame) }
templates:
  imports: from gnuradio import thz
  make: |-
    thz.array_transmitter(
        frame=${frame})
    self.${id}.set_frame_tag(${frame_tag} or None)
  callbacks:
  - set_frame_tag(${frame_tag} or None)
inputs:
- {domain: stream, label: symbols, dtype: byte}
outputs:
- {domain: stream, dtype: complex}
documentation: |-
  Maps symbols to square QAM, and puts pilots in front of each frame of them.

  In this dialog:
  • Frame tag: The key of the tag at which a frame starts. Leave it empty to ignore tags.
file_format: 1
