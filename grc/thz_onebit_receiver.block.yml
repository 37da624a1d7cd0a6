id: thz_onebit_receiver
label: One-Bit Receiver
category: '[THz]/One-Bit Link'
flags: [python]
parameters:
- {id: frame, label: Frame, dtype: raw, default: thz.onebit.Frame(), hide: part}
- id: model
  label: 'ONNX model (empty: train)'
  dtype: file_open
  default: ''
  hide: ${ 'none' if model else 'part' }
- id: rotate
  label: Phase
  dtype: enum
  options: ['True', 'False']
  option_labels: [Rotate here, Only publish]
- {id: seed, label: 'Seed (None: fresh)', dtype: raw, default: '0', hide: part}
- {id: frame_tag, label: 'Frame tag (empty: none)', dtype: string, default: thz_frame, hide: part}
- id: search
  label: Frame start
  dtype: enum
  options: ['False', 'True']
  option_labels: [First sample or tag, Search and follow]
- id: shipped
  label: Model that ships
  dtype: enum
  options: [none, context-ts2, dfnn-ts2, context-ts1, dfnn-ts1]
  option_labels: [None, 'Context network, Ts = 2', "The paper's DFNN, Ts = 2", 'Context network, Ts = 1',
    "The paper's DFNN, Ts = 1"]
  hide: ${ 'all' if model else 'none' }
- id: save_to
  label: 'Save training to (.onnx)'
  dtype: file_save
  default: ''
  hide: ${ 'none' if save_to else 'part' }
asserts:
- ${ isinstance(frame, thz.onebit.Frame) }
- ${ not save_to or (save_to.endswith('.onnx') and not model and shipped == 'none') }
- ${ seed is None or isinstance(seed, int) }
inputs:
- {domain: stream, dtype: complex}
outputs:
- {domain: stream, label: bits, dtype: byte}
- {domain: stream, label: soft, dtype: float, optional: true}
- {domain: message, id: phase, optional: true}
- {domain: message, id: training, optional: true}
- {domain: message, id: locked, optional: true}
- {domain: message, id: snr_db, optional: true}
- {domain: message, id: frequency_offset, optional: true, hide: "${ search == 'False' }"}
- {domain: message, id: clock_error_ppm, optional: true, hide: "${ search == 'False' }"}
- {domain: message, id: training_error_rate, optional: true}
templates:
  imports: from gnuradio import thz
  make: |-
    thz.onebit_receiver(
        ${frame}, model=${model} or ${'' if shipped == 'none' else repr(str(shipped)) + ' or '}None,
        rotate=${rotate}, seed=${seed}, search=${search}, save_to=${save_to} or None)
    self.${id}.set_frame_tag(${frame_tag} or None)
  callbacks:
  - set_frame_tag(${frame_tag} or None)
file_format: 1
documentation: "The one-bit receiver of He et al., with its twin-phase training done in the stream."
