# Written by tools/generate.py from the declaration of Radio.
id: variable_thz_radio
label: THz Radio
category: '[THz]/Path'
flags: [show_id, python]
parameters:
- {id: frequency_hz, label: Carrier (Hz), dtype: real, default: 300e9, hide: none}
- {id: tx_power_dbm, label: Transmit power (dBm), dtype: real, default: '13.0', hide: none}
- {id: tx_gain_dbi, label: Transmit horn (dBi), dtype: real, default: '18.9', hide: none}
- {id: rx_gain_dbi, label: Receive horn (dBi), dtype: real, default: '18.9', hide: none}
- {id: noise_figure_db, label: 'Noise figure (dB; None: no noise)', dtype: raw, default: '15.0', hide: none}
- {id: temperature_c, label: Temperature (°C), dtype: real, default: '15.0', hide: part, category: Air}
- {id: pressure_hpa, label: 'Total pressure (hPa; None: standard)', dtype: raw, default: None, hide: part, category: Air}
- id: humidity
  label: Humidity as
  dtype: enum
  default: water_vapour_g_m3
  options: [water_vapour_g_m3, humidity_percent]
  option_labels: [Density (g/m³), Relative (%)]
  hide: part
  category: Air
- {id: humidity_value, label: Humidity, dtype: real, default: '7.5', hide: part, category: Air}
asserts:
- ${ -100 <= tx_power_dbm <= 100 }
- ${ -100 <= tx_gain_dbi <= 100 }
- ${ -100 <= rx_gain_dbi <= 100 }
- ${ noise_figure_db is None or 0 <= noise_figure_db <= 100 }
- ${ -100 <= temperature_c <= 100 }
- ${ pressure_hpa is None or 0.001 <= pressure_hpa <= 10000 }
- ${ humidity_value >= 0 }
templates:
  imports: from gnuradio import thz
  var_make: self.${id} = ${id} = thz.propagation.Radio(${frequency_hz}, ${tx_power_dbm}, ${tx_gain_dbi}, ${rx_gain_dbi}, ${noise_figure_db}, thz.propagation.Air(${temperature_c}, ${pressure_hpa}, ${humidity}=${humidity_value}))
  callbacks:
  - self.set_${id}(thz.propagation.Radio(${frequency_hz}, ${tx_power_dbm}, ${tx_gain_dbi}, ${rx_gain_dbi}, ${noise_figure_db}, thz.propagation.Air(${temperature_c}, ${pressure_hpa}, ${humidity}=${humidity_value})))
value: ${ thz.propagation.Radio(frequency_hz, tx_power_dbm, tx_gain_dbi, rx_gain_dbi, noise_figure_db, thz.propagation.Air(temperature_c, pressure_hpa, **dict([(str(humidity), humidity_value)]))) }
documentation: |-
  The two ends of a link, and the air between. Give it to a channel.

  The defaults are those of Forsch et al., table II.

  Fields:
  • Carrier: The carrier, from 1 GHz to 1 THz. Unit: Hz.
  • Transmit power: The power that a signal of power 1 stands for. It runs from -100 to 100. Unit: dBm.
  • Transmit horn: The transmitting horn's gain. It runs from -100 to 100. Unit: dBi.
  • Receive horn: The gain of each receiving horn. It runs from -100 to 100. Unit: dBi.
  • Noise figure: The receiver's noise over −174 dBm/Hz. With None there is no noise at all. It runs from 0 to 100. Unit: dB.
  • Temperature: The temperature in °C. It runs from -100 to 100.
  • Total pressure: The total pressure, as a barometer shows it. With None, the dry air alone has 1013.25. It runs from 0.001 to 10000.
  • Humidity as: The unit of the next field.
  • Humidity: Water vapour absorbs most. It is at least 0.
file_format: 1
