# Written by tools/generate.py from tools/hardware_dialogs.py. Edit that file.
id: thz_power_amplifier
label: Power Amplifier
category: '[THz]/Hardware'
flags:
- python
parameters:
- id: amp
  label: Amplifier
  dtype: enum
  options:
  - dual
  - cubic
  - tanh
  - rapp
  - saleh
  - ghorbani
  - table
  - memory
  - file
  - 'off'
  option_labels:
  - Dual polynomial
  - Cubic, from a data sheet
  - Tanh, from a data sheet
  - Rapp
  - Saleh
  - Ghorbani
  - Measured table
  - Memory polynomial
  - From a file (JSON or CSV)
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
  hide: ${ 'none' if amp in ['dual', 'saleh'] else 'all' }
- id: amp_gain_db
  label: Gain (dB)
  dtype: real
  default: '0'
  hide: ${ 'none' if amp in ['cubic', 'tanh'] else 'all' }
- id: amp_point
  label: Figure given
  dtype: enum
  default: output_p1db_dbm
  options:
  - output_p1db_dbm
  - input_p1db_dbm
  - iip3_dbm
  option_labels:
  - Output P1dB
  - Input P1dB
  - IIP3
  hide: ${ 'none' if amp in ['cubic', 'tanh'] else 'all' }
- id: amp_point_dbm
  label: Its value (dBm; power 1 is 0 dBm)
  dtype: real
  default: '5'
  hide: ${ 'none' if amp in ['cubic', 'tanh'] else 'all' }
- id: amp_gain
  label: Gain (amplitude ratio)
  dtype: real
  default: '1'
  hide: ${ 'none' if amp in ['rapp'] else 'all' }
- id: amp_saturation
  label: Largest output amplitude
  dtype: real
  default: '1'
  hide: ${ 'none' if amp in ['rapp'] else 'all' }
- id: amp_smoothness
  label: Smoothness p
  dtype: real
  default: '2'
  hide: ${ 'none' if amp in ['rapp'] else 'all' }
- id: amp_alpha_deg
  label: AM/PM α (deg)
  dtype: real
  default: '0'
  hide: ${ 'none' if amp in ['rapp'] else 'all' }
- id: amp_beta
  label: AM/PM β (input amplitude)
  dtype: real
  default: '1'
  hide: ${ 'none' if amp in ['rapp'] else 'all' }
- id: amp_q1
  label: AM/PM q1
  dtype: real
  default: '4'
  hide: ${ 'none' if amp in ['rapp'] else 'all' }
- id: amp_q2
  label: AM/PM q2
  dtype: real
  default: '4'
  hide: ${ 'none' if amp in ['rapp'] else 'all' }
- id: amp_alpha_a
  label: AM/AM α
  dtype: real
  default: '2.1587'
  hide: ${ 'none' if amp in ['saleh'] else 'all' }
- id: amp_beta_a
  label: AM/AM β
  dtype: real
  default: '1.1517'
  hide: ${ 'none' if amp in ['saleh'] else 'all' }
- id: amp_alpha_phi
  label: AM/PM α (rad)
  dtype: real
  default: '4.0033'
  hide: ${ 'none' if amp in ['saleh'] else 'all' }
- id: amp_beta_phi
  label: AM/PM β
  dtype: real
  default: '9.104'
  hide: ${ 'none' if amp in ['saleh'] else 'all' }
- id: amp_am_am
  label: AM/AM c1 to c4
  dtype: real_vector
  default: '[8.1081, 1.5413, 6.5202, -0.0718]'
  hide: ${ 'none' if amp in ['ghorbani'] else 'all' }
- id: amp_am_pm
  label: AM/PM c1 to c4 (rad)
  dtype: real_vector
  default: '[4.6645, 2.0965, 10.88, -0.003]'
  hide: ${ 'none' if amp in ['ghorbani'] else 'all' }
- id: amp_input_dbm
  label: Input (dBm)
  dtype: real_vector
  default: '[-10, -3, 0, 3]'
  hide: ${ 'none' if amp in ['table'] else 'all' }
