# Written by tools/generate.py from tools/hardware_dialogs.py. Edit that file.
id: thz_phase_noise
label: Phase Noise
category: '[THz]/Hardware'
flags:
- python
parameters:
- id: osc
  label: Model
  dtype: enum
  options:
  - walk
  - 'off'
  option_labels:
  - Block random walk
  - 'Off'
- id: osc_step_deg
  label: Step deviation (deg)
  dtype: real
  default: '2.0'
  hide: ${ 'none' if osc in ['walk'] else 'all' }
- id: osc_block_len
  label: Block (samples)
  dtype: int
  default: '20000'
  hide: ${ 'none' if osc in ['walk'] else 'all' }
- id: seed
  label: 'Seed (None: fresh)'
  dtype: raw
  default: None
asserts:
- ${ not osc in ['walk'] or 0 <= osc_step_deg <= 360 }
- ${ not osc in ['walk'] or osc_block_len >= 1 }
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
    thz.phase_noise(
        model=\
    % if osc == 'walk':
    thz.oscillators.RandomWalk(${osc_step_deg}, ${osc_block_len})\
    % elif osc == 'off':
    None\
    % endif
    ,
        seed=${seed})
  callbacks:
  - |-
    set_model(\
    % if osc == 'walk':
    thz.oscillators.RandomWalk(${osc_step_deg}, ${osc_block_len})\
    % elif osc == 'off':
    None\
    % endif
    )
file_format: 1
documentation: "A noisy oscillator: turns each sample by a random phase."
