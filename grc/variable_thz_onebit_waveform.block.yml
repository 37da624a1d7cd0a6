id: variable_thz_onebit_waveform
label: One-Bit Waveform
category: '[THz]/One-Bit Link'
flags: [show_id, python]
parameters:
- {id: samples_per_symbol, label: Samples per symbol, dtype: int, default: '20'}
- {id: symbol_period, label: Symbol period (τ), dtype: real, default: '2.0'}
- {id: rolloff, label: Roll-off, dtype: real, default: '0.5', hide: part}
- {id: window_end, label: Window end (τ after the peak), dtype: real, default: '1.0', hide: part}
value: ${ thz.onebit.Waveform(samples_per_symbol, symbol_period, rolloff, window_end) }
asserts:
- ${ 1 <= samples_per_symbol <= 1024 }
- ${ 0.25 <= symbol_period <= 16 }
- ${ 0 <= rolloff <= 1 }
- ${ 0 <= window_end <= symbol_period }
templates:
  imports: from gnuradio import thz
  var_make: self.${id} = ${id} = thz.onebit.Waveform(${samples_per_symbol}, ${symbol_period}, ${rolloff}, ${window_end})
file_format: 1
documentation: QPSK on raised-cosine pulses of width τ. Give its ID to a frame or a modulator.
