# Written by tools/generate.py from the declaration of iq_imbalance.
id: thz_iq_imbalance
label: I/Q Imbalance
category: '[THz]/Hardware'
flags: [python]
parameters:
- id: iq
  label: I/Q imbalance
  dtype: enum
  default: transmitter
  options: [transmitter, receiver, symmetric, matrix, coefficients, rejection, 'off']
  option_labels: ['Gain and phase, transmitter', 'Gain and phase, receiver', ε and φ (Mao and Wang), Matrix, μ·x + ν·conj(x), Image rejection ratio, 'Off']
  hide: none
- {id: iq_gain, label: Gain imbalance (ratio), dtype: real, default: '1.2', hide: '${ ''none'' if iq == ''transmitter'' or iq == ''receiver'' else ''all'' }'}
- {id: iq_phase_deg, label: Phase imbalance (deg), dtype: real, default: '2.0', hide: '${ ''none'' if iq == ''transmitter'' or iq == ''receiver'' else ''all'' }'}
- {id: iq_imbalance, label: Amplitude imbalance ε, dtype: real, default: '0.2', hide: '${ ''none'' if iq == ''symmetric'' else ''all'' }'}
- {id: iq_turn_deg, label: Phase imbalance φ (deg), dtype: real, default: '2.0', hide: '${ ''none'' if iq == ''symmetric'' else ''all'' }'}
- {id: iq_matrix, label: Matrix, dtype: raw, default: '[[1, 0.04], [0, 1.2]]', hide: '${ ''none'' if iq == ''matrix'' else ''all'' }'}
- {id: iq_mu, label: μ, dtype: complex, default: '1', hide: '${ ''none'' if iq == ''coefficients'' else ''all'' }'}
- {id: iq_nu, label: ν, dtype: complex, default: 0.1 - 0.02j, hide: '${ ''none'' if iq == ''coefficients'' else ''all'' }'}
- {id: iq_rejection_db, label: Image rejection (dB), dtype: real, default: '25', hide: '${ ''none'' if iq == ''rejection'' else ''all'' }'}
- {id: iq_angle_deg, label: Angle of the image (deg), dtype: real, default: '0.0', hide: '${ ''none'' if iq == ''rejection'' else ''all'' }'}
- {id: dc_offset, label: DC offset, dtype: complex, default: 0j, hide: none}
asserts:
- ${ not (iq == 'transmitter') or (0 < iq_gain <= 1000) }
- ${ not (iq == 'transmitter') or (-90 <= iq_phase_deg <= 90) }
- ${ not (iq == 'receiver') or (0 < iq_gain <= 1000) }
- ${ not (iq == 'receiver') or (-90 <= iq_phase_deg <= 90) }
- ${ not (iq == 'symmetric') or (-1 <= iq_imbalance <= 1) }
- ${ not (iq == 'symmetric') or (-45 <= iq_turn_deg <= 45) }
- ${ not (iq == 'rejection') or (iq_rejection_db > 0) }
templates:
  imports: from gnuradio import thz
  make: |-
    thz.iq_imbalance(
        mismatch=\
    % if iq == 'transmitter':
    thz.IqMismatch.transmitter(${iq_gain}, ${iq_phase_deg})\
    % elif iq == 'receiver':
    thz.IqMismatch.receiver(${iq_gain}, ${iq_phase_deg})\
    % elif iq == 'symmetric':
    thz.IqMismatch.symmetric(${iq_imbalance}, ${iq_turn_deg})\
    % elif iq == 'matrix':
    thz.IqMismatch(${iq_matrix})\
    % elif iq == 'coefficients':
    thz.IqMismatch.from_coefficients(${iq_mu}, ${iq_nu})\
    % elif iq == 'rejection':
    thz.IqMismatch.from_image_rejection(${iq_rejection_db}, ${iq_angle_deg})\
    % elif iq == 'off':
    None\
    % endif
    ,
        dc_offset=${dc_offset})
  callbacks:
  - |-
    set_mismatch(\
    % if iq == 'transmitter':
    thz.IqMismatch.transmitter(${iq_gain}, ${iq_phase_deg})\
    % elif iq == 'receiver':
    thz.IqMismatch.receiver(${iq_gain}, ${iq_phase_deg})\
    % elif iq == 'symmetric':
    thz.IqMismatch.symmetric(${iq_imbalance}, ${iq_turn_deg})\
    % elif iq == 'matrix':
    thz.IqMismatch(${iq_matrix})\
    % elif iq == 'coefficients':
    thz.IqMismatch.from_coefficients(${iq_mu}, ${iq_nu})\
    % elif iq == 'rejection':
    thz.IqMismatch.from_image_rejection(${iq_rejection_db}, ${iq_angle_deg})\
    % elif iq == 'off':
    None\
    % endif
    )
  - set_dc_offset(${dc_offset})
inputs:
- {domain: stream, dtype: complex}
outputs:
- {domain: stream, dtype: complex}
documentation: |-
  A mixer with I/Q imbalance and a DC offset: it multiplies [I, Q] by a real 2×2 matrix.

  In this dialog:
  • I/Q imbalance: The form in which the I/Q imbalance is given.
  • Gain imbalance: [Gain and phase, transmitter; Gain and phase, receiver] The amplitude of Q over that of I. A balanced mixer has 1. It is above 0 and at most 1000. Unit: ratio.
  • Phase imbalance: [Gain and phase, transmitter; Gain and phase, receiver] How far the branches are from quadrature. It runs from -90 to 90. Unit: deg.
  • Amplitude imbalance ε: [ε and φ (Mao and Wang)] The branches have the gains 1 + ε and 1 − ε. It runs from -1 to 1.
  • Phase imbalance φ: [ε and φ (Mao and Wang)] Each branch is turned by φ towards the other, or away from it. It runs from -45 to 45. Unit: deg.
  • Matrix: [Matrix] Its rows give the new I and the new Q.
  • μ: [μ·x + ν·conj(x)] The gain of the signal.
  • ν: [μ·x + ν·conj(x)] The gain of its image.
  • Image rejection: [Image rejection ratio] How far the image lies below the signal. It is above 0. Unit: dB.
  • Angle of the image: [Image rejection ratio] The angle of ν. At 0 the cause is the gain, and at 90 the phase. Unit: deg.
file_format: 1
