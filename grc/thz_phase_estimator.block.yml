id: thz_phase_estimator
label: One-Bit Phase Estimator
category: '[THz]/One-Bit Link'
flags: [python]
parameters:
- id: source
  label: Pilots
  dtype: enum
  options: [frame, list]
  option_labels: [Those of a frame, As listed]
- id: frame
  label: Frame
  dtype: raw
  default: thz.onebit.Frame()
  hide: ${ 'part' if source == 'frame' else 'all' }
- id: samples_per_symbol
  label: Samples per symbol
  dtype: int
  default: '20'
  hide: &listed ${ 'none' if source == 'list' else 'all' }
- id: method
  label: Method
  dtype: enum
  options: [correlation, deflection]
  option_labels: [Correlation, Deflection ratio]
  hide: *listed
- id: pilots
  label: First pilots (indices)
  dtype: raw
  default: thz.onebit.Frame().known_symbols().phase
  hide: ${ 'none' if source == 'list' and method == 'correlation' else 'all' }
- id: deflection_pilots
  label: First pilots (indices 2 and 3)
  dtype: raw
  default: thz.onebit.Frame.paper().known_symbols().phase
  hide: ${ 'none' if source == 'list' and method == 'deflection' else 'all' }
- {id: data_len, label: 'Data between pilots (symbols, or None)', dtype: raw, default: None, hide: *listed}
- id: tracking_pilots
  label: 'Later pilots (None: the first)'
  dtype: raw
  default: None
  hide: ${ 'none' if source == 'list' and data_len is not None else 'all' }
- id: rotate
  label: Phase
  dtype: enum
  options: ['True', 'False']
  option_labels: [Rotate here, Only publish]
- {id: frame_tag, label: 'Frame tag (empty: none)', dtype: string, default: thz_frame, hide: part}
- id: search
  label: Frame start
  dtype: enum
  options: ['False', 'True']
  option_labels: [First sample or tag, Search and follow]
- {id: waveform, label: 'Waveform (None: square pulses)', dtype: raw, default: None, hide: *listed}
asserts:
- ${ isinstance(frame, thz.onebit.Frame) }
- ${ 1 <= samples_per_symbol <= 1024 }
- ${ data_len is None or data_len >= 1 }
- ${ source == 'frame' or search == 'False' or data_len is not None }
inputs:
- {domain: stream, dtype: complex}
outputs:
- {domain: stream, label: signs, dtype: complex}
- {domain: message, id: phase, optional: true}
- {domain: message, id: locked, optional: true}
- {domain: message, id: snr_db, optional: true}
- {domain: message, id: frequency_offset, optional: true, hide: "${ search == 'False' }"}
- {domain: message, id: clock_error_ppm, optional: true, hide: "${ search == 'False' }"}
templates:
  imports: from gnuradio import thz
  make: |-
    % if source == 'frame':
    thz.phase_estimator(
        ${frame}.waveform.samples_per_symbol, ${frame}, rotate=${rotate}, search=${search})
    % else:
    thz.phase_estimator(
        ${samples_per_symbol}, ${pilots if method == 'correlation' else deflection_pilots}, '${method}',
        data_len=${data_len}, tracking_pilots=${'None' if data_len == 'None' else tracking_pilots},
        rotate=${rotate}, search=${search}, waveform=${waveform})
    % endif
    self.${id}.set_frame_tag(${frame_tag} or None)
  callbacks:
  - set_frame_tag(${frame_tag} or None)
file_format: 1
documentation: |-
  Carrier recovery for a one-bit ADC: a rotation before the comparators, steered by the signs.

  In this dialog:
  • Pilots: Take them from the transmitter's Frame, or list those of any other transmitter.
  • Method: Correlation, or the paper's Algorithm 1, which takes only the indices 2 and 3.
  • First pilots: The symbols that open the stream.
  • Later pilots: The symbols of each later field of pilots.
  • Phase: Rotate the samples here, or only publish the phase for a real oscillator.
  • Frame start: The first sample or a frame tag, or wherever a search of the signs finds it.
  • Frame tag: The key of the tag at which a frame starts. Leave it empty to ignore tags.
