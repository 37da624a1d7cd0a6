# Written by tools/generate.py from the declaration of modem_receiver.
id: thz_modem_receiver
label: Modem Receiver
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
- {id: model, label: Model, dtype: file_open, default: '', hide: '${ ''part'' if waveform in (''onebit'', ''custom'') else ''all'' }'}
- id: model_outputs
  label: Model's outputs
  dtype: enum
  default: auto
  options: [auto, classes, bits]
  option_labels: [Automatic, One for each class, One for each bit]
  hide: ${ 'part' if waveform in ('onebit', 'custom') else 'all' }
asserts:
- ${ not (waveform == 'custom') or (isinstance(custom, thz.modem.Waveform)) }
templates:
  imports: from gnuradio import thz
  make: |-
    thz.modem_receiver(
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
    ,
        model=${model if waveform in ('onebit', 'custom') else None} or None,
        model_outputs='${model_outputs}')
inputs:
- {domain: stream, dtype: complex}
outputs:
- {domain: stream, label: bytes, dtype: byte, optional: true}
- {domain: message, id: pdus, optional: true}
- {domain: message, id: status, optional: true}
- {domain: message, id: locked, optional: true}
- {domain: message, id: snr_db, optional: true}
documentation: |-
  Finds the bursts of modem_transmitter in a radio's samples, and decodes their packets.

  In this dialog:
  • Waveform: Both ends need the same one.
  • Its object: [From thz.modem] A waveform from thz.modem, with settings of your own.
  • Model: For "onebit": a trained QPSK model as for onnx_demodulator. None weights the signs by the pulse.
  • Model's outputs: Whether the model has an output for each of the "classes", or for each of the "bits" of the symbol index. "auto" decides from the model, and warns if that is a guess.
file_format: 1