- id: amp_output_dbm
  label: Output (dBm)
  dtype: real_vector
  default: '[-10, -3.4, -1.2, -0.2]'
  hide: ${ 'none' if amp in ['table'] else 'all' }
- id: amp_phase_deg
  label: Phase (deg)
  dtype: real_vector
  default: '[0, 1, 4, 9]'
  hide: ${ 'none' if amp in ['table'] else 'all' }
- id: amp_terms
  label: (delay, envelope delay, coefficients)
  dtype: raw
  default: '[(0, 0, [1, 0, -0.3]), (1, 1, [0.1j])]'
  hide: ${ 'none' if amp in ['memory'] else 'all' }
- id: amp_max_input
  label: Largest input amplitude
  dtype: real
  default: '1'
  hide: ${ 'none' if amp in ['memory'] else 'all' }
- id: amp_file
  label: File
  dtype: file_open
  default: ''
  hide: ${ 'none' if amp in ['file'] else 'all' }
- id: amp_backoff_db
  label: Input back-off (dB, or None)
  dtype: raw
  default: None
  hide: ${ 'none' if amp != 'off' else 'all' }
- id: amp_input_power
  label: 'Back-off: mean input power'
  dtype: real
  default: '1'
  hide: ${ 'part' if amp != 'off' else 'all' }
- id: amp_unit_gain
  label: 'Back-off: keep that power'
  dtype: bool
  default: 'False'
  hide: ${ 'part' if amp != 'off' else 'all' }
