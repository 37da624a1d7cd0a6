# Written by tools/generate.py from the declaration of phycom_equalizer.
id: thz_phycom_equalizer
label: PhyCOM Equaliser
category: '[THz]/Layered Equaliser'
flags: [python]
parameters:
- id: layer1
  label: Layer 1
  dtype: enum
  default: Iq
  options: [none, Dc, Iq, Cfo, InverseFir, WidelyLinearFir, Phase, Polynomial]
  option_labels: [None, DC offset, I/Q imbalance, CFO, Inverse FIR, Widely linear FIR, Phase, Polynomial]
  hide: none
- {id: size1, label: Its taps or knots, dtype: int, default: '8', hide: '${ ''none'' if layer1 in (''InverseFir'', ''WidelyLinearFir'', ''Phase'') else ''all'' }'}
- id: order1
  label: Its order
  dtype: int
  default: '3'
  options: ['2', '3', '4', '5', '6', '7', '8', '9']
  option_labels: ['2', '3', '4', '5', '6', '7', '8', '9']
  hide: ${ 'none' if layer1 == 'Polynomial' else 'all' }
- id: even1
  label: Even powers
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'none' if layer1 == 'Polynomial' else 'all' }
- id: layer2
  label: Layer 2
  dtype: enum
  default: Cfo
  options: [none, Dc, Iq, Cfo, InverseFir, WidelyLinearFir, Phase, Polynomial]
  option_labels: [None, DC offset, I/Q imbalance, CFO, Inverse FIR, Widely linear FIR, Phase, Polynomial]
  hide: none
- {id: size2, label: Its taps or knots, dtype: int, default: '8', hide: '${ ''none'' if layer2 in (''InverseFir'', ''WidelyLinearFir'', ''Phase'') else ''all'' }'}
- id: order2
  label: Its order
  dtype: int
  default: '3'
  options: ['2', '3', '4', '5', '6', '7', '8', '9']
  option_labels: ['2', '3', '4', '5', '6', '7', '8', '9']
  hide: ${ 'none' if layer2 == 'Polynomial' else 'all' }
- id: even2
  label: Even powers
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'none' if layer2 == 'Polynomial' else 'all' }
- id: layer3
  label: Layer 3
  dtype: enum
  default: InverseFir
  options: [none, Dc, Iq, Cfo, InverseFir, WidelyLinearFir, Phase, Polynomial]
  option_labels: [None, DC offset, I/Q imbalance, CFO, Inverse FIR, Widely linear FIR, Phase, Polynomial]
  hide: none
- {id: size3, label: Its taps or knots, dtype: int, default: '8', hide: '${ ''none'' if layer3 in (''InverseFir'', ''WidelyLinearFir'', ''Phase'') else ''all'' }'}
- id: order3
  label: Its order
  dtype: int
  default: '3'
  options: ['2', '3', '4', '5', '6', '7', '8', '9']
  option_labels: ['2', '3', '4', '5', '6', '7', '8', '9']
  hide: ${ 'none' if layer3 == 'Polynomial' else 'all' }
- id: even3
  label: Even powers
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'none' if layer3 == 'Polynomial' else 'all' }
- id: layer4
  label: Layer 4
  dtype: enum
  default: none
  options: [none, Dc, Iq, Cfo, InverseFir, WidelyLinearFir, Phase, Polynomial]
  option_labels: [None, DC offset, I/Q imbalance, CFO, Inverse FIR, Widely linear FIR, Phase, Polynomial]
  hide: part
- {id: size4, label: Its taps or knots, dtype: int, default: '8', hide: '${ ''none'' if layer4 in (''InverseFir'', ''WidelyLinearFir'', ''Phase'') else ''all'' }'}
- id: order4
  label: Its order
  dtype: int
  default: '3'
  options: ['2', '3', '4', '5', '6', '7', '8', '9']
  option_labels: ['2', '3', '4', '5', '6', '7', '8', '9']
  hide: ${ 'none' if layer4 == 'Polynomial' else 'all' }
- id: even4
  label: Even powers
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'none' if layer4 == 'Polynomial' else 'all' }
- id: layer5
  label: Layer 5
  dtype: enum
  default: none
  options: [none, Dc, Iq, Cfo, InverseFir, WidelyLinearFir, Phase, Polynomial]
  option_labels: [None, DC offset, I/Q imbalance, CFO, Inverse FIR, Widely linear FIR, Phase, Polynomial]
  hide: part
- {id: size5, label: Its taps or knots, dtype: int, default: '8', hide: '${ ''none'' if layer5 in (''InverseFir'', ''WidelyLinearFir'', ''Phase'') else ''all'' }'}
- id: order5
  label: Its order
  dtype: int
  default: '3'
  options: ['2', '3', '4', '5', '6', '7', '8', '9']
  option_labels: ['2', '3', '4', '5', '6', '7', '8', '9']
  hide: ${ 'none' if layer5 == 'Polynomial' else 'all' }
