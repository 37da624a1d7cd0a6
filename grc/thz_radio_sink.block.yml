# Written by tools/generate.py from the declaration of radio_sink.
id: thz_radio_sink
label: Radio Sink
category: '[THz]/Modem and Recordings'
flags: [python]
parameters:
- {id: address, label: Address, dtype: string, default: 'tcp://127.0.0.1:5555', hide: none}
- {id: sample_rate, label: Sample rate (samples/s), dtype: real, default: 2e6, hide: none}
- {id: frequency_hz, label: Carrier (Hz), dtype: real, default: 1e9, hide: none}
- {id: gain_db, label: 'Gain (dB; None: mid-range)', dtype: raw, default: None, hide: none}
- {id: converter_hz, label: Converter's LO (Hz), dtype: real, default: '0.0', hide: none}
- {id: multiplier, label: Its multiplier, dtype: real, default: '1.0', hide: '${ ''none'' if converter_hz else ''all'' }'}
- id: invert
  label: Invert the spectrum
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- {id: antenna, label: Antenna, dtype: string, default: '', hide: part, category: RF}
- {id: bandwidth_hz, label: 'Bandwidth (Hz; None: the sample rate)', dtype: raw, default: None, hide: part, category: RF}
- {id: lo_offset_hz, label: LO offset (Hz), dtype: real, default: '0.0', hide: part, category: RF}
- {id: clock_source, label: Clock source, dtype: string, default: '', hide: part, category: RF}
- {id: channel, label: Channel, dtype: int, default: '0', hide: part, category: RF}
- {id: timeout, label: 'Timeout (s; None: automatic)', dtype: raw, default: None, hide: part, category: RF}
asserts:
- ${ 0 < sample_rate <= 1e12 }
- ${ 0 < frequency_hz <= 1e14 }
- ${ gain_db is None or -200 <= gain_db <= 200 }
- ${ 0 <= converter_hz <= 1e13 }
- ${ not (converter_hz) or (0 < multiplier <= 10000) }
- ${ bandwidth_hz is None or bandwidth_hz > 0 }
- ${ 0 <= channel <= 63 }
- ${ timeout is None or 0 < timeout <= 1e9 }
templates:
  imports: from gnuradio import thz
  make: |-
    thz.radio_sink(
        address=${address},
        sample_rate=${sample_rate},
        frequency_hz=${frequency_hz},
        gain_db=${gain_db},
        converter_hz=${converter_hz},
        multiplier=${multiplier},
        invert=${invert},
        antenna=${antenna} or None,
        bandwidth_hz=${bandwidth_hz},
        lo_offset_hz=${lo_offset_hz},
        clock_source=${clock_source} or None,
        channel=${channel},
        timeout=${timeout})
  callbacks:
  - set_frequency_hz(${frequency_hz})
  - set_gain_db(${gain_db})
inputs:
- {domain: stream, dtype: complex}
outputs: []
documentation: Transmits on an SDR through SoapySDR or UHD, behind any upconverter, or sends to ZeroMQ.
file_format: 1
