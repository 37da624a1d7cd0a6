id: thz_phycom_equalizer
label: PhyCOM Equaliser
category: '[THz]/Layered Equaliser'
flags: [python]
parameters:
- id: layer1
  label: Layer 1
  dtype: enum
  default: Iq
  options: [none, Dc, Iq, Cfo, InverseFir, WidelyLinearFir, Phase]
  option_labels: [None, DC offset, I/Q, Frequency offset, Inverse FIR, Widely linear FIR, Phase]
  hide: "${ 'part' if layer1 == 'none' else 'none' }"
- {id: size1, label: Its taps or knots, dtype: int, default: '8', hide: "${ 'none' if layer1 in ('InverseFir', 'WidelyLinearFir', 'Phase') else 'all' }"}
- id: layer2
  label: Layer 2
  dtype: enum
  default: Cfo
  options: [none, Dc, Iq, Cfo, InverseFir, WidelyLinearFir, Phase]
  option_labels: [None, DC offset, I/Q, Frequency offset, Inverse FIR, Widely linear FIR, Phase]
  hide: "${ 'part' if layer2 == 'none' else 'none' }"
- {id: size2, label: Its taps or knots, dtype: int, default: '8', hide: "${ 'none' if layer2 in ('InverseFir', 'WidelyLinearFir', 'Phase') else 'all' }"}
- id: layer3
  label: Layer 3
  dtype: enum
  default: InverseFir
  options: [none, Dc, Iq, Cfo, InverseFir, WidelyLinearFir, Phase]
  option_labels: [None, DC offset, I/Q, Frequency offset, Inverse FIR, Widely linear FIR, Phase]
  hide: "${ 'part' if layer3 == 'none' else 'none' }"
- {id: size3, label: Its taps or knots, dtype: int, default: '8', hide: "${ 'none' if layer3 in ('InverseFir', 'WidelyLinearFir', 'Phase') else 'all' }"}
- id: layer4
  label: Layer 4
  dtype: enum
  default: none
  options: [none, Dc, Iq, Cfo, InverseFir, WidelyLinearFir, Phase]
  option_labels: [None, DC offset, I/Q, Frequency offset, Inverse FIR, Widely linear FIR, Phase]
  hide: "${ 'part' if layer4 == 'none' else 'none' }"
- {id: size4, label: Its taps or knots, dtype: int, default: '8', hide: "${ 'none' if layer4 in ('InverseFir', 'WidelyLinearFir', 'Phase') else 'all' }"}
- id: layer5
  label: Layer 5
  dtype: enum
  default: none
  options: [none, Dc, Iq, Cfo, InverseFir, WidelyLinearFir, Phase]
  option_labels: [None, DC offset, I/Q, Frequency offset, Inverse FIR, Widely linear FIR, Phase]
  hide: "${ 'part' if layer5 == 'none' else 'none' }"
- {id: size5, label: Its taps or knots, dtype: int, default: '8', hide: "${ 'none' if layer5 in ('InverseFir', 'WidelyLinearFir', 'Phase') else 'all' }"}
- id: layer6
  label: Layer 6
  dtype: enum
  default: none
  options: [none, Dc, Iq, Cfo, InverseFir, WidelyLinearFir, Phase]
  option_labels: [None, DC offset, I/Q, Frequency offset, Inverse FIR, Widely linear FIR, Phase]
  hide: "${ 'part' if layer6 == 'none' else 'none' }"
- {id: size6, label: Its taps or knots, dtype: int, default: '8', hide: "${ 'none' if layer6 in ('InverseFir', 'WidelyLinearFir', 'Phase') else 'all' }"}
- {id: more_layers, label: 'More layers, from thz.layers', dtype: raw, default: '[]', hide: part}
- {id: frame_len, label: Frame (symbols), dtype: int, default: '500'}
- {id: pilots, label: Pilots, dtype: raw, default: 'thz.phycom.known_symbols(50, "16qam")'}
- id: placement
  label: Pilot positions
  dtype: enum
  options: [preamble, periodic, listed]
  option_labels: [Preamble, Periodic, As listed]
- {id: positions, label: List of positions, dtype: int_vector, default: 'list(range(50))', hide: "${ 'none' if placement == 'listed' else 'all' }"}
- {id: constellation, label: Constellation (name or points), dtype: raw, default: '"16qam"'}
- id: method
  label: Training
  dtype: string
  default: progressive
  options: [progressive, self_training, supervised]
  option_labels: [Progressive, Self-training (PhyCOM2), Supervised (PhyCOM1)]
- id: frames
  label: Frames
  dtype: enum
  options: [continuous, bursts, once]
  option_labels: [On one channel, Each on its own, Pilots in the first only]
  option_attributes:
    continuous: ['True', 'False', 'True']
    repeat: ['True', 'True', 'False']
- {id: frame_tag, label: 'Frame tag (empty: none)', dtype: string, default: thz_frame, hide: part}
asserts:
- ${ 0 < len(pilots) < frame_len <= 65536 }
- ${ placement != 'listed' or len(positions) == len(pilots) }
- ${ frames != 'once' or method == 'progressive' }
inputs:
- {domain: stream, dtype: complex}
outputs:
- {domain: stream, dtype: complex}
- {domain: message, id: estimate, optional: true}
- {domain: message, id: locked, optional: true}
- {domain: message, id: evm_db, optional: true}
- {domain: message, id: frequency_offset, optional: true}
templates:
  imports: from gnuradio import thz
  make: |-
    thz.phycom_equalizer(
        [${', '.join('thz.layers.%s(%s)' % (kind, size if kind in ('InverseFir', 'WidelyLinearFir', 'Phase') else '') for kind, size in [(str(layer1), size1), (str(layer2), size2), (str(layer3), size3), (str(layer4), size4), (str(layer5), size5), (str(layer6), size6)] if kind != 'none')}] + list(${more_layers}),
        ${frame_len}, ${pilots}, ${positions if placement == 'listed' else '"%s"' % placement}, ${constellation}, ${method}, ${frames.continuous}, ${frames.repeat})
    self.${id}.set_frame_tag(${frame_tag} or None)
  callbacks:
  - set_frame_tag(${frame_tag} or None)
file_format: 1
documentation: "A stack of layers that is trained on every frame (PhyCOM)."
