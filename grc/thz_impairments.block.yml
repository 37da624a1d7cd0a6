# Written by tools/generate.py from tools/hardware_dialogs.py. Edit that file.
id: thz_impairments
label: THz Impairments
category: '[THz]/Hardware'
flags:
- python
parameters:
- id: noise_power
  label: Noise power (linear)
  dtype: real
  default: '0.01'
- id: phase
  label: Phase (rad)
  dtype: real
  default: '0.0'
- id: frequency_offset
  label: Frequency offset (cycles/sample)
  dtype: real
  default: '0.0'
- id: distortion
  label: Distortion κ² (linear)
  dtype: real
  default: '0'
- id: signal_power
  label: 'Signal power for κ² (None: measured)'
  dtype: raw
  default: None
  hide: part
- id: seed
  label: 'Seed (None: fresh)'
  dtype: raw
  default: None
- id: tx_iq
  label: Transmit mixer
  dtype: enum
  options:
  - transmitter
  - symmetric
  - matrix
  - coefficients
  - rejection
  - 'off'
  option_labels:
  - Gain and phase, transmitter
  - ε and φ (Mao and Wang)
  - Matrix
  - μ·x + ν·conj(x)
  - Image rejection ratio
  - 'Off'
  category: Transmit mixer
- id: tx_iq_gain
  label: Gain, Q over I (ratio)
  dtype: real
  default: '1.2'
  hide: ${ 'part' if tx_iq in ['transmitter'] else 'all' }
  category: Transmit mixer
- id: tx_iq_phase_deg
  label: Phase error (deg)
  dtype: real
  default: '2.0'
  hide: ${ 'part' if tx_iq in ['transmitter'] else 'all' }
  category: Transmit mixer
- id: tx_iq_imbalance
  label: Amplitude imbalance ε
  dtype: real
  default: '0.2'
  hide: ${ 'part' if tx_iq in ['symmetric'] else 'all' }
  category: Transmit mixer
- id: tx_iq_turn_deg
  label: Phase imbalance φ (deg)
  dtype: real
  default: '2.0'
  hide: ${ 'part' if tx_iq in ['symmetric'] else 'all' }
  category: Transmit mixer
- id: tx_iq_matrix
  label: Matrix on [I, Q]
  dtype: raw
  default: '[[1, 0.04], [0, 1.2]]'
  hide: ${ 'part' if tx_iq in ['matrix'] else 'all' }
  category: Transmit mixer
- id: tx_iq_mu
  label: μ
  dtype: complex
  default: '1'
  hide: ${ 'part' if tx_iq in ['coefficients'] else 'all' }
  category: Transmit mixer
- id: tx_iq_nu
  label: ν
  dtype: complex
  default: 0.1 - 0.02j
  hide: ${ 'part' if tx_iq in ['coefficients'] else 'all' }
  category: Transmit mixer
- id: tx_iq_rejection_db
  label: Image rejection (dB)
  dtype: real
  default: '25'
  hide: ${ 'part' if tx_iq in ['rejection'] else 'all' }
  category: Transmit mixer
- id: tx_iq_angle_deg
  label: Angle of the image (deg)
  dtype: real
  default: '0'
  hide: ${ 'part' if tx_iq in ['rejection'] else 'all' }
  category: Transmit mixer
- id: tx_dc_offset
  label: DC offset
  dtype: complex
  default: '0'
  hide: part
  category: Transmit mixer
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
  category: Amplifier
- id: amp_i
  label: Odd coefficients of I
  dtype: real_vector
  default: '[1.521, -0.5626, 0.0402]'
  hide: ${ 'part' if amp in ['dual'] else 'all' }
  category: Amplifier
- id: amp_q
  label: Odd coefficients of Q
  dtype: real_vector
  default: '[2.138, -2.749, 2.787, -1.179]'
  hide: ${ 'part' if amp in ['dual'] else 'all' }
  category: Amplifier
- id: amp_saturate
  label: Saturate at the fold
  dtype: bool
  default: 'False'
  hide: ${ 'part' if amp in ['dual', 'saleh'] else 'all' }
  category: Amplifier
- id: amp_gain_db
  label: Gain (dB)
  dtype: real
  default: '0'
  hide: ${ 'part' if amp in ['cubic', 'tanh'] else 'all' }
  category: Amplifier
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
  hide: ${ 'part' if amp in ['cubic', 'tanh'] else 'all' }
  category: Amplifier
