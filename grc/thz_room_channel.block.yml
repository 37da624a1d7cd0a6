id: thz_room_channel
label: Room Channel
category: '[THz]/Path'
flags: [python]
parameters:
- {id: tx_position_m, label: 'Transmitter x, y, z (m)', dtype: real_vector, default: '[5, 1.5, 2.4]'}
- {id: rx_position_m, label: 'Receiver x, y, z (m)', dtype: real_vector, default: '[5, 10.5, 1.5]'}
- {id: sample_rate, label: Sample rate (Hz), dtype: real, default: '20e9'}
- {id: radio, label: Radio, dtype: raw, default: thz.propagation.Radio(), hide: part}
- {id: rolloff, label: 'Roll-off, for symbols (None: samples)', dtype: raw, default: None, hide: part}
- {id: scale, label: Scale, dtype: enum, options: [unit, physical], option_labels: [Unit power, Physical (mW)]}
- {id: seed, label: 'Seed (None: fresh)', dtype: raw, default: None, hide: part}
- {id: size_m, label: 'Size x, y, z (m)', dtype: real_vector, default: '[10, 20, 2.5]', category: Room}
- &surface
  id: walls
  label: Walls
  dtype: enum
  options: ["'plasterboard'", "'concrete'", "'wood'", "'glass'", "'ceiling board'", None]
  option_labels: [Plasterboard, Concrete, Wood, Glass, Ceiling board, No reflection]
  category: Room
  hide: part
- {<<: *surface, id: floor, label: Floor}
- {<<: *surface, id: ceiling, label: Ceiling}
- {id: roughness_m, label: Roughness (m), dtype: real, default: '0', category: Room, hide: part}
- {id: order, label: Reflections, dtype: int, default: '2', category: Room, hide: part}
- {id: columns, label: Array columns, dtype: int, default: '1', category: Antennas}
- {id: rows, label: Array rows, dtype: int, default: '1', category: Antennas}
- {id: spacing, label: Spacing (wavelengths), dtype: real, default: '0.5', category: Antennas, hide: part}
- id: polarization
  label: Polarisation
  dtype: enum
  options: [vertical, horizontal]
  option_labels: [Vertical, Horizontal]
  category: Antennas
  hide: part
- {id: tx_direction, label: 'Transmit direction (None: aligned)', dtype: raw, default: None, category: Antennas, hide: part}
- {id: rx_direction, label: 'Receive direction (None: aligned)', dtype: raw, default: None, category: Antennas, hide: part}
asserts:
- ${ len(size_m) == len(tx_position_m) == len(rx_position_m) == 3 }
- ${ all(0 < at < size for at, size in zip(tx_position_m, size_m)) }
- ${ all(0 < at < size for at, size in zip(rx_position_m, size_m)) }
- ${ 0 <= order <= 8 }
- ${ columns >= 1 and rows >= 1 and columns * rows <= 1024 }
- ${ isinstance(radio, thz.propagation.Radio) }
inputs:
- {domain: stream, dtype: complex}
outputs:
- {domain: stream, dtype: complex, vlen: '${ columns * rows }'}
templates:
  imports: from gnuradio import thz
  make: |-
    thz.room_channel(
        thz.propagation.trace(
            thz.propagation.Room(${size_m}, ${walls}, ${floor}, ${ceiling}, ${roughness_m}),
            ${tx_position_m}, ${rx_position_m}, ${radio},
            thz.propagation.PlanarArray(${columns}, ${rows}, ${spacing}), order=${order},
            tx_direction=${tx_direction}, rx_direction=${rx_direction},
            tx_polarization='${polarization}', rx_polarization='${polarization}'),
        ${sample_rate}, rolloff=${rolloff}, scale='${scale}', seed=${seed})
  callbacks:
  - >-
    set_paths(thz.propagation.trace(
    thz.propagation.Room(${size_m}, ${walls}, ${floor}, ${ceiling}, ${roughness_m}),
    ${tx_position_m}, ${rx_position_m}, ${radio},
    thz.propagation.PlanarArray(${columns}, ${rows}, ${spacing}), order=${order},
    tx_direction=${tx_direction}, rx_direction=${rx_direction},
    tx_polarization='${polarization}', rx_polarization='${polarization}'))
file_format: 1
documentation: |-
  A multipath channel to each antenna of an array, from the rays that were traced in a room.

  In this dialog:
  • Transmitter x, y, z and Receiver x, y, z: Positions inside the room, with z upwards. The receiver's is the centre of its array.
  • Radio: The carrier, power, horns, noise figure and air, such as the ID of a THz Radio.
  • Roll-off, for symbols: With a number, the block takes and gives symbols, and includes RRC filters at both ends.
  • Size x, y, z: The room is an empty box, with one corner at the origin.
  • Walls, Floor and Ceiling: Their materials.
  • Roughness: The rms height of the surfaces. It weakens reflections, and scatters what they lose.
  • Reflections: The most that a ray has, from 0 to 8.
  • Array columns and Array rows: There may be 1,024 antennas, which are numbered row by row.
  • Spacing: The distance between neighbouring antennas.
  • Polarisation: That of the horns at both ends.
  • Transmit direction and Receive direction: Vectors along which the horns point. With None they face each other.
