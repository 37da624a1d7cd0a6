# Written by tools/generate.py from the declaration of impairments.
id: thz_impairments
label: THz Impairments
category: '[THz]/Hardware'
flags: [python]
parameters:
- id: tx_iq
  label: Transmit mixer
  dtype: enum
  default: transmitter
  options: [transmitter, symmetric, matrix, coefficients, rejection, 'off']
  option_labels: ['Gain and phase, transmitter', ε and φ (Mao and Wang), Matrix, μ·x + ν·conj(x), Image rejection ratio, 'Off']
  hide: part
  category: Transmit mixer
- {id: tx_iq_gain, label: Gain imbalance (ratio), dtype: real, default: '1.2', hide: '${ ''part'' if tx_iq == ''transmitter'' else ''all'' }', category: Transmit mixer}
- {id: tx_iq_phase_deg, label: Phase imbalance (deg), dtype: real, default: '2.0', hide: '${ ''part'' if tx_iq == ''transmitter'' else ''all'' }', category: Transmit mixer}
- {id: tx_iq_imbalance, label: Amplitude imbalance ε, dtype: real, default: '0.2', hide: '${ ''part'' if tx_iq == ''symmetric'' else ''all'' }', category: Transmit mixer}
- {id: tx_iq_turn_deg, label: Phase imbalance φ (deg), dtype: real, default: '2.0', hide: '${ ''part'' if tx_iq == ''symmetric'' else ''all'' }', category: Transmit mixer}
- {id: tx_iq_matrix, label: Matrix, dtype: raw, default: '[[1, 0.04], [0, 1.2]]', hide: '${ ''part'' if tx_iq == ''matrix'' else ''all'' }', category: Transmit mixer}
- {id: tx_iq_mu, label: μ, dtype: complex, default: '1', hide: '${ ''part'' if tx_iq == ''coefficients'' else ''all'' }', category: Transmit mixer}
- {id: tx_iq_nu, label: ν, dtype: complex, default: 0.1 - 0.02j, hide: '${ ''part'' if tx_iq == ''coefficients'' else ''all'' }', category: Transmit mixer}
- {id: tx_iq_rejection_db, label: Image rejection (dB), dtype: real, default: '25', hide: '${ ''part'' if tx_iq == ''rejection'' else ''all'' }', category: Transmit mixer}
- {id: tx_iq_angle_deg, label: Angle of the image (deg), dtype: real, default: '0.0', hide: '${ ''part'' if tx_iq == ''rejection'' else ''all'' }', category: Transmit mixer}
- id: amp
  label: Amplifier
  dtype: enum
  default: dual
  options: [dual, cubic, tanh, rapp, saleh, ghorbani, table, memory, file, 'off']
  option_labels: [Dual polynomial, 'Cubic, from a data sheet', 'Tanh, from a data sheet', Rapp, Saleh, Ghorbani, Measured table, Memory polynomial, From a file, 'Off']
  hide: part
  category: Amplifier
- {id: amp_i, label: Odd coefficients of I, dtype: real_vector, default: '[1.521, -0.5626, 0.0402]', hide: '${ ''part'' if amp == ''dual'' else ''all'' }', category: Amplifier}
- {id: amp_q, label: Odd coefficients of Q, dtype: real_vector, default: '[2.138, -2.749, 2.787, -1.179]', hide: '${ ''part'' if amp == ''dual'' else ''all'' }', category: Amplifier}
- id: amp_saturate
  label: Saturate at the peak
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'part' if amp == 'dual' or amp == 'saleh' else 'all' }
  category: Amplifier
- {id: amp_gain_db, label: Gain (dB), dtype: real, default: '0.0', hide: '${ ''part'' if amp == ''cubic'' or amp == ''tanh'' else ''all'' }', category: Amplifier}
- id: amp_point
  label: Figure given
  dtype: enum
  default: output_p1db_dbm
  options: [output_p1db_dbm, input_p1db_dbm, iip3_dbm]
  option_labels: [Output P1dB, Input P1dB, IIP3]
  hide: ${ 'part' if amp == 'cubic' or amp == 'tanh' else 'all' }
  category: Amplifier
