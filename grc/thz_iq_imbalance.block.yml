# Written by tools/generate.py from tools/hardware_dialogs.py. Edit that file.
id: thz_iq_imbalance
label: I/Q Imbalance
category: '[THz]/Hardware'
flags:
- python
parameters:
- id: iq
  label: Mismatch
  dtype: enum
  options:
  - transmitter
  - receiver
  - symmetric
  - matrix
  - coefficients
  - rejection
  - 'off'
  option_labels:
  - Gain and phase, transmitter
  - Gain and phase, receiver
  - ε and φ (Mao and Wang)
  - Matrix
  - μ·x + ν·conj(x)
  - Image rejection ratio
  - 'Off'
- id: iq_gain
  label: Gain, Q over I (ratio)
  dtype: real
  default: '1.2'
  hide: ${ 'none' if iq in ['transmitter', 'receiver'] else 'all' }
- id: iq_phase_deg
  label: Phase error (deg)
  dtype: real
  default: '2.0'
  hide: ${ 'none' if iq in ['transmitter', 'receiver'] else 'all' }
- id: iq_imbalance
  label: Amplitude imbalance ε
  dtype: real
  default: '0.2'
  hide: ${ 'none' if iq in ['symmetric'] else 'all' }
- id: iq_turn_deg
  label: Phase imbalance φ (deg)
  dtype: real
  default: '2.0'
  hide: ${ 'none' if iq in ['symmetric'] else 'all' }
- id: iq_matrix
  label: Matrix on [I, Q]
  dtype: raw
  default: '[[1, 0.04], [0, 1.2]]'
  hide: ${ 'none' if iq in ['matrix'] else 'all' }
- id: iq_mu
  label: μ
  dtype: complex
  default: '1'
  hide: ${ 'none' if iq in ['coefficients'] else 'all' }
- id: iq_nu
  label: ν
  dtype: complex
  default: 0.1 - 0.02j
  hide: ${ 'none' if iq in ['coefficients'] else 'all' }
- id: iq_rejection_db
  label: Image rejection (dB)
  dtype: real
  default: '25'
  hide: ${ 'none' if iq in ['rejection'] else 'all' }
- id: iq_angle_deg
  label: Angle of the image (deg)
  dtype: real
  default: '0'
  hide: ${ 'none' if iq in ['rejection'] else 'all' }
- id: dc_offset
  label: DC offset
  dtype: complex
  default: '0'
asserts:
- ${ not iq in ['transmitter', 'receiver'] or iq_gain > 0 }
- ${ not iq in ['transmitter', 'receiver'] or -90 <= iq_phase_deg <= 90 }
- ${ not iq in ['symmetric'] or -1 <= iq_imbalance <= 1 }
- ${ not iq in ['symmetric'] or -45 <= iq_turn_deg <= 45 }
- ${ not iq in ['rejection'] or iq_rejection_db > 0 }
inputs:
- domain: stream
  dtype: complex
outputs:
- domain: stream
  dtype: complex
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
file_format: 1
documentation: "An unbalanced mixer: multiplies [I, Q] by a real 2×2 matrix."
