id: thz_fixed_pilot_receiver
label: Fixed-Pilot Receiver
category: '[THz]/Index-Modulated Pilots'
flags: [python]
parameters:
- id: method
  label: Method
  dtype: string
  default: decision_directed
  options: [decision_directed, ls, mmse]
  option_labels: [Decision-directed, Least squares, MMSE]
- {id: waveform, label: Waveform, dtype: raw, default: thz.im.FixedWaveform()}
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
- ${ isinstance(waveform, thz.im.FixedWaveform) }
- ${ noise_power is None or noise_power >= 0 }
- ${ report_len >= 1 }
inputs:
- {domain: stream, dtype: complex}
outputs:
- {domain: stream, label: bits, dtype: byte}
- {domain: stream, label: soft, dtype: float, hide: '${ outputs < 2 }'}
- {domain: stream, label: symbols, dtype: complex, hide: '${ outputs < 3 }'}
- {domain: stream, label: estimates, dtype: float, vlen: 6, hide: '${ outputs < 4 }'}
- {domain: message, id: estimate, optional: true}
- {domain: message, id: locked, optional: true}
- {domain: message, id: snr_db, optional: true}
- {domain: message, id: image_rejection_db, optional: true}
templates:
  imports: from gnuradio import thz
  make: |-
    thz.fixed_pilot_receiver(${method}, ${noise_power}, ${waveform}, ${report_len})
    self.${id}.set_frame_tag(${frame_tag} or None)
  callbacks:
  - set_frame_tag(${frame_tag} or None)
  - set_noise_power(${noise_power})
file_format: 1
documentation: "The baseline: estimates each block's channel from pilots at its start (Mao and Wang, III-A)."
