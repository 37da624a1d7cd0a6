# Written by tools/generate.py from tools/hardware_dialogs.py. Edit that file.
id: thz_distortion_noise
label: Distortion Noise
category: '[THz]/Hardware'
flags:
- python
parameters:
- id: distortion
  label: Distortion κ² (linear)
  dtype: real
  default: '0.025'
- id: signal_power
  label: 'Signal power for κ² (None: measured)'
  dtype: raw
  default: None
  hide: part
- id: seed
  label: 'Seed (None: fresh)'
  dtype: raw
  default: None
asserts:
- ${ distortion >= 0 }
- ${ signal_power is None or signal_power > 0 }
- ${ seed is None or isinstance(seed, int) }
inputs:
- domain: stream
  dtype: complex
outputs:
- domain: stream
  dtype: complex
templates:
  imports: from gnuradio import thz
  make: |-
    thz.distortion_noise(
        distortion=${distortion},
        signal_power=${signal_power},
        seed=${seed})
  callbacks:
  - set_distortion(${distortion})
file_format: 1
documentation: "A receiver's many small faults, as white Gaussian noise of power κ²·P (Mao and Wang, II)."
