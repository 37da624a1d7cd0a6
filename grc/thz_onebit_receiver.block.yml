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
asserts:
- ${ isinstance(frame, thz.onebit.Frame) }
- ${ seed is None or isinstance(seed, int) }
inputs:
- {domain: stream, dtype: complex}
outputs:
- {domain: stream, label: bits, dtype: byte}
- {domain: stream, label: soft, dtype: float, optional: true}
- {domain: message, id: phase, optional: true}
- {domain: message, id: training, optional: true}
templates:
  imports: from gnuradio import thz
  make: |-
    thz.onebit_receiver(${frame}, model=${model} or None, rotate=${rotate}, seed=${seed})
    self.${id}.set_frame_tag(${frame_tag} or None)
  callbacks:
  - set_frame_tag(${frame_tag} or None)
file_format: 1
documentation: "The one-bit receiver of He et al., with its twin-phase training done in the stream."