asserts:
- ${ not amp in ['dual'] or len(amp_i) > 0 }
- ${ not amp in ['dual'] or len(amp_q) > 0 }
- ${ not amp in ['rapp'] or amp_gain > 0 }
- ${ not amp in ['rapp'] or amp_saturation > 0 }
- ${ not amp in ['rapp'] or 0.1 <= amp_smoothness <= 100 }
- ${ not amp in ['rapp'] or amp_beta > 0 }
- ${ not amp in ['rapp'] or 0 <= amp_q1 <= 10 }
- ${ not amp in ['rapp'] or 0 <= amp_q2 <= 10 }
- ${ not amp in ['saleh'] or amp_alpha_a > 0 }
- ${ not amp in ['saleh'] or amp_beta_a > 0 }
- ${ not amp in ['saleh'] or amp_beta_phi > 0 }
- ${ not amp in ['ghorbani'] or len(amp_am_am) == 4 }
- ${ not amp in ['ghorbani'] or len(amp_am_pm) == 4 }
- ${ not amp in ['table'] or len(amp_input_dbm) > 1 }
- ${ not amp in ['memory'] or amp_max_input > 0 }
- ${ not amp in ['file'] or len(amp_file) > 0 }
- ${ not amp != 'off' or amp_backoff_db is None or -60 <= amp_backoff_db <= 100 }
- ${ not amp != 'off' or amp_input_power > 0 }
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
    thz.amplifiers.BackedOff(thz.amplifiers.DualPolynomial(${amp_i}, ${amp_q}, ${amp_saturate}), ${amp_backoff_db}, ${amp_input_power}, ${amp_unit_gain})\
    % elif amp == 'cubic':
    thz.amplifiers.BackedOff(thz.amplifiers.Cubic(${amp_gain_db}, ${amp_point}=${amp_point_dbm}), ${amp_backoff_db}, ${amp_input_power}, ${amp_unit_gain})\
    % elif amp == 'tanh':
    thz.amplifiers.BackedOff(thz.amplifiers.Tanh(${amp_gain_db}, ${amp_point}=${amp_point_dbm}), ${amp_backoff_db}, ${amp_input_power}, ${amp_unit_gain})\
    % elif amp == 'rapp':
    thz.amplifiers.BackedOff(thz.amplifiers.Rapp(${amp_gain}, ${amp_saturation}, ${amp_smoothness}, ${amp_alpha_deg}, ${amp_beta}, ${amp_q1}, ${amp_q2}), ${amp_backoff_db}, ${amp_input_power}, ${amp_unit_gain})\
    % elif amp == 'saleh':
    thz.amplifiers.BackedOff(thz.amplifiers.Saleh(${amp_alpha_a}, ${amp_beta_a}, ${amp_alpha_phi}, ${amp_beta_phi}, ${amp_saturate}), ${amp_backoff_db}, ${amp_input_power}, ${amp_unit_gain})\
    % elif amp == 'ghorbani':
    thz.amplifiers.BackedOff(thz.amplifiers.Ghorbani(${amp_am_am}, ${amp_am_pm}), ${amp_backoff_db}, ${amp_input_power}, ${amp_unit_gain})\
    % elif amp == 'table':
    thz.amplifiers.BackedOff(thz.amplifiers.Table(${amp_input_dbm}, ${amp_output_dbm}, ${amp_phase_deg}), ${amp_backoff_db}, ${amp_input_power}, ${amp_unit_gain})\
    % elif amp == 'memory':
    thz.amplifiers.BackedOff(thz.amplifiers.MemoryPolynomial(${amp_terms}, ${amp_max_input}), ${amp_backoff_db}, ${amp_input_power}, ${amp_unit_gain})\
    % elif amp == 'file':
    thz.amplifiers.BackedOff(thz.amplifiers.load(${amp_file}), ${amp_backoff_db}, ${amp_input_power}, ${amp_unit_gain})\
    % elif amp == 'off':
    None\
    % endif
    )
  callbacks:
  - |-
    set_model(\
    % if amp == 'dual':
    thz.amplifiers.BackedOff(thz.amplifiers.DualPolynomial(${amp_i}, ${amp_q}, ${amp_saturate}), ${amp_backoff_db}, ${amp_input_power}, ${amp_unit_gain})\
    % elif amp == 'cubic':
    thz.amplifiers.BackedOff(thz.amplifiers.Cubic(${amp_gain_db}, ${amp_point}=${amp_point_dbm}), ${amp_backoff_db}, ${amp_input_power}, ${amp_unit_gain})\
    % elif amp == 'tanh':
    thz.amplifiers.BackedOff(thz.amplifiers.Tanh(${amp_gain_db}, ${amp_point}=${amp_point_dbm}), ${amp_backoff_db}, ${amp_input_power}, ${amp_unit_gain})\
    % elif amp == 'rapp':
    thz.amplifiers.BackedOff(thz.amplifiers.Rapp(${amp_gain}, ${amp_saturation}, ${amp_smoothness}, ${amp_alpha_deg}, ${amp_beta}, ${amp_q1}, ${amp_q2}), ${amp_backoff_db}, ${amp_input_power}, ${amp_unit_gain})\
    % elif amp == 'saleh':
    thz.amplifiers.BackedOff(thz.amplifiers.Saleh(${amp_alpha_a}, ${amp_beta_a}, ${amp_alpha_phi}, ${amp_beta_phi}, ${amp_saturate}), ${amp_backoff_db}, ${amp_input_power}, ${amp_unit_gain})\
    % elif amp == 'ghorbani':
    thz.amplifiers.BackedOff(thz.amplifiers.Ghorbani(${amp_am_am}, ${amp_am_pm}), ${amp_backoff_db}, ${amp_input_power}, ${amp_unit_gain})\
    % elif amp == 'table':
    thz.amplifiers.BackedOff(thz.amplifiers.Table(${amp_input_dbm}, ${amp_output_dbm}, ${amp_phase_deg}), ${amp_backoff_db}, ${amp_input_power}, ${amp_unit_gain})\
    % elif amp == 'memory':
    thz.amplifiers.BackedOff(thz.amplifiers.MemoryPolynomial(${amp_terms}, ${amp_max_input}), ${amp_backoff_db}, ${amp_input_power}, ${amp_unit_gain})\
    % elif amp == 'file':
    thz.amplifiers.BackedOff(thz.amplifiers.load(${amp_file}), ${amp_backoff_db}, ${amp_input_power}, ${amp_unit_gain})\
    % elif amp == 'off':
    None\
    % endif
    )
file_format: 1
documentation: "A nonlinear amplifier."