- id: amp_point_dbm
  label: Its value (dBm; power 1 is 0 dBm)
  dtype: real
  default: '5'
  hide: ${ 'part' if amp in ['cubic', 'tanh'] else 'all' }
  category: Amplifier
- id: amp_gain
  label: Gain (amplitude ratio)
  dtype: real
  default: '1'
  hide: ${ 'part' if amp in ['rapp'] else 'all' }
  category: Amplifier
- id: amp_saturation
  label: Largest output amplitude
  dtype: real
  default: '1'
  hide: ${ 'part' if amp in ['rapp'] else 'all' }
  category: Amplifier
- id: amp_smoothness
  label: Smoothness p
  dtype: real
  default: '2'
  hide: ${ 'part' if amp in ['rapp'] else 'all' }
  category: Amplifier
- id: amp_alpha_deg
  label: AM/PM α (deg)
  dtype: real
  default: '0'
  hide: ${ 'part' if amp in ['rapp'] else 'all' }
  category: Amplifier
- id: amp_beta
  label: AM/PM β (input amplitude)
  dtype: real
  default: '1'
  hide: ${ 'part' if amp in ['rapp'] else 'all' }
  category: Amplifier
- id: amp_q1
  label: AM/PM q1
  dtype: real
  default: '4'
  hide: ${ 'part' if amp in ['rapp'] else 'all' }
  category: Amplifier
- id: amp_q2
  label: AM/PM q2
  dtype: real
  default: '4'
  hide: ${ 'part' if amp in ['rapp'] else 'all' }
  category: Amplifier
- id: amp_alpha_a
  label: AM/AM α
  dtype: real
  default: '2.1587'
  hide: ${ 'part' if amp in ['saleh'] else 'all' }
  category: Amplifier
- id: amp_beta_a
  label: AM/AM β
  dtype: real
  default: '1.1517'
  hide: ${ 'part' if amp in ['saleh'] else 'all' }
  category: Amplifier
- id: amp_alpha_phi
  label: AM/PM α (rad)
  dtype: real
  default: '4.0033'
  hide: ${ 'part' if amp in ['saleh'] else 'all' }
  category: Amplifier
- id: amp_beta_phi
  label: AM/PM β
  dtype: real
  default: '9.104'
  hide: ${ 'part' if amp in ['saleh'] else 'all' }
  category: Amplifier
- id: amp_am_am
  label: AM/AM c1 to c4
  dtype: real_vector
  default: '[8.1081, 1.5413, 6.5202, -0.0718]'
  hide: ${ 'part' if amp in ['ghorbani'] else 'all' }
  category: Amplifier
- id: amp_am_pm
  label: AM/PM c1 to c4 (rad)
  dtype: real_vector
  default: '[4.6645, 2.0965, 10.88, -0.003]'
  hide: ${ 'part' if amp in ['ghorbani'] else 'all' }
  category: Amplifier
- id: amp_input_dbm
  label: Input (dBm)
  dtype: real_vector
  default: '[-10, -3, 0, 3]'
  hide: ${ 'part' if amp in ['table'] else 'all' }
  category: Amplifier
- id: amp_output_dbm
  label: Output (dBm)
  dtype: real_vector
  default: '[-10, -3.4, -1.2, -0.2]'
  hide: ${ 'part' if amp in ['table'] else 'all' }
  category: Amplifier
- id: amp_phase_deg
  label: Phase (deg)
  dtype: real_vector
  default: '[0, 1, 4, 9]'
  hide: ${ 'part' if amp in ['table'] else 'all' }
  category: Amplifier
- id: amp_terms
  label: (delay, envelope delay, coefficients)
  dtype: raw
  default: '[(0, 0, [1, 0, -0.3]), (1, 1, [0.1j])]'
  hide: ${ 'part' if amp in ['memory'] else 'all' }
  category: Amplifier
- id: amp_max_input
  label: Largest input amplitude
  dtype: real
  default: '1'
  hide: ${ 'part' if amp in ['memory'] else 'all' }
  category: Amplifier
- id: amp_file
  label: File
  dtype: file_open
  default: ''
  hide: ${ 'part' if amp in ['file'] else 'all' }
  category: Amplifier
- id: amp_backoff_db
  label: Input back-off (dB, or None)
  dtype: raw
  default: None
  hide: ${ 'part' if amp != 'off' else 'all' }
  category: Amplifier
- id: amp_input_power
  label: 'Back-off: mean input power'
  dtype: real
  default: '1'
  hide: ${ 'part' if amp != 'off' else 'all' }
  category: Amplifier
