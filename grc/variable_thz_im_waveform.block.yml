# Written by tools/generate.py from the declaration of Waveform.
id: variable_thz_im_waveform
label: IM Waveform
category: '[THz]/Index-Modulated Pilots'
flags: [show_id, python]
parameters:
- {id: block_len, label: Block (symbols), dtype: int, default: '64', hide: none}
- {id: subblock_len, label: Subblock (symbols), dtype: int, default: '8', hide: none}
- {id: pilots, label: Pilots in a subblock, dtype: int, default: '1', hide: none}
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
- ${ 2 <= subblock_len <= 1024 }
- ${ 1 <= pilots <= 1023 }
- ${ 0.01 <= gamma <= 1000 }
templates: {imports: from gnuradio import thz, var_make: 'self.${id} = ${id} = thz.im.Waveform(${block_len}, ${subblock_len}, ${pilots}, ${points if constellation() == ''other'' else constellation}, ${gamma})'}
value: ${ thz.im.Waveform(block_len, subblock_len, pilots, points if constellation == 'other' else constellation, gamma) }
documentation: |-
  Index modulation (IM): blocks whose pilots carry bits in their positions.

  Give the same waveform to im_transmitter and im_receiver. The defaults are those of Mao and Wang, section V. A subblock takes its index bits, most significant first, and then those of its data. Pilot number n of a block is j^n times √γ times the data's rms amplitude, and the mean power is 1. A stream opens with (1+j)/√2 and (−1+j)/√2.

  Fields:
  • Block: The symbols over which the channel and its phase hold still, with all pilots. It runs from 3 to 16384. Unit: symbols.
  • Subblock: The symbols among which a group of pilots moves. It must divide the block. It runs from 2 to 1024. Unit: symbols.
  • Pilots in a subblock: The pilots in each subblock. Their positions may carry up to 10 bits. It runs from 1 to 1023.
  • Constellation: The constellation of the data. It is scaled to the waveform's power.
  • Constellation object or points: A list of points, or the ID of a Constellation Object.
  • Pilot power over data: The power γ of a pilot over the mean power of the data. It runs from 0.01 to 1000. Unit: linear.
file_format: 1
