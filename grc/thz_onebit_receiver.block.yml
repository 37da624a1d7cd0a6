# Written by tools/generate.py from the declaration of onebit_receiver.
id: thz_onebit_receiver
label: One-Bit Receiver
category: '[THz]/One-Bit Link'
flags: [python]
parameters:
- {id: frame, label: Frame, dtype: raw, default: thz.onebit.Frame(), hide: part}
- {id: model, label: ONNX model, dtype: file_open, default: '', hide: none}
- id: shipped
  label: Model that ships
  dtype: enum
  default: none
  options: [none, context-ts2, dfnn-ts2, context-ts1, dfnn-ts1]
  option_labels: [None, 'Context network, Ts = 2', 'The paper''s DFNN, Ts = 2', 'Context network, Ts = 1', 'The paper''s DFNN, Ts = 1']
  hide: ${ 'none' if not model else 'all' }
- id: rotate
  label: Rotate here
  dtype: bool
  default: 'True'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: none
- {id: seed, label: 'Seed (None: fresh)', dtype: raw, default: '0', hide: part}
- id: search
  label: Search for the frame
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: none
- {id: save_to, label: Save the training to, dtype: file_save, default: '', hide: part}
- id: model_outputs
  label: Model's outputs
  dtype: enum
  default: auto
  options: [auto, classes, bits]
  option_labels: [Automatic, One for each class, One for each bit]
  hide: part
- id: packed
  label: Packed signs
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: none
- {id: frame_tag, label: Frame tag, dtype: string, default: thz_frame, hide: part}
asserts:
- ${ isinstance(frame, thz.onebit.Frame) }
- ${ seed is None or hasattr(seed, '__index__') }
- ${ not save_to or (save_to.endswith('.onnx') and not model and shipped == 'none') }
- ${ not (packed and rotate) }
templates:
  imports: from gnuradio import thz
  make: |-
    thz.onebit_receiver(
        frame=${frame},
        model=${model} or ${'' if shipped == 'none' else repr(str(shipped)) + ' or '}None,
        rotate=${rotate},
        seed=${seed},
        search=${search},
        save_to=${save_to} or None,
        model_outputs='${model_outputs}',
        packed=${packed})
    self.${id}.set_frame_tag(${frame_tag} or None)
  callbacks:
  - set_frame_tag(${frame_tag} or None)
inputs:
- {domain: stream, dtype: '${ ''byte'' if packed else ''complex'' }'}
outputs:
- {domain: stream, label: bits, dtype: byte}
- {domain: stream, label: soft, dtype: float, optional: true}
- {domain: message, id: phase, optional: true}
- {domain: message, id: training, optional: true}
- {domain: message, id: locked, optional: true}
- {domain: message, id: snr_db, optional: true}
- {domain: message, id: training_error_rate, optional: true}
- {domain: message, id: frequency_offset, optional: true, hide: '${ not (search) }'}
- {domain: message, id: clock_error_ppm, optional: true, hide: '${ not (search) }'}
documentation: |-
  The one-bit receiver of He et al., with its twin-phase training done in the stream.

  In this dialog:
  • ONNX model: A trained QPSK model as for onnx_demodulator, to use in place of training.
  • Model that ships: A trained model that comes with the module. With neither it nor a file, the receiver trains.
  • Frame tag: The key of the tag at which a frame starts. Leave it empty to ignore tags.
file_format: 1
