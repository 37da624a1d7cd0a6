id: thz_linear_detector
label: Linear Detector
category: '[THz]/Detectors'
flags: [python]
parameters:
- id: source
  label: Statistics from
  dtype: enum
  options: [simulation, model, recording]
  option_labels: [A simulation, The model of isolated pulses, A recording]
- {id: ebn0_db, label: Eb/N0 (dB), dtype: real, default: '8', hide: "${ 'all' if source == 'recording' else 'none' }"}
- id: waveform
  label: Waveform
  dtype: raw
  default: thz.onebit.Waveform()
  hide: &modelled ${ 'all' if source == 'recording' else 'part' }
- {id: hardware, label: Hardware, dtype: raw, default: thz.onebit.Hardware.paper(), hide: *modelled}
- id: recording
  label: Recording
  dtype: file_open
  default: ''
  hide: &recorded ${ 'none' if source == 'recording' else 'all' }
- {id: symbols, label: Sent symbols (one byte each), dtype: file_open, default: '', hide: *recorded}
- {id: samples_per_symbol, label: Samples per symbol, dtype: int, default: '20', hide: *recorded}
- {id: frame_tag, label: 'Frame tag (empty: none)', dtype: string, default: thz_frame, hide: part}
asserts:
- ${ source != 'recording' or bool(recording and symbols) }
- ${ 1 <= samples_per_symbol <= 1024 }
inputs:
- {domain: stream, dtype: complex}
outputs:
- {domain: stream, label: symbols, dtype: byte}
- {domain: stream, label: soft, dtype: float, optional: true}
templates:
  imports: from gnuradio import thz
  make: |-
    thz.linear_detector(
    % if source == 'simulation':
        thz.onebit.simulate(50000, ${ebn0_db}, ${waveform}, ${hardware}, seed=0))
    % elif source == 'model':
        thz.onebit.sign_probabilities(${ebn0_db}, ${waveform}, ${hardware}))
    % else:
        thz.neural.Examples.load(${recording}, ${symbols}, ${samples_per_symbol}))
    % endif
    self.${id}.set_frame_tag(${frame_tag} or None)
  callbacks:
  - set_frame_tag(${frame_tag} or None)
file_format: 1
documentation: "A detector with linear weights, which needs no logarithms."