- id: even5
  label: Even powers
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'none' if layer5 == 'Polynomial' else 'all' }
- id: layer6
  label: Layer 6
  dtype: enum
  default: none
  options: [none, Dc, Iq, Cfo, InverseFir, WidelyLinearFir, Phase, Polynomial]
  option_labels: [None, DC offset, I/Q imbalance, CFO, Inverse FIR, Widely linear FIR, Phase, Polynomial]
  hide: part
- {id: size6, label: Its taps or knots, dtype: int, default: '8', hide: '${ ''none'' if layer6 in (''InverseFir'', ''WidelyLinearFir'', ''Phase'') else ''all'' }'}
- id: order6
  label: Its order
  dtype: int
  default: '3'
  options: ['2', '3', '4', '5', '6', '7', '8', '9']
  option_labels: ['2', '3', '4', '5', '6', '7', '8', '9']
  hide: ${ 'none' if layer6 == 'Polynomial' else 'all' }
- id: even6
  label: Even powers
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'none' if layer6 == 'Polynomial' else 'all' }
- {id: more_layers, label: More layers, dtype: raw, default: '[]', hide: part}
- {id: frame_len, label: Frame (symbols), dtype: int, default: '500', hide: none}
- {id: pilots, label: Pilots, dtype: raw, default: 'thz.phycom.known_symbols(50, "16qam")', hide: none}
- id: placement
  label: Pilot positions
  dtype: enum
  default: preamble
  options: [preamble, periodic, listed]
  option_labels: [Preamble, Periodic, As listed]
  hide: none
- {id: positions, label: List of positions, dtype: int_vector, default: list(range(50)), hide: '${ ''none'' if placement == ''listed'' else ''all'' }'}
- {id: constellation, label: Constellation, dtype: raw, default: '"16qam"', hide: none}
- id: method
  label: Training
  dtype: string
  default: progressive
  options: [progressive, self_training, supervised]
  option_labels: [Progressive, Self-training (PhyCOM2), Supervised (PhyCOM1)]
  hide: none
- id: frames
  label: Frames
  dtype: enum
  default: continuous
  options: [continuous, bursts, once]
  option_labels: [On one channel, Each on its own, Pilots in the first only]
  hide: none
- id: samples_per_symbol
  label: Samples per symbol
  dtype: int
  default: '1'
  options: ['1', '2']
  option_labels: ['1', '2']
  hide: none
