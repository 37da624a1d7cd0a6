# Written by tools/generate.py from the declaration of modem_pdu_transmitter.
id: thz_modem_pdu_transmitter
label: Modem PDU Transmitter
category: '[THz]/Modem and Recordings'
flags: [python]
parameters:
- id: waveform
  label: Waveform
  dtype: enum
  default: im
  options: [im, onebit, qam, custom]
  option_labels: [Index-modulated pilots, One-bit QPSK, 16-QAM with PhyCOM, From thz.modem]
  hide: none
- {id: custom, label: Its object, dtype: raw, default: thz.modem.Qam("64qam"), hide: '${ ''none'' if waveform == ''custom'' else ''all'' }'}
asserts:
- ${ not (waveform == 'custom') or (isinstance(custom, thz.modem.Waveform)) }
templates:
  imports: from gnuradio import thz
  make: |-
    thz.modem_pdu_transmitter(
        waveform=\
    % if waveform == 'im':
    'im'\
    % elif waveform == 'onebit':
    'onebit'\
    % elif waveform == 'qam':
    'qam'\
    % elif waveform == 'custom':
    ${custom}\
    % endif
    )
inputs:
- {domain: message, id: pdus}
outputs:
- {domain: stream, dtype: complex}
documentation: |-
  Sends each PDU as one packet, which modem_receiver gives back as one PDU.

  In this dialog:
  • Waveform: Both ends need the same one.
  • Its object: [From thz.modem] A waveform from thz.modem, with settings of your own.
file_format: 1
