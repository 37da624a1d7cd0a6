id: variable_thz_radio
label: THz Radio
category: '[THz]/Path'
flags: [show_id, python]
parameters:
- {id: frequency_hz, label: Carrier (Hz), dtype: real, default: '300e9'}
- {id: tx_power_dbm, label: Transmit power (dBm), dtype: real, default: '13'}
- {id: tx_gain_dbi, label: Transmit horn (dBi), dtype: real, default: '18.9'}
- {id: rx_gain_dbi, label: Receive horn (dBi), dtype: real, default: '18.9'}
- {id: noise_figure_db, label: 'Noise figure (dB, or None)', dtype: raw, default: '15'}
- {id: temperature_c, label: Temperature (°C), dtype: real, default: '15', category: Air, hide: part}
- {id: pressure_hpa, label: 'Total pressure (hPa; None: standard)', dtype: raw, default: None, category: Air, hide: part}
- id: humidity
  label: Humidity as
  dtype: enum
  options: [water_vapour_g_m3, humidity_percent]
  option_labels: [Density (g/m³), Relative (%)]
  category: Air
  hide: part
- {id: humidity_value, label: Humidity, dtype: real, default: '7.5', category: Air, hide: part}
value: >-
  ${ thz.propagation.Radio(frequency_hz, tx_power_dbm, tx_gain_dbi, rx_gain_dbi, noise_figure_db,
  thz.propagation.Air(temperature_c, pressure_hpa, **dict([(str(humidity), humidity_value)]))) }
templates:
  imports: from gnuradio import thz
  var_make: self.${id} = ${id} = thz.propagation.Radio(${frequency_hz}, ${tx_power_dbm}, ${tx_gain_dbi},
    ${rx_gain_dbi}, ${noise_figure_db}, thz.propagation.Air(${temperature_c}, ${pressure_hpa}, ${humidity}=${humidity_value}))
  callbacks:
  - self.set_${id}(thz.propagation.Radio(${frequency_hz}, ${tx_power_dbm}, ${tx_gain_dbi},
    ${rx_gain_dbi}, ${noise_figure_db}, thz.propagation.Air(${temperature_c}, ${pressure_hpa}, ${humidity}=${humidity_value})))
file_format: 1
documentation: The two ends of a link, and the air between. Give its ID to a channel.
