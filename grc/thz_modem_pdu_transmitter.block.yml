id: thz_modem_pdu_transmitter
label: Modem PDU Transmitter
category: '[THz]/Modem and Recordings'
flags: [python]
parameters:
- id: waveform
  label: Waveform
  dtype: enum
  options: [im, onebit, qam, custom]
  option_labels: [Index-modulated pilots, One-bit QPSK, 16-QAM with PhyCOM, From thz.modem]
- {id: custom, label: Its object, dtype: raw, default: 'thz.modem.Qam("64qam")', hide: "${ 'none' if waveform == 'custom' else 'all' }"}
asserts:
- ${ waveform != 'custom' or isinstance(custom, thz.modem.Waveform) }
inputs:
- {domain: message, id: pdus}
outputs:
- {domain: stream, dtype: complex}
templates:
  imports: from gnuradio import thz
  make: |-
    thz.modem_pdu_transmitter(${custom if waveform == 'custom' else '"%s"' % waveform})
file_format: 1
documentation: "Sends each PDU as one packet, which `modem_receiver` gives back as one PDU."