- {id: amp_point_dbm, label: Its value (dBm), dtype: real, default: '5', hide: '${ ''part'' if amp == ''cubic'' or amp == ''tanh'' else ''all'' }', category: Amplifier}
- {id: amp_gain, label: Gain (amplitude ratio), dtype: real, default: '1.0', hide: '${ ''part'' if amp == ''rapp'' else ''all'' }', category: Amplifier}
- {id: amp_saturation, label: Largest output amplitude, dtype: real, default: '1.0', hide: '${ ''part'' if amp == ''rapp'' else ''all'' }', category: Amplifier}
- {id: amp_smoothness, label: Smoothness p, dtype: real, default: '2.0', hide: '${ ''part'' if amp == ''rapp'' else ''all'' }', category: Amplifier}
- {id: amp_alpha_deg, label: AM/PM α (deg), dtype: real, default: '0.0', hide: '${ ''part'' if amp == ''rapp'' else ''all'' }', category: Amplifier}
- {id: amp_beta, label: AM/PM β, dtype: real, default: '1.0', hide: '${ ''part'' if amp == ''rapp'' else ''all'' }', category: Amplifier}
- {id: amp_q1, label: AM/PM q1, dtype: real, default: '4.0', hide: '${ ''part'' if amp == ''rapp'' else ''all'' }', category: Amplifier}
- {id: amp_q2, label: AM/PM q2, dtype: real, default: '4.0', hide: '${ ''part'' if amp == ''rapp'' else ''all'' }', category: Amplifier}
- {id: amp_alpha_a, label: AM/AM αa, dtype: real, default: '2.1587', hide: '${ ''part'' if amp == ''saleh'' else ''all'' }', category: Amplifier}
- {id: amp_beta_a, label: AM/AM βa, dtype: real, default: '1.1517', hide: '${ ''part'' if amp == ''saleh'' else ''all'' }', category: Amplifier}
- {id: amp_alpha_phi, label: AM/PM αφ (rad), dtype: real, default: '4.0033', hide: '${ ''part'' if amp == ''saleh'' else ''all'' }', category: Amplifier}
- {id: amp_beta_phi, label: AM/PM βφ, dtype: real, default: '9.104', hide: '${ ''part'' if amp == ''saleh'' else ''all'' }', category: Amplifier}
- {id: amp_am_am, label: AM/AM c1 to c4, dtype: real_vector, default: '(8.1081, 1.5413, 6.5202, -0.0718)', hide: '${ ''part'' if amp == ''ghorbani'' else ''all'' }', category: Amplifier}
- {id: amp_am_pm, label: AM/PM c1 to c4, dtype: real_vector, default: '(4.6645, 2.0965, 10.88, -0.003)', hide: '${ ''part'' if amp == ''ghorbani'' else ''all'' }', category: Amplifier}
- {id: amp_input_dbm, label: Input (dBm), dtype: raw, default: '[-10, -3, 0, 3]', hide: '${ ''part'' if amp == ''table'' else ''all'' }', category: Amplifier}
- {id: amp_output_dbm, label: Output (dBm), dtype: raw, default: '[-10, -3.4, -1.2, -0.2]', hide: '${ ''part'' if amp == ''table'' else ''all'' }', category: Amplifier}
- {id: amp_phase_deg, label: Phase (deg), dtype: raw, default: '[0, 1, 4, 9]', hide: '${ ''part'' if amp == ''table'' else ''all'' }', category: Amplifier}
- {id: amp_terms, label: Terms, dtype: raw, default: '[(0, 0, [1, 0, -0.3]), (1, 1, [0.1j])]', hide: '${ ''part'' if amp == ''memory'' else ''all'' }', category: Amplifier}
- {id: amp_max_input, label: Largest input amplitude, dtype: real, default: '1.0', hide: '${ ''part'' if amp == ''memory'' else ''all'' }', category: Amplifier}
- {id: amp_file, label: File, dtype: file_open, default: '', hide: '${ ''part'' if amp == ''file'' else ''all'' }', category: Amplifier}
- {id: amp_sweep, label: Sweep, dtype: int, default: '0', hide: '${ ''part'' if amp == ''file'' else ''all'' }', category: Amplifier}
- {id: amp_backoff_db, label: 'Input back-off (dB; None: off)', dtype: raw, default: None, hide: '${ ''part'' if amp != ''off'' else ''all'' }', category: Amplifier}
- {id: amp_input_power, label: 'Back-off: input power', dtype: real, default: '1.0', hide: '${ ''part'' if amp != ''off'' else ''all'' }', category: Amplifier}
- id: amp_unit_gain
  label: 'Back-off: keep that power'
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'part' if amp != 'off' else 'all' }
  category: Amplifier
