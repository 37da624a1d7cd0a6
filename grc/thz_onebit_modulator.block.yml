# Written by tools/generate.py from the declaration of onebit_modulator.
id: thz_onebit_modulator
label: One-Bit Modulator
category: '[THz]/One-Bit Link'
flags: [python]
parameters:
- {id: waveform, label: Waveform, dtype: raw, default: thz.onebit.Waveform(), hide: part}
asserts:
- ${ isinstance(waveform, thz.onebit.Waveform) }
templates:
  imports: from gnuradio import thz
  make: |-
    thz.onebit_modulator(
        waveform=${waveform})
inputs:
- {domain: stream, label: symbols, dtype: byte}
outputs:
- {domain: stream, dtype: complex}
documentation: The paper's QPSK waveform with no frame around it (He et al., eqs. 3 and 37).
file_format: 1
