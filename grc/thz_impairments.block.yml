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
- id: seed
  label: 'Seed (None: fresh)'
  dtype: raw
  default: None
- id: tx_iq
  label: Transmit mixer
  dtype: enum
  options:
  - transmitter
  - matrix
  - 'off'
  option_labels:
  - Gain and phase, transmitter
  - Matrix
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
- id: tx_iq_matrix
  label: Matrix on [I, Q]
  dtype: raw
  default: '[[1, 0.04], [0, 1.2]]'
  hide: ${ 'part' if tx_iq in ['matrix'] else 'all' }
  category: Transmit mixer
- id: amp
  label: Amplifier
  dtype: enum
  options:
  - dual
  - 'off'
  option_labels:
  - Dual polynomial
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
  hide: ${ 'part' if amp in ['dual'] else 'all' }
  category: Amplifier
- id: osc
  label: Oscillator
  dtype: enum
  options:
  - walk
  - 'off'
  option_labels:
  - Block random walk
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
- id: rx_iq
  label: Receive mixer
  dtype: enum
  options:
  - receiver
  - matrix
  - 'off'
  option_labels:
  - Gain and phase, receiver
  - Matrix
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
- id: rx_iq_matrix
  label: Matrix on [I, Q]
  dtype: raw
  default: '[[1, 0.04], [0, 1.2]]'
  hide: ${ 'part' if rx_iq in ['matrix'] else 'all' }
  category: Receive mixer
asserts:
- ${ noise_power >= 0 }
- ${ -0.5 <= frequency_offset <= 0.5 }
- ${ seed is None or isinstance(seed, int) }
- ${ not tx_iq in ['transmitter'] or tx_iq_gain > 0 }
- ${ not tx_iq in ['transmitter'] or -90 <= tx_iq_phase_deg <= 90 }
- ${ not amp in ['dual'] or len(amp_i) > 0 }
- ${ not amp in ['dual'] or len(amp_q) > 0 }
- ${ not osc in ['walk'] or 0 <= osc_step_deg <= 360 }
- ${ not osc in ['walk'] or osc_block_len >= 1 }
- ${ not rx_iq in ['receiver'] or rx_iq_gain > 0 }
- ${ not rx_iq in ['receiver'] or -90 <= rx_iq_phase_deg <= 90 }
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
        seed=${seed},
        tx_iq=\
    % if tx_iq == 'transmitter':
    thz.IqMismatch.transmitter(${tx_iq_gain}, ${tx_iq_phase_deg})\
    % elif tx_iq == 'matrix':
    thz.IqMismatch(${tx_iq_matrix})\
    % elif tx_iq == 'off':
    None\
    % endif
    ,
        amplifier=\
    % if amp == 'dual':
    thz.amplifiers.DualPolynomial(${amp_i}, ${amp_q}, ${amp_saturate})\
    % elif amp == 'off':
    None\
    % endif
    ,
        oscillator=\
    % if osc == 'walk':
    thz.oscillators.RandomWalk(${osc_step_deg}, ${osc_block_len})\
    % elif osc == 'off':
    None\
    % endif
    ,
        rx_iq=\
    % if rx_iq == 'receiver':
    thz.IqMismatch.receiver(${rx_iq_gain}, ${rx_iq_phase_deg})\
    % elif rx_iq == 'matrix':
    thz.IqMismatch(${rx_iq_matrix})\
    % elif rx_iq == 'off':
    None\
    % endif
    )
  callbacks:
  - set_noise_power(${noise_power})
  - set_phase(${phase})
  - set_frequency_offset(${frequency_offset})
  - |-
    set_tx_iq(\
    % if tx_iq == 'transmitter':
    thz.IqMismatch.transmitter(${tx_iq_gain}, ${tx_iq_phase_deg})\
    % elif tx_iq == 'matrix':
    thz.IqMismatch(${tx_iq_matrix})\
    % elif tx_iq == 'off':
    None\
    % endif
    )
  - |-
    set_amplifier(\
    % if amp == 'dual':
    thz.amplifiers.DualPolynomial(${amp_i}, ${amp_q}, ${amp_saturate})\
    % elif amp == 'off':
    None\
    % endif
    )
  - |-
    set_oscillator(\
    % if osc == 'walk':
    thz.oscillators.RandomWalk(${osc_step_deg}, ${osc_block_len})\
    % elif osc == 'off':
    None\
    % endif
    )
  - |-
    set_rx_iq(\
    % if rx_iq == 'receiver':
    thz.IqMismatch.receiver(${rx_iq_gain}, ${rx_iq_phase_deg})\
    % elif rx_iq == 'matrix':
    thz.IqMismatch(${rx_iq_matrix})\
    % elif rx_iq == 'off':
    None\
    % endif
    )
file_format: 1
documentation: "The hardware of a whole link, in one pass."
