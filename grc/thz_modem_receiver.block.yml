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
  options: [im, onebit, qam, auto, qpsk-1/2, qpsk-2/3, qpsk-3/4, qpsk-5/6, 16qam-1/2, 16qam-2/3, 16qam-3/4, 16qam-5/6, 64qam-1/2, 64qam-2/3, 64qam-3/4, 64qam-5/6, 256qam-1/2, 256qam-2/3, 256qam-3/4, 256qam-5/6, im-1/2, onebit-1/2, custom]
  option_labels: ['Format 1: index-modulated pilots', 'Format 1: one-bit QPSK', 'Format 1: 16-QAM with PhyCOM', auto, qpsk-1/2, qpsk-2/3, qpsk-3/4, qpsk-5/6, 16qam-1/2, 16qam-2/3, 16qam-3/4, 16qam-5/6, 64qam-1/2, 64qam-2/3, 64qam-3/4, 64qam-5/6, 256qam-1/2, 256qam-2/3, 256qam-3/4, 256qam-5/6, im-1/2, onebit-1/2, From thz.modem]
  hide: none
- {id: custom, label: Its object, dtype: raw, default: thz.modem.Qam("64qam"), hide: '${ ''none'' if waveform == ''custom'' else ''all'' }'}
- {id: model, label: Model, dtype: file_open, default: '', hide: '${ ''part'' if waveform in (''onebit'', ''onebit-1/2'', ''custom'') else ''all'' }'}
- id: model_outputs
  label: Model's outputs
  dtype: enum
  default: auto
  options: [auto, classes, bits]
  option_labels: [Automatic, One for each class, One for each bit]
  hide: ${ 'part' if waveform in ('onebit', 'onebit-1/2', 'custom') else 'all' }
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
    % elif waveform == 'auto':
    'auto'\
    % elif waveform == 'qpsk-1/2':
    'qpsk-1/2'\
    % elif waveform == 'qpsk-2/3':
    'qpsk-2/3'\
    % elif waveform == 'qpsk-3/4':
    'qpsk-3/4'\
    % elif waveform == 'qpsk-5/6':
    'qpsk-5/6'\
    % elif waveform == '16qam-1/2':
    '16qam-1/2'\
    % elif waveform == '16qam-2/3':
    '16qam-2/3'\
    % elif waveform == '16qam-3/4':
    '16qam-3/4'\
    % elif waveform == '16qam-5/6':
    '16qam-5/6'\
    % elif waveform == '64qam-1/2':
    '64qam-1/2'\
    % elif waveform == '64qam-2/3':
    '64qam-2/3'\
    % elif waveform == '64qam-3/4':
    '64qam-3/4'\
    % elif waveform == '64qam-5/6':
    '64qam-5/6'\
    % elif waveform == '256qam-1/2':
    '256qam-1/2'\
    % elif waveform == '256qam-2/3':
    '256qam-2/3'\
    % elif waveform == '256qam-3/4':
    '256qam-3/4'\
    % elif waveform == '256qam-5/6':
    '256qam-5/6'\
    % elif waveform == 'im-1/2':
    'im-1/2'\
    % elif waveform == 'onebit-1/2':
    'onebit-1/2'\
    % elif waveform == 'custom':
    ${custom}\
    % endif
    ,
        model=${model if waveform in ('onebit', 'onebit-1/2', 'custom') else None} or None,
        model_outputs='${model_outputs}')
inputs:
- {domain: stream, dtype: complex}
outputs:
- {domain: stream, label: bytes, dtype: byte, optional: true}
- {domain: stream, label: symbols, dtype: complex, optional: true, hide: '${ not (isinstance(custom, thz.modem.Format2) if waveform == ''custom'' else waveform not in (''im'', ''onebit'', ''qam'')) }'}
- {domain: message, id: pdus, optional: true}
- {domain: message, id: status, optional: true}
- {domain: message, id: locked, optional: true}
- {domain: message, id: snr_db, optional: true}
- {domain: message, id: evm_db, optional: true}
documentation: |-
  Finds the bursts of modem_transmitter in a radio's samples, and decodes their packets.

  In this dialog:
  • Waveform: In format 2, auto receives all but onebit-1/2, and sends qpsk-1/2. In format 1, both ends need the same one.
  • Its object: [From thz.modem] A waveform from thz.modem, with settings of your own.
  • Model: For a one-bit waveform: a trained QPSK model as for onnx_demodulator. None weights the signs by the pulse.
  • Model's outputs: Whether the model has an output for each of the "classes", or for each of the "bits" of the symbol index. "auto" decides from the model, and warns if that is a guess.
file_format: 1
