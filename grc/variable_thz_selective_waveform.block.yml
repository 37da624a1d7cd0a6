id: variable_thz_selective_waveform
label: IM Multipath Waveform
category: '[THz]/Index-Modulated Pilots'
flags: [show_id, python]
parameters:
- {id: block_len, label: Block (symbols), dtype: int, default: '256'}
- {id: taps, label: Channel length (taps), dtype: int, default: '4'}
- id: constellation
  label: Constellation
  dtype: string
  default: qpsk
  options: [qpsk, bpsk, 8psk, 16psk, 32psk, 64psk, 8qam, 16qam, 32qam, 64qam, 128qam, 256qam,
    4pam, 8pam, 16pam, 16apsk, 32apsk, other]
  option_labels: [QPSK, BPSK, 8-PSK, 16-PSK, 32-PSK, 64-PSK, 8-QAM, 16-QAM, 32-QAM, 64-QAM, 128-QAM, 256-QAM,
    4-PAM, 8-PAM, 16-PAM, 16-APSK, 32-APSK, Object or points]
- {id: gamma, label: Pilot power over data (linear), dtype: real, default: '4'}
- {id: points, label: Constellation object or points, dtype: raw, default: '[1+1j, 1-1j, -1+1j, -1-1j]', hide: "${ 'none' if constellation == 'other' else 'all' }"}
value: ${ thz.im.SelectiveWaveform(block_len, taps, points if constellation == 'other' else constellation, gamma) }
templates:
  imports: from gnuradio import thz
  var_make: self.${id} = ${id} = thz.im.SelectiveWaveform(${block_len}, ${taps}, ${points if constellation() == 'other' else constellation}, ${gamma})
file_format: 1
documentation: Blocks with a cyclic prefix and a moving run of pilots. Give its ID to the IM Transmitter and the IM Multipath Receiver.
