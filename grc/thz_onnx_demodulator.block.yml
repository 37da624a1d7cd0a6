# Written by tools/generate.py from the declaration of onnx_demodulator.
id: thz_onnx_demodulator
label: ONNX Demodulator
category: '[THz]/Detectors'
flags: [python]
parameters:
- {id: model, label: ONNX model, dtype: file_open, default: '', hide: none}
- id: shipped
  label: Model that ships
  dtype: enum
  default: none
  options: [none, context-ts2, dfnn-ts2, context-ts1, dfnn-ts1]
  option_labels: [None, 'Context network, Ts = 2', 'The paper''s DFNN, Ts = 2', 'Context network, Ts = 1', 'The paper''s DFNN, Ts = 1']
  hide: ${ 'none' if not model else 'all' }
- {id: samples_per_symbol, label: 'Samples per symbol (None: the model''s)', dtype: raw, default: None, hide: part}
- {id: neighbours, label: 'Neighbours (None: the model''s)', dtype: raw, default: None, hide: part}
- id: backend
  label: Backend
  dtype: enum
  default: auto
  options: [auto, native, onnxruntime]
  option_labels: [Automatic, Native, onnxruntime]
  hide: none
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
- ${ samples_per_symbol is None or 1 <= samples_per_symbol <= 1024 }
- ${ neighbours is None or 0 <= neighbours <= 16 }
templates:
  imports: from gnuradio import thz
  make: |-
    thz.onnx_demodulator(
        model=${model} or ${'' if shipped == 'none' else repr(str(shipped)) + ' or '}thz.onebit.matched_network(thz.onebit.Waveform(${samples_per_symbol} or 20)),
        samples_per_symbol=${samples_per_symbol},
        context=${neighbours},
        backend='${backend}',
        model_outputs='${model_outputs}',
        packed=${packed})
    self.${id}.set_frame_tag(${frame_tag} or None)
  callbacks:
  - set_model(${model} or ${'' if shipped == 'none' else repr(str(shipped)) + ' or '}thz.onebit.matched_network(thz.onebit.Waveform(${samples_per_symbol} or 20)))
  - set_frame_tag(${frame_tag} or None)
inputs:
- {domain: stream, dtype: '${ ''byte'' if packed else ''complex'' }'}
outputs:
- {domain: stream, label: symbols, dtype: byte}
- {domain: stream, label: soft, dtype: float, optional: true}
documentation: |-
  Decides each symbol from its signs with a neural network (He et al., eqs. 31 and 32).

  In this dialog:
  • ONNX model: The path or the bytes of an ONNX file, a thz.neural.Network, or the name of a model that ships: "context-ts2", "dfnn-ts2", "context-ts1" or "dfnn-ts1".
  • Model that ships: A trained model that comes with the module. With neither it nor a file, it is a matched filter.
  • Neighbours: The neighbouring symbols that the model sees on each side. None takes them from it. It runs from 0 to 16.
  • Frame tag: The key of the tag at which a frame starts. Leave it empty to ignore tags.
file_format: 1
