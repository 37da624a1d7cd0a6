# Written by tools/generate.py from the declaration of los_channel.
id: thz_los_channel
label: Line-of-Sight Channel
category: '[THz]/Path'
flags: [python]
parameters:
- {id: distance_m, label: Distance (m), dtype: real, default: '9', hide: none}
- {id: sample_rate, label: Sample rate (samples/s), dtype: real, default: 20e9, hide: none}
- {id: radio, label: Radio, dtype: raw, default: thz.propagation.Radio(), hide: part}
- {id: tx_pointing_deg, label: Transmit pointing error (deg), dtype: real, default: '0.0', hide: part}
- {id: rx_pointing_deg, label: Receive pointing error (deg), dtype: real, default: '0.0', hide: part}
- id: scale
  label: Scale
  dtype: enum
  default: unit
  options: [unit, physical]
  option_labels: [Unit power, Physical (mW)]
  hide: none
- id: carrier_phase
  label: Turn by the carrier's phase
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- {id: seed, label: 'Seed (None: fresh)', dtype: raw, default: None, hide: part}
asserts:
- ${ 0 < distance_m <= 1e6 }
- ${ 0 < sample_rate <= 2e12 }
- ${ isinstance(radio, thz.propagation.Radio) }
- ${ -180 <= tx_pointing_deg <= 180 }
- ${ -180 <= rx_pointing_deg <= 180 }
- ${ seed is None or hasattr(seed, '__index__') }
templates:
  imports: from gnuradio import thz
  make: |-
    thz.los_channel(
        distance_m=${distance_m},
        sample_rate=${sample_rate},
        radio=${radio},
        tx_pointing_deg=${tx_pointing_deg},
        rx_pointing_deg=${rx_pointing_deg},
        scale='${scale}',
        carrier_phase=${carrier_phase},
        seed=${seed})
  callbacks:
  - set_distance_m(${distance_m})
  - set_radio(${radio})
  - set_tx_pointing_deg(${tx_pointing_deg})
  - set_rx_pointing_deg(${rx_pointing_deg})
inputs:
- {domain: stream, dtype: complex}
outputs:
- {domain: stream, dtype: complex}
documentation: 'A line of sight (LOS): path loss, gas absorption, antenna gains, pointing error and AWGN.'
file_format: 1