- id: amp_unit_gain
  label: 'Back-off: keep that power'
  dtype: bool
  default: 'False'
  hide: ${ 'part' if amp != 'off' else 'all' }
  category: Amplifier
- id: osc
  label: Oscillator
  dtype: enum
  options:
  - walk
  - uniform
  - wiener
  - mask
  - file
  - tr38803
  - 'off'
  option_labels:
  - Block random walk
  - Uniform in each block (Mao and Wang)
  - Wiener, by linewidth
  - Mask
  - Mask from a CSV file
  - 3GPP TR 38.803 (second-hand figures)
  - 'Off'
  category: Oscillator
- id: osc_step_deg
  label: Step deviation (deg)
  dtype: real
  default: '2.0'
  hide: ${ 'part' if osc in ['walk'] else 'all' }
  category: Oscillator
- id: osc_block_len
  label: Block (samples)
  dtype: int
  default: '20000'
  hide: ${ 'part' if osc in ['walk'] else 'all' }
  category: Oscillator
- id: osc_hold_len
  label: Block (samples)
  dtype: int
  default: '64'
  hide: ${ 'part' if osc in ['uniform'] else 'all' }
  category: Oscillator
- id: osc_lead_len
  label: Before the first block (samples)
  dtype: int
  default: '2'
  hide: ${ 'part' if osc in ['uniform'] else 'all' }
  category: Oscillator
- id: osc_linewidth_hz
  label: Linewidth (Hz)
  dtype: real
  default: 10e3
  hide: ${ 'part' if osc in ['wiener'] else 'all' }
  category: Oscillator
- id: osc_sample_rate
  label: Sample rate (Hz)
  dtype: real
  default: 1e9
  hide: ${ 'part' if osc in ['wiener', 'mask', 'file', 'tr38803'] else 'all' }
  category: Oscillator
- id: osc_offsets_hz
  label: Offsets (Hz)
  dtype: real_vector
  default: '[1e3, 1e5, 1e7]'
  hide: ${ 'part' if osc in ['mask'] else 'all' }
  category: Oscillator
- id: osc_levels_dbc_hz
  label: Levels (dBc/Hz)
  dtype: real_vector
  default: '[-70, -85, -120]'
  hide: ${ 'part' if osc in ['mask'] else 'all' }
  category: Oscillator
- id: osc_file
  label: File
  dtype: file_open
  default: ''
  hide: ${ 'part' if osc in ['file'] else 'all' }
  category: Oscillator
- id: osc_carrier_hz
  label: Carrier (Hz)
  dtype: real
  default: 300e9
  hide: ${ 'part' if osc in ['tr38803'] else 'all' }
  category: Oscillator
- id: osc_multiplier
  label: Frequency multiplier
  dtype: real
  default: '1'
  hide: ${ 'part' if osc != 'off' else 'all' }
  category: Oscillator
- id: rx_iq
  label: Receive mixer
  dtype: enum
  options:
  - receiver
  - symmetric
  - matrix
  - coefficients
  - rejection
  - 'off'
  option_labels:
  - Gain and phase, receiver
  - ε and φ (Mao and Wang)
  - Matrix
  - μ·x + ν·conj(x)
  - Image rejection ratio
  - 'Off'
  category: Receive mixer
- id: rx_iq_gain
  label: Gain, Q over I (ratio)
  dtype: real
  default: '1.2'
  hide: ${ 'part' if rx_iq in ['receiver'] else 'all' }
  category: Receive mixer
- id: rx_iq_phase_deg
  label: Phase error (deg)
  dtype: real
  default: '2.0'
  hide: ${ 'part' if rx_iq in ['receiver'] else 'all' }
  category: Receive mixer
- id: rx_iq_imbalance
  label: Amplitude imbalance ε
  dtype: real
  default: '0.2'
  hide: ${ 'part' if rx_iq in ['symmetric'] else 'all' }
  category: Receive mixer
- id: rx_iq_turn_deg
  label: Phase imbalance φ (deg)
  dtype: real
  default: '2.0'
  hide: ${ 'part' if rx_iq in ['symmetric'] else 'all' }
  category: Receive mixer
- id: rx_iq_matrix
  label: Matrix on [I, Q]
  dtype: raw
  default: '[[1, 0.04], [0, 1.2]]'
  hide: ${ 'part' if rx_iq in ['matrix'] else 'all' }
  category: Receive mixer
- id: rx_iq_mu
  label: μ
  dtype: complex
  default: '1'
  hide: ${ 'part' if rx_iq in ['coefficients'] else 'all' }
  category: Receive mixer
