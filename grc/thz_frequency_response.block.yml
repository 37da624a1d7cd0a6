# Written by tools/generate.py from the declaration of frequency_response.
id: thz_frequency_response
label: Frequency Response
category: '[THz]/Hardware'
flags: [python]
parameters:
- id: source
  label: Response from
  dtype: enum
  default: taps
  options: [taps, file]
  option_labels: [Taps, A Touchstone file]
  hide: none
- {id: taps, label: Taps, dtype: complex_vector, default: '[1, 0.1j]', hide: '${ ''none'' if source == ''taps'' else ''all'' }'}
- {id: touchstone, label: File, dtype: file_open, default: '', hide: '${ ''none'' if source == ''file'' else ''all'' }'}
- {id: frequency_hz, label: Carrier (Hz), dtype: real, default: 300e9, hide: '${ ''none'' if source == ''file'' else ''all'' }'}
- {id: sample_rate, label: Sample rate (samples/s), dtype: real, default: 20e9, hide: '${ ''none'' if source == ''file'' else ''all'' }'}
- {id: lead, label: 'Tap with no delay (None: the largest)', dtype: raw, default: None, hide: part}
asserts:
- ${ not (source == 'taps') or (1 <= len(taps) <= 65536) }
- ${ not (source == 'file') or (len(touchstone) > 0) }
- ${ not (source == 'file') or (0 <= frequency_hz <= 1e14) }
- ${ not (source == 'file') or (0 < sample_rate <= 1e14) }
- ${ lead is None or 0 <= lead <= 65535 }
templates:
  imports: from gnuradio import thz
  make: |-
    thz.frequency_response(
        taps=\
    % if source == 'taps':
    ${taps}\
    % elif source == 'file':
    thz.frequency_response.touchstone_taps(${touchstone}, ${frequency_hz}, ${sample_rate})\
    % endif
    ,
        lead=${lead})
  callbacks:
  - |-
    set_taps(\
    % if source == 'taps':
    ${taps}\
    % elif source == 'file':
    thz.frequency_response.touchstone_taps(${touchstone}, ${frequency_hz}, ${sample_rate})\
    % endif
    )
inputs:
- {domain: stream, dtype: complex}
outputs:
- {domain: stream, dtype: complex}
documentation: |-
  A linear response, as an FIR filter with no delay: y[n] = Σ taps[k]·x[n + lead − k].

  In this dialog:
  • Response from: How the response is given.
  • Taps: [Taps] The impulse response at the sample rate, or None for a flat one. It has 1 to 65536 values.
  • File: [A Touchstone file] A two-port, whose S21 must cover the whole sample rate.
  • Carrier: [A Touchstone file] The frequency that the samples are centred on. It runs from 0 to 1e14. Unit: Hz.
  • Sample rate: [A Touchstone file] It is also the width of the band. It is above 0 and at most 1e14. Unit: samples/s.
file_format: 1
