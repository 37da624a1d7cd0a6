# Written by tools/generate.py from the declaration of power_amplifier.
id: thz_power_amplifier
label: Power Amplifier
category: '[THz]/Hardware'
flags: [python]
parameters:
- id: amp
  label: Amplifier
  dtype: enum
  default: dual
  options: [dual, cubic, tanh, rapp, saleh, ghorbani, table, memory, file, 'off']
  option_labels: [Dual polynomial, 'Cubic, from a data sheet', 'Tanh, from a data sheet', Rapp, Saleh, Ghorbani, Measured table, Memory polynomial, From a file, 'Off']
  hide: none
- {id: amp_i, label: Odd coefficients of I, dtype: real_vector, default: '[1.521, -0.5626, 0.0402]', hide: '${ ''none'' if amp == ''dual'' else ''all'' }'}
- {id: amp_q, label: Odd coefficients of Q, dtype: real_vector, default: '[2.138, -2.749, 2.787, -1.179]', hide: '${ ''none'' if amp == ''dual'' else ''all'' }'}
- id: amp_saturate
  label: Saturate at the peak
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'none' if amp == 'dual' or amp == 'saleh' else 'all' }
- {id: amp_gain_db, label: Gain (dB), dtype: real, default: '0.0', hide: '${ ''none'' if amp == ''cubic'' or amp == ''tanh'' else ''all'' }'}
- id: amp_point
  label: Figure given
  dtype: enum
  default: output_p1db_dbm
  options: [output_p1db_dbm, input_p1db_dbm, iip3_dbm]
  option_labels: [Output P1dB, Input P1dB, IIP3]
  hide: ${ 'none' if amp == 'cubic' or amp == 'tanh' else 'all' }
