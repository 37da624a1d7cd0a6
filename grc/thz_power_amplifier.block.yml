# Written by tools/generate.py from tools/hardware_dialogs.py. Edit that file.
id: thz_power_amplifier
label: Power Amplifier
category: '[THz]/Hardware'
flags:
- python
parameters:
- id: amp
  label: Model
  dtype: enum
  options:
  - dual
  - 'off'
  option_labels:
  - Dual polynomial
  - 'Off'
- id: amp_i
  label: Odd coefficients of I
  dtype: real_vector
  default: '[1.521, -0.5626, 0.0402]'
  hide: ${ 'none' if amp in ['dual'] else 'all' }
- id: amp_q
  label: Odd coefficients of Q
  dtype: real_vector
  default: '[2.138, -2.749, 2.787, -1.179]'
  hide: ${ 'none' if amp in ['dual'] else 'all' }
- id: amp_saturate
  label: Saturate at the fold
  dtype: bool
  default: 'False'
  hide: ${ 'none' if amp in ['dual'] else 'all' }
asserts:
- ${ not amp in ['dual'] or len(amp_i) > 0 }
- ${ not amp in ['dual'] or len(amp_q) > 0 }
inputs:
- domain: stream
  dtype: complex
outputs:
- domain: stream
  dtype: complex
templates:
  imports: from gnuradio import thz
  make: |-
    thz.power_amplifier(
        model=\
    % if amp == 'dual':
    thz.amplifiers.DualPolynomial(${amp_i}, ${amp_q}, ${amp_saturate})\
    % elif amp == 'off':
    None\
    % endif
    )
  callbacks:
  - |-
    set_model(\
    % if amp == 'dual':
    thz.amplifiers.DualPolynomial(${amp_i}, ${amp_q}, ${amp_saturate})\
    % elif amp == 'off':
    None\
    % endif
    )
file_format: 1
documentation: "A nonlinear amplifier."
