id: thz_modem_transmitter
label: Modem Transmitter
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
- {domain: stream, label: bytes, dtype: byte}
outputs:
- {domain: stream, dtype: complex}
templates:
  imports: from gnuradio import thz
  make: |-
    thz.modem_transmitter(${custom if waveform == 'custom' else '"%s"' % waveform})
file_format: 1
documentation: "Cuts bytes into numbered packets, and sends each as a burst that a radio can carry."
