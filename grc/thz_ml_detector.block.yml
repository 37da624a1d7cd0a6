# Written by tools/generate.py from the declaration of ml_detector.
id: thz_ml_detector
label: ML Detector
category: '[THz]/Detectors'
flags: [python]
parameters:
- id: source
  label: Statistics from
  dtype: enum
  default: simulation
  options: [simulation, model, recording]
  option_labels: [A simulation, The model of isolated pulses, A recording]
  hide: none
- {id: ebn0_db, label: Eb/N0 (dB), dtype: real, default: '8', hide: '${ ''none'' if source == ''simulation'' or source == ''model'' else ''all'' }'}
- {id: waveform, label: Waveform, dtype: raw, default: thz.onebit.Waveform(), hide: '${ ''part'' if source == ''simulation'' or source == ''model'' else ''all'' }'}
- {id: hardware, label: Hardware, dtype: raw, default: thz.onebit.Hardware.paper(), hide: '${ ''part'' if source == ''simulation'' or source == ''model'' else ''all'' }'}
- {id: recording, label: Recording, dtype: file_open, default: '', hide: '${ ''none'' if source == ''recording'' else ''all'' }'}
- {id: symbols, label: Sent symbols, dtype: file_open, default: '', hide: '${ ''none'' if source == ''recording'' else ''all'' }'}
- {id: samples_per_symbol, label: Samples per symbol, dtype: int, default: '20', hide: '${ ''none'' if source == ''recording'' else ''all'' }'}
- id: packed
  label: Packed signs
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: none
- {id: frame_tag, label: Frame tag, dtype: string, default: thz_frame, hide: part}
asserts:
- ${ not (source == 'simulation') or (isinstance(waveform, thz.onebit.Waveform)) }
- ${ not (source == 'model') or (isinstance(waveform, thz.onebit.Waveform)) }
- ${ not (source == 'recording') or (len(recording) > 0) }
- ${ not (source == 'recording') or (len(symbols) > 0) }
- ${ not (source == 'recording') or (1 <= samples_per_symbol <= 1024) }
templates:
  imports: from gnuradio import thz
  make: |-
    thz.ml_detector(
        statistics=\
    % if source == 'simulation':
    thz.onebit.simulate(50000, ${ebn0_db}, ${waveform}, ${hardware}, seed=0)\
    % elif source == 'model':
    thz.onebit.sign_probabilities(${ebn0_db}, ${waveform}, ${hardware})\
    % elif source == 'recording':
    thz.neural.Examples.load(${recording}, ${symbols}, ${samples_per_symbol})\
    % endif
    ,
        packed=${packed})
    self.${id}.set_frame_tag(${frame_tag} or None)
  callbacks:
  - set_frame_tag(${frame_tag} or None)
inputs:
- {domain: stream, dtype: '${ ''byte'' if packed else ''complex'' }'}
outputs:
- {domain: stream, label: symbols, dtype: byte}
- {domain: stream, label: soft, dtype: float, optional: true}
documentation: |-
  The maximum-likelihood detector for independent signs (He et al., eqs. 20 and 24).

  In this dialog:
  • Statistics from: Where the detector learns how each symbol looks. A simulation has 50,000 symbols.
  • Eb/N0: [A simulation; The model of isolated pulses] That at which the statistics are taken.
  • Waveform: [A simulation; The model of isolated pulses] A thz.onebit.Waveform. The default has Ts = 2τ and 20 samples per symbol.
  • Hardware: [A simulation; The model of isolated pulses] The mixers and the amplifier. thz.onebit.Hardware() is ideal.
  • Recording: [A recording] Samples that start with a symbol.
  • Sent symbols: [A recording] Their symbol indices, one byte each.
  • Samples per symbol: [A recording] Those of the recording. It runs from 1 to 1024.
  • Frame tag: The key of the tag at which a frame starts. Leave it empty to ignore tags.
file_format: 1
