# Written by tools/generate.py from the declaration of im_receiver.
id: thz_im_receiver
label: IM Receiver
category: '[THz]/Index-Modulated Pilots'
flags: [python]
parameters:
- id: method
  label: Method
  dtype: string
  default: joint
  options: [joint, turbo]
  option_labels: [Joint, Turbo (Algorithm 1)]
  hide: none
- {id: noise_power, label: 'Noise power (None: estimated)', dtype: raw, default: None, hide: part}
- {id: waveform, label: Waveform, dtype: raw, default: thz.im.Waveform(), hide: none}
- {id: max_iterations, label: Most iterations, dtype: int, default: '4', hide: '${ ''none'' if method == ''turbo'' else ''all'' }'}
- {id: report_len, label: Message every (blocks), dtype: int, default: '1000', hide: part}
- id: outputs
  label: Outputs
  dtype: int
  default: '1'
  options: ['1', '2', '3', '4']
  option_labels: [Bits, And soft bits, And symbols, And estimates]
  hide: none
- {id: frame_tag, label: Frame tag, dtype: string, default: thz_frame, hide: part}
asserts:
- ${ noise_power is None or noise_power >= 0 }
- ${ isinstance(waveform, thz.im.Waveform) }
- ${ not (method == 'turbo') or (0 <= max_iterations <= 100) }
- ${ 1 <= report_len <= 2**48 }
templates:
  imports: from gnuradio import thz
  make: |-
    thz.im_receiver(
        method=${method},
        noise_power=${noise_power},
        waveform=${waveform},
        max_iterations=${max_iterations},
        report_len=${report_len})
    self.${id}.set_frame_tag(${frame_tag} or None)
  callbacks:
  - set_noise_power(${noise_power})
  - set_frame_tag(${frame_tag} or None)
inputs:
- {domain: stream, dtype: complex}
outputs:
- {domain: stream, label: bits, dtype: byte}
- {domain: stream, label: soft, dtype: float, hide: '${ not (outputs > 1) }'}
- {domain: stream, label: symbols, dtype: complex, hide: '${ not (outputs > 2) }'}
- {domain: stream, label: estimates, dtype: float, vlen: '${ 6 }', hide: '${ not (outputs > 3) }'}
- {domain: message, id: estimate, optional: true}
- {domain: message, id: locked, optional: true}
- {domain: message, id: snr_db, optional: true}
- {domain: message, id: image_rejection_db, optional: true}
documentation: |-
  Finds the index-modulated pilots of each block, and with them its channel and its bits.

  In this dialog:
  • Outputs: The stream outputs that are shown. GNU Radio connects them in order.
  • Frame tag: The key of the tag at which a frame starts. Leave it empty to ignore tags.
file_format: 1
