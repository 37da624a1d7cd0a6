id: thz_modem_receiver
label: Modem Receiver
category: '[THz]/Modem and Recordings'
flags: [python]
parameters:
- id: waveform
  label: Waveform
  dtype: enum
  options: [im, onebit, qam, custom]
  option_labels: [Index-modulated pilots, One-bit QPSK, 16-QAM with PhyCOM, From thz.modem]
- {id: custom, label: Its object, dtype: raw, default: 'thz.modem.Qam("64qam")', hide: "${ 'none' if waveform == 'custom' else 'all' }"}
- {id: model, label: 'Model (empty: none)', dtype: file_open, default: '', hide: "${ 'part' if waveform in ('onebit', 'custom') else 'all' }"}
asserts:
- ${ waveform != 'custom' or isinstance(custom, thz.modem.Waveform) }
inputs:
- {domain: stream, dtype: complex}
outputs:
- {domain: stream, label: bytes, dtype: byte, optional: true}
- {domain: message, id: pdus, optional: true}
- {domain: message, id: status, optional: true}
- {domain: message, id: locked, optional: true}
- {domain: message, id: snr_db, optional: true}
templates:
  imports: from gnuradio import thz
  make: |-
    thz.modem_receiver(${custom if waveform == 'custom' else '"%s"' % waveform}, ${model if waveform in ('onebit', 'custom') else None} or None)
file_format: 1
documentation: "Finds the bursts of `modem_transmitter` in a radio's samples, and decodes their packets."
