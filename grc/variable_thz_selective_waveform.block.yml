# Written by tools/generate.py from the declaration of SelectiveWaveform.
id: variable_thz_selective_waveform
label: IM Multipath Waveform
category: '[THz]/Index-Modulated Pilots'
flags: [show_id, python]
parameters:
- {id: block_len, label: Block (symbols), dtype: int, default: '256', hide: none}
- {id: taps, label: Channel length (taps), dtype: int, default: '4', hide: none}
- id: constellation
  label: Constellation
  dtype: string
  default: qpsk
  options: [qpsk, bpsk, 8psk, 16psk, 32psk, 64psk, 8qam, 16qam, 32qam, 64qam, 128qam, 256qam, 4pam, 8pam, 16pam, 16apsk, 32apsk, other]
  option_labels: [QPSK, BPSK, 8PSK, 16PSK, 32PSK, 64PSK, 8QAM, 16QAM, 32QAM, 64QAM, 128QAM, 256QAM, 4PAM, 8PAM, 16PAM, 16APSK, 32APSK, Object or points]
  hide: none
- {id: points, label: Constellation object or points, dtype: raw, default: '[1+1j, 1-1j, -1+1j, -1-1j]', hide: '${ ''none'' if constellation == ''other'' else ''all'' }'}
- {id: gamma, label: Pilot power over data (linear), dtype: real, default: '4.0', hide: none}
asserts:
- ${ 3 <= block_len <= 16384 }
- ${ 1 <= taps <= 64 }
- ${ 0.01 <= gamma <= 1000 }
templates: {imports: from gnuradio import thz, var_make: 'self.${id} = ${id} = thz.im.SelectiveWaveform(${block_len}, ${taps}, ${points if constellation() == ''other'' else constellation}, ${gamma})'}
value: ${ thz.im.SelectiveWaveform(block_len, taps, points if constellation == 'other' else constellation, gamma) }
documentation: |-
  Blocks with a cyclic prefix and a moving run of pilots, for multipath (Mao and Wang, III-D).

  Give the same waveform to im_transmitter and im_selective_receiver. A block is [prefix | data | the pilots' prefix | pilots | data]. Its first bits, up to 10, are the number of data symbols before the pilots. A stream opens with the pilots and their prefix.

  Fields:
  • Block: The symbols over which the channel and its phase hold still, with all pilots. It runs from 3 to 16384. Unit: symbols.
  • Channel length: The length of the channel's impulse response, and of each prefix. It runs from 1 to 64. Unit: taps.
  • Constellation: The constellation of the data. It is scaled to the waveform's power.
  • Constellation object or points: A list of points, or the ID of a Constellation Object.
  • Pilot power over data: The power γ of a pilot over the mean power of the data. It runs from 0.01 to 1000. Unit: linear.
file_format: 1
