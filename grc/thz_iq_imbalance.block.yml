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
  - matrix
  - 'off'
  option_labels:
  - Gain and phase, transmitter
  - Gain and phase, receiver
  - Matrix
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
- id: iq_matrix
  label: Matrix on [I, Q]
  dtype: raw
  default: '[[1, 0.04], [0, 1.2]]'
  hide: ${ 'none' if iq in ['matrix'] else 'all' }
asserts:
- ${ not iq in ['transmitter', 'receiver'] or iq_gain > 0 }
- ${ not iq in ['transmitter', 'receiver'] or -90 <= iq_phase_deg <= 90 }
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
    % elif iq == 'matrix':
    thz.IqMismatch(${iq_matrix})\
    % elif iq == 'off':
    None\
    % endif
    )
  callbacks:
  - |-
    set_mismatch(\
    % if iq == 'transmitter':
    thz.IqMismatch.transmitter(${iq_gain}, ${iq_phase_deg})\
    % elif iq == 'receiver':
    thz.IqMismatch.receiver(${iq_gain}, ${iq_phase_deg})\
    % elif iq == 'matrix':
    thz.IqMismatch(${iq_matrix})\
    % elif iq == 'off':
    None\
    % endif
    )
file_format: 1
documentation: "An unbalanced mixer: multiplies [I, Q] by a real 2×2 matrix."
