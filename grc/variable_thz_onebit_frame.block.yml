id: variable_thz_onebit_frame
label: One-Bit Frame
category: '[THz]/One-Bit Link'
flags: [show_id, python]
parameters:
- {id: waveform, label: Waveform, dtype: raw, default: thz.onebit.Waveform(), hide: part}
- id: preset
  label: Sizes
  dtype: enum
  options: [custom, paper]
  option_labels: [As given, "The paper's"]
- id: phase_method
  label: Phase method
  dtype: enum
  options: [correlation, deflection]
  option_labels: [Correlation, Deflection ratio]
  hide: &custom ${ 'none' if preset == 'custom' else 'all' }
- id: network
  label: Demodulator
  dtype: enum
  options: [context, dfnn, ml]
  option_labels: [Context network, "The paper's DFNN", ML detector]
  hide: *custom
- id: phase_len
  label: Phase field (symbols)
  dtype: int
  default: '256'
  hide: &correlation ${ 'none' if preset == 'custom' and phase_method == 'correlation' else 'all' }
- id: phase_steps
  label: Phase field (steps of 200 symbols)
  dtype: int
  default: '250'
  hide: &deflection ${ 'none' if preset == 'custom' and phase_method == 'deflection' else 'all' }
- {id: training_len, label: Training field (symbols), dtype: int, default: '7168', hide: *custom}
- {id: data_len, label: Data field (symbols), dtype: int, default: '1000', hide: *custom}
- {id: tracking_len, label: Tracking field (symbols), dtype: int, default: '32', hide: *correlation}
- {id: tracking_steps, label: Tracking field (steps), dtype: int, default: '2', hide: *deflection}
- {id: data_fields, label: Data fields per frame, dtype: raw, default: '256', hide: *custom}
value: >-
  ${ thz.onebit.Frame.paper(waveform) if preset == 'paper' else thz.onebit.Frame(waveform,
  training_len=training_len, data_len=data_len, data_fields=data_fields) }
asserts:
- ${ isinstance(waveform, thz.onebit.Waveform) }
- ${ phase_len >= 4 and phase_steps > 150 }
- ${ training_len == 0 or training_len >= 256 }
- ${ data_len >= 1 and tracking_len >= 0 and tracking_steps >= 0 }
- ${ data_fields is None or data_fields >= 1 }
templates:
  imports: from gnuradio import thz
  var_make: |-
    % if preset == 'paper':
    self.${id} = ${id} = thz.onebit.Frame.paper(${waveform})
    % else:
    self.${id} = ${id} = thz.onebit.Frame(
        ${waveform}, training_len=${training_len}, data_len=${data_len},
        data_fields=${data_fields}, network='${network}',
    % if phase_method == 'correlation':
        phase_len=${phase_len}, tracking_len=${tracking_len})
    % else:
        phase_len=200 * ${phase_steps}, tracking_len=200 * ${tracking_steps}, phase_method='deflection')
    % endif
    % endif
file_format: 1
documentation: |-
  The frame of the one-bit link: a phase field, a training field, and then data fields with tracking fields between them. Give its ID to both the transmitter and the receiver.

  Fields:
  • Waveform: The pulse and its samples, such as the ID of a One-Bit Waveform.
  • Sizes: The paper's have Algorithm 1 on 50,000 pilots, and its DFNN on 50,000 training symbols.
  • Phase method: Correlation finds any phase from a few hundred pilots. The deflection ratio is the paper's Algorithm 1, and works in steps of 200 pilots.
  • Demodulator: What the receiver trains. The context network also sees a symbol's neighbours, and so copes with ISI.
  • Phase field: The pilots from which the receiver finds the phase. The deflection ratio needs more than 150 steps.
  • Training field: The known symbols on which it then trains: at least 256, or 0 for no training.
  • Data field: The symbols of data between two fields of pilots.
  • Tracking field: The pilots between two data fields, or 0 for no phase tracking.
  • Data fields per frame: After so many, the next frame finds the phase and trains again. With None the first frame never ends.
