id: thz_los_channel
label: Line-of-Sight Channel
category: '[THz]/Path'
flags: [python]
parameters:
- {id: distance_m, label: Distance (m), dtype: real, default: '9'}
- {id: sample_rate, label: Sample rate (Hz), dtype: real, default: '20e9'}
- {id: radio, label: Radio, dtype: raw, default: thz.propagation.Radio(), hide: part}
- {id: tx_pointing_deg, label: Transmit pointing error (deg), dtype: real, default: '0', hide: part}
- {id: rx_pointing_deg, label: Receive pointing error (deg), dtype: real, default: '0', hide: part}
- {id: scale, label: Scale, dtype: enum, options: [unit, physical], option_labels: [Unit power, Physical (mW)]}
- {id: carrier_phase, label: Turn by the carrier's phase, dtype: bool, default: 'False', hide: part}
- {id: seed, label: 'Seed (None: fresh)', dtype: raw, default: None, hide: part}
asserts:
- ${ 0 < distance_m <= 1e6 }
- ${ sample_rate > 0 }
- ${ isinstance(radio, thz.propagation.Radio) }
inputs:
- {domain: stream, dtype: complex}
outputs:
- {domain: stream, dtype: complex}
templates:
  imports: from gnuradio import thz
  make: |-
    thz.los_channel(
        ${distance_m}, ${sample_rate}, ${radio}, tx_pointing_deg=${tx_pointing_deg},
        rx_pointing_deg=${rx_pointing_deg}, scale='${scale}', carrier_phase=${carrier_phase}, seed=${seed})
  callbacks:
  - set_distance_m(${distance_m})
  - set_radio(${radio})
  - set_tx_pointing_deg(${tx_pointing_deg})
  - set_rx_pointing_deg(${rx_pointing_deg})
file_format: 1
documentation: "A line of sight: spreading, gas absorption, antenna gains, pointing error and thermal noise."
