id: thz_onnx_demodulator
label: ONNX Demodulator
category: '[THz]/Detectors'
flags: [python]
parameters:
- {id: model, label: 'Model (empty: matched filter)', dtype: file_open, default: ''}
- {id: samples_per_symbol, label: 'Samples per symbol (None: from the model)', dtype: raw, default: None, hide: part}
- {id: neighbours, label: 'Neighbours each side (None: from the model)', dtype: raw, default: None, hide: part}
- id: backend
  label: Backend
  dtype: enum
  options: [auto, native, onnxruntime]
  option_labels: [Automatic, Native, onnxruntime]
- {id: frame_tag, label: 'Frame tag (empty: none)', dtype: string, default: thz_frame, hide: part}
- id: shipped
  label: Model that ships
  dtype: enum
  options: [none, context-ts2, dfnn-ts2, context-ts1, dfnn-ts1]
  option_labels: [None, 'Context network, Ts = 2', "The paper's DFNN, Ts = 2", 'Context network, Ts = 1',
    "The paper's DFNN, Ts = 1"]
  hide: ${ 'all' if model else 'none' }
asserts:
- ${ samples_per_symbol is None or 1 <= samples_per_symbol <= 1024 }
- ${ neighbours is None or 0 <= neighbours <= 16 }
inputs:
- {domain: stream, dtype: complex}
outputs:
- {domain: stream, label: symbols, dtype: byte}
- {domain: stream, label: soft, dtype: float, optional: true}
templates:
  imports: from gnuradio import thz
  make: |-
    thz.onnx_demodulator(
        ${model} or ${'' if shipped == 'none' else repr(str(shipped)) + ' or '}thz.onebit.matched_network(thz.onebit.Waveform(${samples_per_symbol} or 20)),
        ${samples_per_symbol}, ${neighbours}, '${backend}')
    self.${id}.set_frame_tag(${frame_tag} or None)
  callbacks:
  - set_frame_tag(${frame_tag} or None)
  - set_model(${model} or ${'' if shipped == 'none' else repr(str(shipped)) + ' or '}thz.onebit.matched_network(thz.onebit.Waveform(${samples_per_symbol} or 20)))
file_format: 1
documentation: "Decides each symbol from its signs with an ONNX classifier (He et al., eqs. 31 and 32)."