- id: osc
  label: Oscillator
  dtype: enum
  default: walk
  options: [walk, uniform, wiener, mask, file, tr38803, 'off']
  option_labels: [Block random walk, Uniform in each block, 'Wiener, by linewidth', Mask, Mask from a CSV file, 3GPP TR 38.803 (second-hand figures), 'Off']
  hide: part
  category: Oscillator
- {id: osc_step_deg, label: Step (deg rms), dtype: real, default: '2.0', hide: '${ ''part'' if osc == ''walk'' else ''all'' }', category: Oscillator}
- {id: osc_block_len, label: Block (samples), dtype: int, default: '20000', hide: '${ ''part'' if osc == ''walk'' else ''all'' }', category: Oscillator}
- {id: osc_hold_len, label: Block (samples), dtype: int, default: '64', hide: '${ ''part'' if osc == ''uniform'' else ''all'' }', category: Oscillator}
- {id: osc_lead_len, label: Lead (samples), dtype: int, default: '2', hide: '${ ''part'' if osc == ''uniform'' else ''all'' }', category: Oscillator}
- {id: osc_linewidth_hz, label: Linewidth (Hz), dtype: real, default: 10e3, hide: '${ ''part'' if osc == ''wiener'' else ''all'' }', category: Oscillator}
- {id: osc_sample_rate, label: Sample rate (samples/s), dtype: real, default: 1e9, hide: '${ ''part'' if osc == ''wiener'' or osc == ''mask'' or osc == ''file'' or osc == ''tr38803'' else ''all'' }', category: Oscillator}
- {id: osc_offsets_hz, label: Offsets (Hz), dtype: real_vector, default: '[1e3, 1e5, 1e7]', hide: '${ ''part'' if osc == ''mask'' else ''all'' }', category: Oscillator}
- {id: osc_levels_dbc_hz, label: Levels (dBc/Hz), dtype: real_vector, default: '[-70, -85, -120]', hide: '${ ''part'' if osc == ''mask'' else ''all'' }', category: Oscillator}
- {id: osc_file, label: File, dtype: file_open, default: '', hide: '${ ''part'' if osc == ''file'' else ''all'' }', category: Oscillator}
- {id: osc_trace, label: Trace, dtype: int, default: '0', hide: '${ ''part'' if osc == ''file'' else ''all'' }', category: Oscillator}
- {id: osc_carrier_hz, label: Carrier (Hz), dtype: real, default: 300e9, hide: '${ ''part'' if osc == ''tr38803'' else ''all'' }', category: Oscillator}
- {id: osc_multiplier, label: Frequency multiplier, dtype: real, default: '1', hide: '${ ''part'' if osc != ''off'' else ''all'' }', category: Oscillator}
- {id: phase, label: Phase (rad), dtype: real, default: '0.0', hide: none}
- {id: frequency_offset, label: Frequency offset (cycles/sample), dtype: real, default: '0.0', hide: none}
- {id: noise_power, label: Noise power (linear), dtype: real, default: '0.01', hide: none}
- id: rx_iq
  label: Receive mixer
  dtype: enum
  default: receiver
  options: [receiver, symmetric, matrix, coefficients, rejection, 'off']
  option_labels: ['Gain and phase, receiver', ε and φ (Mao and Wang), Matrix, μ·x + ν·conj(x), Image rejection ratio, 'Off']
  hide: part
  category: Receive mixer
