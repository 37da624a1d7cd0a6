# Written by tools/generate.py from the declaration of Waveform.
id: variable_thz_onebit_waveform
label: One-Bit Waveform
category: '[THz]/One-Bit Link'
flags: [show_id, python]
parameters:
- {id: samples_per_symbol, label: Samples per symbol, dtype: int, default: '20', hide: none}
- {id: symbol_period, label: Symbol period (τ), dtype: real, default: '2.0', hide: none}
- {id: rolloff, label: Roll-off, dtype: real, default: '0.5', hide: part}
- {id: window_end, label: Window end (τ), dtype: real, default: '1.0', hide: part}
asserts:
- ${ 1 <= samples_per_symbol <= 1024 }
- ${ 0.25 <= symbol_period <= 16 }
- ${ 0 <= rolloff <= 1 }
- ${ 0 <= window_end <= 16 }
- ${ window_end <= symbol_period }
templates: {imports: from gnuradio import thz, var_make: 'self.${id} = ${id} = thz.onebit.Waveform(${samples_per_symbol}, ${symbol_period}, ${rolloff}, ${window_end})'}
value: ${ thz.onebit.Waveform(samples_per_symbol, symbol_period, rolloff, window_end) }
documentation: |-
  QPSK on raised-cosine pulses of peak 1, cut at |t| ≥ 4 (He et al., eqs. 3 and 37).

  Give it to a one-bit frame or modulator. Time is in units of the pulse width τ. Sample n = 1 … Ns of a symbol lies at window_end − Ts + n·Ts/Ns from the peak of its pulse.

  Fields:
  • Samples per symbol: The oversampling factor Ns. It runs from 1 to 1024.
  • Symbol period: The period Ts. The paper has 2, and 1 for pulses that overlap and so have ISI between the peaks. It runs from 0.25 to 16. Unit: τ.
  • Roll-off: The excess bandwidth of the pulse. It runs from 0 to 1.
  • Window end: How long after the peak a symbol's last sample lies: at most Ts. With Ts/2 the samples are centred on the pulse. So the default is centred at Ts = 2, but not at 1. It runs from 0 to 16. Unit: τ.
file_format: 1
