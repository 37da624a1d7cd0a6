id: thz_im_transmitter
label: IM Transmitter
category: '[THz]/Index-Modulated Pilots'
flags: [python]
parameters:
- {id: waveform, label: Waveform, dtype: raw, default: thz.im.Waveform()}
- {id: frame_tag, label: 'Frame tag (empty: none)', dtype: string, default: thz_frame, hide: part}
- {id: frame_len, label: Frame (symbols), dtype: raw, default: None}
asserts:
- ${ isinstance(waveform, (thz.im.Waveform, thz.im.FixedWaveform, thz.im.SelectiveWaveform)) }
- ${ frame_len is None or (frame_len > waveform.preamble_len and (frame_len - waveform.preamble_len) % waveform.block_len == 0) }
inputs:
- {domain: stream, label: bits, dtype: byte}
outputs:
- {domain: stream, dtype: complex}
templates:
  imports: from gnuradio import thz
  make: |-
    thz.im_transmitter(${waveform}, ${frame_len})
    self.${id}.set_frame_tag(${frame_tag} or None)
  callbacks:
  - set_frame_tag(${frame_tag} or None)
file_format: 1
documentation: "Sends bits as data and as the positions of pilots (Mao and Wang, III-B)."
