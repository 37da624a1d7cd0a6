# Written by tools/generate.py from the declaration of FixedWaveform.
id: variable_thz_fixed_waveform
label: Fixed-Pilot Waveform
category: '[THz]/Index-Modulated Pilots'
flags: [show_id, python]
parameters:
- {id: block_len, label: Block (symbols), dtype: int, default: '64', hide: none}
- id: constellation
  label: Constellation
  dtype: string
  default: qpsk
  options: [qpsk, bpsk, 8psk, 16psk, 32psk, 64psk, 8qam, 16qam, 32qam, 64qam, 128qam, 256qam, 4pam, 8pam, 16pam, 16apsk, 32apsk, other]
  option_labels: [QPSK, BPSK, 8PSK, 16PSK, 32PSK, 64PSK, 8QAM, 16QAM, 32QAM, 64QAM, 128QAM, 256QAM, 4PAM, 8PAM, 16PAM, 16APSK, 32APSK, Object or points]
  hide: none
- {id: points, label: Constellation object or points, dtype: raw, default: '[1+1j, 1-1j, -1+1j, -1-1j]', hide: '${ ''none'' if constellation == ''other'' else ''all'' }'}
- {id: pilots, label: Pilots in a block, dtype: int, default: '2', hide: none}
asserts:
- ${ 3 <= block_len <= 16384 }
- ${ 2 <= pilots <= 64 }
templates: {imports: from gnuradio import thz, var_make: 'self.${id} = ${id} = thz.im.FixedWaveform(${block_len}, ${points if constellation() == ''other'' else constellation}, ${pilots})'}
value: ${ thz.im.FixedWaveform(block_len, points if constellation == 'other' else constellation, pilots) }
documentation: |-
  Blocks that open with their pilots: the baseline of Mao and Wang, section III-A.

  Give the same waveform to im_transmitter and fixed_pilot_receiver.

  Fields:
  • Block: The symbols over which the channel and its phase hold still, with all pilots. It runs from 3 to 16384. Unit: symbols.
  • Constellation: The constellation of the data. It is scaled to the waveform's power.
  • Constellation object or points: A list of points, or the ID of a Constellation Object.
  • Pilots in a block: The first two are (1+j)/√2 and (−1+j)/√2. More repeat those, with alternating signs. It runs from 2 to 64.
file_format: 1