- {id: rx_iq_gain, label: Gain imbalance (ratio), dtype: real, default: '1.2', hide: '${ ''part'' if rx_iq == ''receiver'' else ''all'' }', category: Receive mixer}
- {id: rx_iq_phase_deg, label: Phase imbalance (deg), dtype: real, default: '2.0', hide: '${ ''part'' if rx_iq == ''receiver'' else ''all'' }', category: Receive mixer}
- {id: rx_iq_imbalance, label: Amplitude imbalance ε, dtype: real, default: '0.2', hide: '${ ''part'' if rx_iq == ''symmetric'' else ''all'' }', category: Receive mixer}
- {id: rx_iq_turn_deg, label: Phase imbalance φ (deg), dtype: real, default: '2.0', hide: '${ ''part'' if rx_iq == ''symmetric'' else ''all'' }', category: Receive mixer}
- {id: rx_iq_matrix, label: Matrix, dtype: raw, default: '[[1, 0.04], [0, 1.2]]', hide: '${ ''part'' if rx_iq == ''matrix'' else ''all'' }', category: Receive mixer}
- {id: rx_iq_mu, label: μ, dtype: complex, default: '1', hide: '${ ''part'' if rx_iq == ''coefficients'' else ''all'' }', category: Receive mixer}
- {id: rx_iq_nu, label: ν, dtype: complex, default: 0.1 - 0.02j, hide: '${ ''part'' if rx_iq == ''coefficients'' else ''all'' }', category: Receive mixer}
- {id: rx_iq_rejection_db, label: Image rejection (dB), dtype: real, default: '25', hide: '${ ''part'' if rx_iq == ''rejection'' else ''all'' }', category: Receive mixer}
- {id: rx_iq_angle_deg, label: Angle of the image (deg), dtype: real, default: '0.0', hide: '${ ''part'' if rx_iq == ''rejection'' else ''all'' }', category: Receive mixer}
- {id: seed, label: 'Seed (None: fresh)', dtype: raw, default: None, hide: part}
- {id: tx_dc_offset, label: DC offset, dtype: complex, default: 0j, hide: part, category: Transmit mixer}
- {id: rx_dc_offset, label: DC offset, dtype: complex, default: 0j, hide: part, category: Receive mixer}
- {id: distortion, label: Distortion κ² (linear), dtype: real, default: '0.0', hide: none}
- {id: signal_power, label: 'Signal power for κ² (None: measured)', dtype: raw, default: None, hide: part}
asserts:
- ${ not (tx_iq == 'transmitter') or (0 < tx_iq_gain <= 1000) }
- ${ not (tx_iq == 'transmitter') or (-90 <= tx_iq_phase_deg <= 90) }
- ${ not (tx_iq == 'symmetric') or (-1 <= tx_iq_imbalance <= 1) }
- ${ not (tx_iq == 'symmetric') or (-45 <= tx_iq_turn_deg <= 45) }
- ${ not (tx_iq == 'rejection') or (tx_iq_rejection_db > 0) }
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
- ${ not (osc == 'walk') or (0 <= osc_step_deg <= 360) }
- ${ not (osc == 'walk') or (1 <= osc_block_len <= 2**48) }
- ${ not (osc == 'uniform') or (1 <= osc_hold_len <= 2**48) }
- ${ not (osc == 'uniform') or (0 <= osc_lead_len <= 2**48) }
- ${ not (osc == 'wiener') or (osc_linewidth_hz >= 0) }
- ${ not (osc == 'wiener') or (osc_sample_rate > 0) }
- ${ not (osc == 'mask') or (1 <= len(osc_offsets_hz) <= 100000) }
- ${ not (osc == 'mask') or (1 <= len(osc_levels_dbc_hz) <= 100000) }
- ${ not (osc == 'mask') or (osc_sample_rate > 0) }
- ${ not (osc == 'mask') or (min(osc_offsets_hz) > 0) }
- ${ not (osc == 'file') or (len(osc_file) > 0) }
- ${ not (osc == 'file') or (0 <= osc_trace <= 1000) }
- ${ not (osc == 'file') or (osc_sample_rate > 0) }
- ${ not (osc == 'tr38803') or (1e9 <= osc_carrier_hz <= 1e13) }
- ${ not (osc == 'tr38803') or (0 < osc_sample_rate <= 1e13) }
- ${ not (osc != 'off') or (osc_multiplier > 0) }
- ${ -1e9 <= phase <= 1e9 }
- ${ -0.5 <= frequency_offset <= 0.5 }
- ${ noise_power >= 0 }
- ${ not (rx_iq == 'receiver') or (0 < rx_iq_gain <= 1000) }
- ${ not (rx_iq == 'receiver') or (-90 <= rx_iq_phase_deg <= 90) }
- ${ not (rx_iq == 'symmetric') or (-1 <= rx_iq_imbalance <= 1) }
- ${ not (rx_iq == 'symmetric') or (-45 <= rx_iq_turn_deg <= 45) }
- ${ not (rx_iq == 'rejection') or (rx_iq_rejection_db > 0) }
- ${ seed is None or hasattr(seed, '__index__') }
- ${ 0 <= distortion <= 1000 }
- ${ signal_power is None or signal_power > 0 }
templates:
  imports: from gnuradio import thz
  make: |-
    thz.impairments(
        tx_iq=\
    % if tx_iq == 'transmitter':
    thz.IqMismatch.transmitter(${tx_iq_gain}, ${tx_iq_phase_deg})\
    % elif tx_iq == 'symmetric':
    thz.IqMismatch.symmetric(${tx_iq_imbalance}, ${tx_iq_turn_deg})\
    % elif tx_iq == 'matrix':
    thz.IqMismatch(${tx_iq_matrix})\
    % elif tx_iq == 'coefficients':
    thz.IqMismatch.from_coefficients(${tx_iq_mu}, ${tx_iq_nu})\
    % elif tx_iq == 'rejection':
    thz.IqMismatch.from_image_rejection(${tx_iq_rejection_db}, ${tx_iq_angle_deg})\
    % elif tx_iq == 'off':
    None\
    % endif
    ,
        amplifier=\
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
    ,
        oscillator=\
    % if osc == 'walk':
    thz.oscillators.RandomWalk(${osc_step_deg}, ${osc_block_len}).multiplied(${osc_multiplier})\
    % elif osc == 'uniform':
    thz.oscillators.BlockPhase(${osc_hold_len}, ${osc_lead_len}).multiplied(${osc_multiplier})\
    % elif osc == 'wiener':
    thz.oscillators.Wiener(${osc_linewidth_hz}, ${osc_sample_rate}).multiplied(${osc_multiplier})\
    % elif osc == 'mask':
    thz.oscillators.Mask(${osc_offsets_hz}, ${osc_levels_dbc_hz}, ${osc_sample_rate}).multiplied(${osc_multiplier})\
    % elif osc == 'file':
    thz.oscillators.Mask.load(${osc_file}, ${osc_sample_rate}, None, None, ${osc_trace} or None).multiplied(${osc_multiplier})\
    % elif osc == 'tr38803':
    thz.oscillators.Tr38803(${osc_carrier_hz}, ${osc_sample_rate}).multiplied(${osc_multiplier})\
    % elif osc == 'off':
    None\
    % endif
    ,
        phase=${phase},
        frequency_offset=${frequency_offset},
        noise_power=${noise_power},
        rx_iq=\
    % if rx_iq == 'receiver':
    thz.IqMismatch.receiver(${rx_iq_gain}, ${rx_iq_phase_deg})\
    % elif rx_iq == 'symmetric':
    thz.IqMismatch.symmetric(${rx_iq_imbalance}, ${rx_iq_turn_deg})\
    % elif rx_iq == 'matrix':
    thz.IqMismatch(${rx_iq_matrix})\
    % elif rx_iq == 'coefficients':
    thz.IqMismatch.from_coefficients(${rx_iq_mu}, ${rx_iq_nu})\
    % elif rx_iq == 'rejection':
    thz.IqMismatch.from_image_rejection(${rx_iq_rejection_db}, ${rx_iq_angle_deg})\
    % elif rx_iq == 'off':
    None\
    % endif
    ,
        seed=${seed},
        tx_dc_offset=${tx_dc_offset},
        rx_dc_offset=${rx_dc_offset},
        distortion=${distortion},
        signal_power=${signal_power})
  callbacks:
  - |-
    set_tx_iq(\
    % if tx_iq == 'transmitter':
    thz.IqMismatch.transmitter(${tx_iq_gain}, ${tx_iq_phase_deg})\
    % elif tx_iq == 'symmetric':
    thz.IqMismatch.symmetric(${tx_iq_imbalance}, ${tx_iq_turn_deg})\
    % elif tx_iq == 'matrix':
    thz.IqMismatch(${tx_iq_matrix})\
    % elif tx_iq == 'coefficients':
    thz.IqMismatch.from_coefficients(${tx_iq_mu}, ${tx_iq_nu})\
    % elif tx_iq == 'rejection':
    thz.IqMismatch.from_image_rejection(${tx_iq_rejection_db}, ${tx_iq_angle_deg})\
    % elif tx_iq == 'off':
    None\
    % endif
    )
  - |-
    set_amplifier(\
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
  - |-
    set_oscillator(\
    % if osc == 'walk':
    thz.oscillators.RandomWalk(${osc_step_deg}, ${osc_block_len}).multiplied(${osc_multiplier})\
    % elif osc == 'uniform':
    thz.oscillators.BlockPhase(${osc_hold_len}, ${osc_lead_len}).multiplied(${osc_multiplier})\
    % elif osc == 'wiener':
    thz.oscillators.Wiener(${osc_linewidth_hz}, ${osc_sample_rate}).multiplied(${osc_multiplier})\
    % elif osc == 'mask':
    thz.oscillators.Mask(${osc_offsets_hz}, ${osc_levels_dbc_hz}, ${osc_sample_rate}).multiplied(${osc_multiplier})\
    % elif osc == 'file':
    thz.oscillators.Mask.load(${osc_file}, ${osc_sample_rate}, None, None, ${osc_trace} or None).multiplied(${osc_multiplier})\
    % elif osc == 'tr38803':
    thz.oscillators.Tr38803(${osc_carrier_hz}, ${osc_sample_rate}).multiplied(${osc_multiplier})\
    % elif osc == 'off':
    None\
    % endif
    )
  - |-
    set_rx_iq(\
    % if rx_iq == 'receiver':
    thz.IqMismatch.receiver(${rx_iq_gain}, ${rx_iq_phase_deg})\
    % elif rx_iq == 'symmetric':
    thz.IqMismatch.symmetric(${rx_iq_imbalance}, ${rx_iq_turn_deg})\
    % elif rx_iq == 'matrix':
    thz.IqMismatch(${rx_iq_matrix})\
    % elif rx_iq == 'coefficients':
    thz.IqMismatch.from_coefficients(${rx_iq_mu}, ${rx_iq_nu})\
    % elif rx_iq == 'rejection':
    thz.IqMismatch.from_image_rejection(${rx_iq_rejection_db}, ${rx_iq_angle_deg})\
    % elif rx_iq == 'off':
    None\
    % endif
    )
  - set_phase(${phase})
  - set_frequency_offset(${frequency_offset})
  - set_noise_power(${noise_power})
  - set_tx_dc_offset(${tx_dc_offset})
  - set_rx_dc_offset(${rx_dc_offset})
  - set_distortion(${distortion})
inputs:
- {domain: stream, dtype: complex}
outputs:
- {domain: stream, dtype: complex}
documentation: |-
  The hardware of a whole link in one pass: I/Q imbalance, PA, AWGN, phase noise and CFO.

  In this dialog:
  • Transmit mixer: The form in which the I/Q imbalance is given.
  • Gain imbalance: [Gain and phase, transmitter] The amplitude of Q over that of I. A balanced mixer has 1. It is above 0 and at most 1000. Unit: ratio.
  • Phase imbalance: [Gain and phase, transmitter] How far the branches are from quadrature. It runs from -90 to 90. Unit: deg.
  • Amplitude imbalance ε: [ε and φ (Mao and Wang)] The branches have the gains 1 + ε and 1 − ε. It runs from -1 to 1.
  • Phase imbalance φ: [ε and φ (Mao and Wang)] Each branch is turned by φ towards the other, or away from it. It runs from -45 to 45. Unit: deg.
  • Matrix: [Matrix] Its rows give the new I and the new Q.
  • μ: [μ·x + ν·conj(x)] The gain of the signal.
  • ν: [μ·x + ν·conj(x)] The gain of its image.
  • Image rejection: [Image rejection ratio] How far the image lies below the signal. It is above 0. Unit: dB.
  • Angle of the image: [Image rejection ratio] The angle of ν. At 0 the cause is the gain, and at 90 the phase. Unit: deg.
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
  • Oscillator: The model of phase noise.
  • Step: [Block random walk] The standard deviation of a step. It runs from 0 to 360. Unit: deg rms.
  • Block: [Block random walk] The samples over which the phase holds. It runs from 1 to 2**48. Unit: samples.
  • Block: [Uniform in each block] The samples over which the phase holds. It runs from 1 to 2**48. Unit: samples.
  • Lead: [Uniform in each block] The samples before the first block, such as a preamble: at most block_len. It runs from 0 to 2**48. Unit: samples.
  • Linewidth: [Wiener, by linewidth] The full width Δν at half power, up to the sample rate fs. It is at least 0. Unit: Hz.
  • Sample rate: [Wiener, by linewidth; Mask; Mask from a CSV file; 3GPP TR 38.803 (second-hand figures)] The signal's sample rate. It is above 0. Unit: samples/s.
  • Offsets: [Mask] The offsets from the carrier, in any order, and within 15 decades of the sample rate. It has 1 to 100000 values. Unit: Hz.
  • Levels: [Mask] The level at each, from −300 to 100. It has 1 to 100000 values. Unit: dBc/Hz.
  • File: [Mask from a CSV file] A CSV file of offsets and levels in dBc/Hz.
  • Trace: [Mask from a CSV file] One of several in the file, from 1. With 0 the first is read, and others are told of. It runs from 0 to 1000.
  • Carrier: [3GPP TR 38.803 (second-hand figures)] The carrier frequency. It runs from 1e9 to 1e13. Unit: Hz.
  • Frequency multiplier: A multiplier by N after the oscillator raises its phase noise by 20·log10(N) dB. It is above 0.
  • Receive mixer: The form in which the I/Q imbalance is given.
  • Gain imbalance: [Gain and phase, receiver] The amplitude of Q over that of I. A balanced mixer has 1. It is above 0 and at most 1000. Unit: ratio.
  • Phase imbalance: [Gain and phase, receiver] How far the branches are from quadrature. It runs from -90 to 90. Unit: deg.
file_format: 1