- {id: frame_tag, label: Frame tag, dtype: string, default: thz_frame, hide: part}
asserts:
- ${ not (layer1 in ('InverseFir', 'WidelyLinearFir', 'Phase')) or (1 <= size1 <= 512) }
- ${ not (layer1 in ('InverseFir', 'WidelyLinearFir', 'Phase')) or (layer1 == 'Phase' or size1 <= 128) }
- ${ not (layer1 == 'Polynomial') or (2 <= order1 <= 9) }
- ${ not (layer1 == 'Polynomial') or (order1 % 2 == 1 or even1) }
- ${ not (layer2 in ('InverseFir', 'WidelyLinearFir', 'Phase')) or (1 <= size2 <= 512) }
- ${ not (layer2 in ('InverseFir', 'WidelyLinearFir', 'Phase')) or (layer2 == 'Phase' or size2 <= 128) }
- ${ not (layer2 == 'Polynomial') or (2 <= order2 <= 9) }
- ${ not (layer2 == 'Polynomial') or (order2 % 2 == 1 or even2) }
- ${ not (layer3 in ('InverseFir', 'WidelyLinearFir', 'Phase')) or (1 <= size3 <= 512) }
- ${ not (layer3 in ('InverseFir', 'WidelyLinearFir', 'Phase')) or (layer3 == 'Phase' or size3 <= 128) }
- ${ not (layer3 == 'Polynomial') or (2 <= order3 <= 9) }
- ${ not (layer3 == 'Polynomial') or (order3 % 2 == 1 or even3) }
- ${ not (layer4 in ('InverseFir', 'WidelyLinearFir', 'Phase')) or (1 <= size4 <= 512) }
- ${ not (layer4 in ('InverseFir', 'WidelyLinearFir', 'Phase')) or (layer4 == 'Phase' or size4 <= 128) }
- ${ not (layer4 == 'Polynomial') or (2 <= order4 <= 9) }
- ${ not (layer4 == 'Polynomial') or (order4 % 2 == 1 or even4) }
- ${ not (layer5 in ('InverseFir', 'WidelyLinearFir', 'Phase')) or (1 <= size5 <= 512) }
- ${ not (layer5 in ('InverseFir', 'WidelyLinearFir', 'Phase')) or (layer5 == 'Phase' or size5 <= 128) }
- ${ not (layer5 == 'Polynomial') or (2 <= order5 <= 9) }
- ${ not (layer5 == 'Polynomial') or (order5 % 2 == 1 or even5) }
- ${ not (layer6 in ('InverseFir', 'WidelyLinearFir', 'Phase')) or (1 <= size6 <= 512) }
- ${ not (layer6 in ('InverseFir', 'WidelyLinearFir', 'Phase')) or (layer6 == 'Phase' or size6 <= 128) }
- ${ not (layer6 == 'Polynomial') or (2 <= order6 <= 9) }
- ${ not (layer6 == 'Polynomial') or (order6 % 2 == 1 or even6) }
- ${ 2 <= frame_len <= 65536 }
- ${ 1 <= len(pilots) <= 65536 }
- ${ 1 <= samples_per_symbol <= 2 }
- ${ len(pilots) < frame_len }
- ${ placement != 'listed' or len(positions) == len(pilots) }
- ${ frames != 'once' or method == 'progressive' }
- ${ samples_per_symbol == 1 or len(more_layers) > 0 or 'WidelyLinearFir' in (layer1, layer2, layer3, layer4, layer5, layer6) }
templates:
  imports: from gnuradio import thz
  make: |-
    thz.phycom_equalizer(
        layers=[${'' if layer1 == 'none' else 'thz.layers.%s(%s), ' % (layer1, size1 if layer1 in ('InverseFir', 'WidelyLinearFir', 'Phase') else '%s, %s' % (order1, even1) if layer1 == 'Polynomial' else '')}${'' if layer2 == 'none' else 'thz.layers.%s(%s), ' % (layer2, size2 if layer2 in ('InverseFir', 'WidelyLinearFir', 'Phase') else '%s, %s' % (order2, even2) if layer2 == 'Polynomial' else '')}${'' if layer3 == 'none' else 'thz.layers.%s(%s), ' % (layer3, size3 if layer3 in ('InverseFir', 'WidelyLinearFir', 'Phase') else '%s, %s' % (order3, even3) if layer3 == 'Polynomial' else '')}${'' if layer4 == 'none' else 'thz.layers.%s(%s), ' % (layer4, size4 if layer4 in ('InverseFir', 'WidelyLinearFir', 'Phase') else '%s, %s' % (order4, even4) if layer4 == 'Polynomial' else '')}${'' if layer5 == 'none' else 'thz.layers.%s(%s), ' % (layer5, size5 if layer5 in ('InverseFir', 'WidelyLinearFir', 'Phase') else '%s, %s' % (order5, even5) if layer5 == 'Polynomial' else '')}${'' if layer6 == 'none' else 'thz.layers.%s(%s), ' % (layer6, size6 if layer6 in ('InverseFir', 'WidelyLinearFir', 'Phase') else '%s, %s' % (order6, even6) if layer6 == 'Polynomial' else '')}*${more_layers}],
        frame_len=${frame_len},
        pilots=${pilots},
        pilot_positions=\
    % if placement == 'preamble':
    'preamble'\
    % elif placement == 'periodic':
    'periodic'\
    % elif placement == 'listed':
    ${positions}\
    % endif
    ,
        constellation=${constellation},
        method=${method},
        continuous=${frames != 'bursts'},
        repeat_pilots=${frames != 'once'},
        samples_per_symbol=${samples_per_symbol})
    self.${id}.set_frame_tag(${frame_tag} or None)
  callbacks:
  - set_frame_tag(${frame_tag} or None)
inputs:
- {domain: stream, dtype: complex}
outputs:
- {domain: stream, dtype: complex}
- {domain: message, id: estimate, optional: true}
- {domain: message, id: locked, optional: true}
- {domain: message, id: evm_db, optional: true}
- {domain: message, id: frequency_offset, optional: true}
documentation: |-
  An adaptive equaliser for ISI, I/Q imbalance, CFO and phase noise together (PhyCOM).

  In this dialog:
  • Layer 1: The layers are applied in this order.
  • Its taps or knots: A filter has up to 128 taps, and a phase has knots. It runs from 1 to 512.
  • Its order: The highest power. It is odd, unless there are even powers. It runs from 2 to 9.
  • Even powers: For a real signal of which one side is compressed more.
  • More layers: A list from thz.layers.
  • Pilot positions: Where the pilots lie in a frame.
  • List of positions: [As listed] One for each pilot, counted from 0.
  • Frames: Whether a frame starts from the fit of the last, and whether every frame has pilots.
  • Frame tag: The key of the tag at which a frame starts. Leave it empty to ignore tags.
file_format: 1