- id: rx_iq_nu
  label: ν
  dtype: complex
  default: 0.1 - 0.02j
  hide: ${ 'part' if rx_iq in ['coefficients'] else 'all' }
  category: Receive mixer
- id: rx_iq_rejection_db
  label: Image rejection (dB)
  dtype: real
  default: '25'
  hide: ${ 'part' if rx_iq in ['rejection'] else 'all' }
  category: Receive mixer
- id: rx_iq_angle_deg
  label: Angle of the image (deg)
  dtype: real
  default: '0'
  hide: ${ 'part' if rx_iq in ['rejection'] else 'all' }
  category: Receive mixer
- id: rx_dc_offset
  label: DC offset
  dtype: complex
  default: '0'
  hide: part
  category: Receive mixer
asserts:
- ${ noise_power >= 0 }
- ${ -0.5 <= frequency_offset <= 0.5 }
- ${ distortion >= 0 }
- ${ signal_power is None or signal_power > 0 }
- ${ seed is None or isinstance(seed, int) }
- ${ not tx_iq in ['transmitter'] or tx_iq_gain > 0 }
- ${ not tx_iq in ['transmitter'] or -90 <= tx_iq_phase_deg <= 90 }
- ${ not tx_iq in ['symmetric'] or -1 <= tx_iq_imbalance <= 1 }
- ${ not tx_iq in ['symmetric'] or -45 <= tx_iq_turn_deg <= 45 }
- ${ not tx_iq in ['rejection'] or tx_iq_rejection_db > 0 }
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
- ${ not osc in ['walk'] or 0 <= osc_step_deg <= 360 }
- ${ not osc in ['walk'] or osc_block_len >= 1 }
- ${ not osc in ['uniform'] or osc_hold_len >= 1 }
- ${ not osc in ['uniform'] or osc_lead_len >= 0 }
- ${ not osc in ['wiener'] or osc_linewidth_hz >= 0 }
- ${ not osc in ['wiener', 'mask', 'file', 'tr38803'] or osc_sample_rate > 0 }
- ${ not osc in ['mask'] or min(osc_offsets_hz) > 0 }
- ${ not osc in ['file'] or len(osc_file) > 0 }
- ${ not osc in ['tr38803'] or 1e9 <= osc_carrier_hz <= 1e13 }
- ${ not osc != 'off' or osc_multiplier > 0 }
- ${ not rx_iq in ['receiver'] or rx_iq_gain > 0 }
- ${ not rx_iq in ['receiver'] or -90 <= rx_iq_phase_deg <= 90 }
- ${ not rx_iq in ['symmetric'] or -1 <= rx_iq_imbalance <= 1 }
- ${ not rx_iq in ['symmetric'] or -45 <= rx_iq_turn_deg <= 45 }
- ${ not rx_iq in ['rejection'] or rx_iq_rejection_db > 0 }
inputs:
- domain: stream
  dtype: complex
outputs:
- domain: stream
  dtype: complex
templates:
  imports: from gnuradio import thz
  make: |-
    thz.impairments(
        noise_power=${noise_power},
        phase=${phase},
        frequency_offset=${frequency_offset},
        distortion=${distortion},
        signal_power=${signal_power},
        seed=${seed},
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
        tx_dc_offset=${tx_dc_offset},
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
    thz.amplifiers.BackedOff(thz.amplifiers.load(${amp_file}), ${amp_backoff_db}, ${amp_input_power}, ${amp_unit_gain})\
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
    thz.oscillators.Mask.load(${osc_file}, ${osc_sample_rate}).multiplied(${osc_multiplier})\
    % elif osc == 'tr38803':
    thz.oscillators.Tr38803(${osc_carrier_hz}, ${osc_sample_rate}).multiplied(${osc_multiplier})\
    % elif osc == 'off':
    None\
    % endif
    ,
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
        rx_dc_offset=${rx_dc_offset})
  callbacks:
  - set_noise_power(${noise_power})
  - set_phase(${phase})
  - set_frequency_offset(${frequency_offset})
  - set_distortion(${distortion})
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
  - set_tx_dc_offset(${tx_dc_offset})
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
    thz.amplifiers.BackedOff(thz.amplifiers.load(${amp_file}), ${amp_backoff_db}, ${amp_input_power}, ${amp_unit_gain})\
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
    thz.oscillators.Mask.load(${osc_file}, ${osc_sample_rate}).multiplied(${osc_multiplier})\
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
  - set_rx_dc_offset(${rx_dc_offset})
file_format: 1
documentation: "The hardware of a whole link, in one pass."
