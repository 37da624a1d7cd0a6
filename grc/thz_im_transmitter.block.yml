# Written by tools/generate.py from the declaration of im_transmitter.
id: thz_im_transmitter
label: IM Transmitter
category: '[THz]/Index-Modulated Pilots'
flags: [python]
parameters:
- {id: waveform, label: Waveform, dtype: raw, default: thz.im.Waveform(), hide: none}
- {id: frame_len, label: 'Frame (symbols; None: endless)', dtype: raw, default: None, hide: none}
- {id: frame_tag, label: Frame tag, dtype: string, default: thz_frame, hide: part}
asserts:
- ${ isinstance(waveform, (thz.im.Waveform, thz.im.FixedWaveform, thz.im.SelectiveWaveform)) }
- ${ frame_len is None or frame_len >= 1 }
- ${ frame_len is None or frame_len > waveform.preamble_len }
- ${ frame_len is None or (frame_len - waveform.preamble_len) % waveform.block_len == 0 }
templates:
  imports: from gnuradio import thz
  make: |-
    thz.im_transmitter(
        waveform=${waveform},
        frame_len=${frame_len})
    self.${id}.set_frame_tag(${frame_tag} or None)
  callbacks:
  - set_frame_tag(${frame_tag} or None)
inputs:
- {domain: stream, label: bits, dtype: byte}
outputs:
- {domain: stream, dtype: complex}
documentation: |-
  Sends bits as data and as the positions of pilots (Mao and Wang, III-B).

  In this dialog:
  • Frame tag: The key of the tag at which a frame starts. Leave it empty to ignore tags.
file_format: 1
