id: thz_im_selective_receiver
label: IM Multipath Receiver
category: '[THz]/Index-Modulated Pilots'
flags: [python]
parameters:
- {id: passes, label: Decision-directed passes, dtype: int, default: '3'}
- {id: waveform, label: Waveform, dtype: raw, default: thz.im.SelectiveWaveform()}
- {id: noise_power, label: 'Noise power (None: estimated)', dtype: raw, default: None, hide: part}
- id: outputs
  label: Outputs
  dtype: int
  default: '1'
  options: ['1', '2', '3', '4']
  option_labels: [Bits, And soft bits, And symbols, And estimates]
  hide: part
- {id: report_len, label: Blocks for each message, dtype: int, default: '1000', hide: part}
- {id: frame_tag, label: 'Frame tag (empty: none)', dtype: string, default: thz_frame, hide: part}
asserts:
- ${ isinstance(waveform, thz.im.SelectiveWaveform) }
- ${ noise_power is None or noise_power >= 0 }
- ${ report_len >= 1 }
- ${ 0 <= passes <= 100 }
inputs:
- {domain: stream, dtype: complex}
outputs:
- {domain: stream, label: bits, dtype: byte}
- {domain: stream, label: soft, dtype: float, hide: '${ outputs < 2 }'}
- {domain: stream, label: symbols, dtype: complex, hide: '${ outputs < 3 }'}
- {domain: stream, label: estimates, dtype: float, vlen: '${ 2 + 4 * waveform.taps }', hide: '${ outputs < 4 }'}
- {domain: message, id: estimate, optional: true}
- {domain: message, id: locked, optional: true}
- {domain: message, id: snr_db, optional: true}
- {domain: message, id: image_rejection_db, optional: true}
templates:
  imports: from gnuradio import thz
  make: |-
    thz.im_selective_receiver(${passes}, ${noise_power}, ${waveform}, ${report_len})
    self.${id}.set_frame_tag(${frame_tag} or None)
  callbacks:
  - set_frame_tag(${frame_tag} or None)
  - set_noise_power(${noise_power})
file_format: 1
documentation: "Receives moving pilots through a channel with several taps (Mao and Wang, III-D)."