- {id: amp_point_dbm, label: Its value (dBm), dtype: real, default: '5', hide: '${ ''none'' if amp == ''cubic'' or amp == ''tanh'' else ''all'' }'}
- {id: amp_gain, label: Gain (amplitude ratio), dtype: real, default: '1.0', hide: '${ ''none'' if amp == ''rapp'' else ''all'' }'}
- {id: amp_saturation, label: Largest output amplitude, dtype: real, default: '1.0', hide: '${ ''none'' if amp == ''rapp'' else ''all'' }'}
- {id: amp_smoothness, label: Smoothness p, dtype: real, default: '2.0', hide: '${ ''none'' if amp == ''rapp'' else ''all'' }'}
- {id: amp_alpha_deg, label: AM/PM α (deg), dtype: real, default: '0.0', hide: '${ ''none'' if amp == ''rapp'' else ''all'' }'}
- {id: amp_beta, label: AM/PM β, dtype: real, default: '1.0', hide: '${ ''none'' if amp == ''rapp'' else ''all'' }'}
- {id: amp_q1, label: AM/PM q1, dtype: real, default: '4.0', hide: '${ ''none'' if amp == ''rapp'' else ''all'' }'}
- {id: amp_q2, label: AM/PM q2, dtype: real, default: '4.0', hide: '${ ''none'' if amp == ''rapp'' else ''all'' }'}
- {id: amp_alpha_a, label: AM/AM αa, dtype: real, default: '2.1587', hide: '${ ''none'' if amp == ''saleh'' else ''all'' }'}
- {id: amp_beta_a, label: AM/AM βa, dtype: real, default: '1.1517', hide: '${ ''none'' if amp == ''saleh'' else ''all'' }'}
- {id: amp_alpha_phi, label: AM/PM αφ (rad), dtype: real, default: '4.0033', hide: '${ ''none'' if amp == ''saleh'' else ''all'' }'}
- {id: amp_beta_phi, label: AM/PM βφ, dtype: real, default: '9.104', hide: '${ ''none'' if amp == ''saleh'' else ''all'' }'}
- {id: amp_am_am, label: AM/AM c1 to c4, dtype: real_vector, default: '(8.1081, 1.5413, 6.5202, -0.0718)', hide: '${ ''none'' if amp == ''ghorbani'' else ''all'' }'}
- {id: amp_am_pm, label: AM/PM c1 to c4, dtype: real_vector, default: '(4.6645, 2.0965, 10.88, -0.003)', hide: '${ ''none'' if amp == ''ghorbani'' else ''all'' }'}
- {id: amp_input_dbm, label: Input (dBm), dtype: raw, default: '[-10, -3, 0, 3]', hide: '${ ''none'' if amp == ''table'' else ''all'' }'}
- {id: amp_output_dbm, label: Output (dBm), dtype: raw, default: '[-10, -3.4, -1.2, -0.2]', hide: '${ ''none'' if amp == ''table'' else ''all'' }'}
- {id: amp_phase_deg, label: Phase (deg), dtype: raw, default: '[0, 1, 4, 9]', hide: '${ ''none'' if amp == ''table'' else ''all'' }'}
- {id: amp_terms, label: Terms, dtype: raw, default: '[(0, 0, [1, 0, -0.3]), (1, 1, [0.1j])]', hide: '${ ''none'' if amp == ''memory'' else ''all'' }'}
- {id: amp_max_input, label: Largest input amplitude, dtype: real, default: '1.0', hide: '${ ''none'' if amp == ''memory'' else ''all'' }'}
- {id: amp_file, label: File, dtype: file_open, default: '', hide: '${ ''none'' if amp == ''file'' else ''all'' }'}
- {id: amp_sweep, label: Sweep, dtype: int, default: '0', hide: '${ ''none'' if amp == ''file'' else ''all'' }'}
- {id: amp_backoff_db, label: 'Input back-off (dB; None: off)', dtype: raw, default: None, hide: '${ ''none'' if amp != ''off'' else ''all'' }'}
- {id: amp_input_power, label: 'Back-off: input power', dtype: real, default: '1.0', hide: '${ ''part'' if amp != ''off'' else ''all'' }'}
- id: amp_unit_gain
  label: 'Back-off: keep that power'
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'part' if amp != 'off' else 'all' }
asserts:
- ${ not (amp == 'dual') or (1 <= len(amp_i) <= 32) }
- ${ not (amp == 'dual') or (1 <= len(amp_q) <= 32) }
- ${ not (amp == 'cubic') or (-200 <= amp_gain_db <= 200) }
- ${ not (amp == 'cubic') or (-200 <= amp_point_dbm <= 200) }
- ${ not (amp == 'tanh') or (-200 <= amp_gain_db <= 200) }
- ${ not (amp == 'tanh') or (-200 <= amp_point_dbm <= 200) }
- ${ not (amp == 'rapp') or (1e-9 <= amp_gain <= 1e9) }
- ${ not (amp == 'rapp') or (1e-9 <= amp_saturation <= 1e9) }
- ${ not (amp == 'rapp') or (0.1 <= amp_smoothness <= 100) }
- ${ not (amp == 'rapp') or (-1e12 <= amp_alpha_deg <= 1e12) }
- ${ not (amp == 'rapp') or (1e-9 <= amp_beta <= 1e9) }
- ${ not (amp == 'rapp') or (0 <= amp_q1 <= 10) }
- ${ not (amp == 'rapp') or (0 <= amp_q2 <= 10) }
- ${ not (amp == 'saleh') or (1e-12 <= amp_alpha_a <= 1e12) }
- ${ not (amp == 'saleh') or (1e-12 <= amp_beta_a <= 1e12) }
- ${ not (amp == 'saleh') or (-1e12 <= amp_alpha_phi <= 1e12) }
- ${ not (amp == 'saleh') or (1e-12 <= amp_beta_phi <= 1e12) }
- ${ not (amp == 'ghorbani') or (len(amp_am_am) == 4) }
- ${ not (amp == 'ghorbani') or (len(amp_am_pm) == 4) }
- ${ not (amp == 'table') or (2 <= len(amp_input_dbm) <= 100000) }
- ${ not (amp == 'table') or (2 <= len(amp_output_dbm) <= 100000) }
- ${ not (amp == 'table') or (amp_phase_deg is None or 2 <= len(amp_phase_deg) <= 100000) }
- ${ not (amp == 'memory') or (1e-15 <= amp_max_input <= 1e15) }
- ${ not (amp == 'file') or (len(amp_file) > 0) }
- ${ not (amp == 'file') or (0 <= amp_sweep <= 1000) }
- ${ not (amp != 'off') or (amp_backoff_db is None or -60 <= amp_backoff_db <= 100) }
- ${ not (amp != 'off') or (1e-20 <= amp_input_power <= 1e20) }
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
    thz.amplifiers.BackedOff(thz.amplifiers.load(${amp_file}, None, None, ${amp_sweep} or None), ${amp_backoff_db}, ${amp_input_power}, ${amp_unit_gain})\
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
    thz.amplifiers.BackedOff(thz.amplifiers.load(${amp_file}, None, None, ${amp_sweep} or None), ${amp_backoff_db}, ${amp_input_power}, ${amp_unit_gain})\
    % elif amp == 'off':
    None\
    % endif
    )
