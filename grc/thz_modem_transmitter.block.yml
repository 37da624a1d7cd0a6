# Written by tools/generate.py from the declaration of modem_transmitter.
id: thz_modem_transmitter
label: Modem Transmitter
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
asserts:
- ${ not (waveform == 'custom') or (isinstance(custom, thz.modem.Waveform)) }
templates:
  imports: from gnuradio import thz
  make: |-
    thz.modem_transmitter(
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
    )
inputs:
- {domain: stream, label: bytes, dtype: byte}
outputs:
- {domain: stream, dtype: complex}
documentation: |-
  Cuts bytes into numbered packets, and sends each as a burst that a radio can carry.

  In this dialog:
  • Waveform: In format 2, auto receives all but onebit-1/2, and sends qpsk-1/2. In format 1, both ends need the same one.
  • Its object: [From thz.modem] A waveform from thz.modem, with settings of your own.
file_format: 1
