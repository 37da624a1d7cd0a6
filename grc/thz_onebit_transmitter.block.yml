# Written by tools/generate.py from the declaration of onebit_transmitter.
id: thz_onebit_transmitter
label: One-Bit Transmitter
category: '[THz]/One-Bit Link'
flags: [python]
parameters:
- {id: frame, label: Frame, dtype: raw, default: thz.onebit.Frame(), hide: part}
- {id: frame_tag, label: Frame tag, dtype: string, default: thz_frame, hide: part}
asserts:
- ${ isinstance(frame, thz.onebit.Frame) }
templates:
  imports: from gnuradio import thz
  make: |-
    thz.onebit_transmitter(
        frame=${frame})
    self.${id}.set_frame_tag(${frame_tag} or None)
  callbacks:
  - set_frame_tag(${frame_tag} or None)
inputs:
- {domain: stream, label: bits, dtype: byte}
outputs:
- {domain: stream, dtype: complex}
documentation: |-
  Sends bits as QPSK in the frame of He et al., Fig. 4.

  In this dialog:
  • Frame tag: The key of the tag at which a frame starts. Leave it empty to ignore tags.
file_format: 1