inputs:
- {domain: stream, dtype: complex}
outputs:
- {domain: stream, dtype: complex}
documentation: |-
  A nonlinear power amplifier (PA), with AM/AM compression, AM/PM conversion and memory.

  In this dialog:
  • Amplifier: The model of AM/AM and AM/PM.
  • Odd coefficients of I: [Dual polynomial] The odd coefficients of the I branch, lowest first. It has 1 to 32 values.
  • Odd coefficients of Q: [Dual polynomial] The odd coefficients of the Q branch. It has 1 to 32 values.
  • Saturate at the peak: [Dual polynomial; Saleh] Holds the output at its peak, where it would otherwise fall again.
  • Gain: [Cubic, from a data sheet; Tanh, from a data sheet] The small-signal gain g. It runs from -200 to 200. Unit: dB.
  • Figure given: [Cubic, from a data sheet; Tanh, from a data sheet] What the data sheet gives.
  • Its value: [Cubic, from a data sheet; Tanh, from a data sheet] The figure's value. A sample of power 1 stands for 0 dBm.
  • Gain: [Rapp] The small-signal gain g, as a ratio of amplitudes. It runs from 1e-9 to 1e9. Unit: amplitude ratio.
  • Largest output amplitude: [Rapp] The largest output amplitude s. It runs from 1e-9 to 1e9.
  • Smoothness p: [Rapp] The larger p is, the sharper is the knee. It runs from 0.1 to 100.
  • AM/PM α: [Rapp] The size α of the AM/PM conversion. Zero gives none. It runs from -1e12 to 1e12. Unit: deg.
  • AM/PM β: [Rapp] The input amplitude β at which the AM/PM curve bends. It runs from 1e-9 to 1e9.
  • AM/PM q1: [Rapp] The exponent of the AM/PM curve's numerator. It runs from 0 to 10.
  • AM/PM q2: [Rapp] The exponent of its denominator. It runs from 0 to 10.
  • AM/AM αa: [Saleh] The small-signal gain αa. It runs from 1e-12 to 1e12.
  • AM/AM βa: [Saleh] The compression βa. The output peaks at r = 1/√βa. It runs from 1e-12 to 1e12.
  • AM/PM αφ: [Saleh] The size αφ of the AM/PM conversion. Zero gives none. It runs from -1e12 to 1e12. Unit: rad.
  • AM/PM βφ: [Saleh] The saturation βφ of the AM/PM conversion. It runs from 1e-12 to 1e12.
  • AM/AM c1 to c4: [Ghorbani] c1 to c4 of the amplitude. The first three are positive, and c2 is from 1 to 10.
  • AM/PM c1 to c4: [Ghorbani] c1 to c4 of the phase.
  • Input: [Measured table] The input powers, in any order. At least two must differ. It has 2 to 100000 values. Unit: dBm.
  • Output: [Measured table] The output power at each. It has 2 to 100000 values. Unit: dBm.
  • Phase: [Measured table] The phase shift at each, or None for no AM/PM. It may wrap. It has 2 to 100000 values. Unit: deg.
  • Terms: [Memory polynomial] Up to 1,024 triples of a delay, an envelope delay and coefficients, as in Term. Delays run from −128 to 128.
  • Largest input amplitude: [Memory polynomial] The largest input amplitude that the model holds for. It runs from 1e-15 to 1e15.
  • File: [From a file] A model from gr-thz fit-pa, or a power sweep as CSV.
  • Sweep: [From a file] One of several in the file, from 1. With 0 the first is read, and others are told of. It runs from 0 to 1000.
  • Input back-off: How far the mean input power lies below saturation. None leaves the amplifier as it is. It runs from -60 to 100. Unit: dB.
  • Back-off: input power: The mean power of the signal that the block gets. It runs from 1e-20 to 1e20.
  • Back-off: keep that power: Scales the output too, so that a steady signal of that power keeps it. The back-off then changes only the distortion.
file_format: 1
