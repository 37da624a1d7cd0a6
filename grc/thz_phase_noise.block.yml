# Written by tools/generate.py from tools/hardware_dialogs.py. Edit that file.
id: thz_phase_noise
label: Phase Noise
category: '[THz]/Hardware'
flags:
- python
parameters:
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
- id: osc_hold_len
  label: Block (samples)
  dtype: int
  default: '64'
  hide: ${ 'none' if osc in ['uniform'] else 'all' }
- id: osc_lead_len
  label: Before the first block (samples)
  dtype: int
  default: '2'
  hide: ${ 'none' if osc in ['uniform'] else 'all' }
- id: osc_linewidth_hz
  label: Linewidth (Hz)
  dtype: real
  default: 10e3
  hide: ${ 'none' if osc in ['wiener'] else 'all' }
- id: osc_sample_rate
  label: Sample rate (Hz)
  dtype: real
  default: 1e9
  hide: ${ 'none' if osc in ['wiener', 'mask', 'file', 'tr38803'] else 'all' }
- id: osc_offsets_hz
  label: Offsets (Hz)
  dtype: real_vector
  default: '[1e3, 1e5, 1e7]'
  hide: ${ 'none' if osc in ['mask'] else 'all' }
- id: osc_levels_dbc_hz
  label: Levels (dBc/Hz)
  dtype: real_vector
  default: '[-70, -85, -120]'
  hide: ${ 'none' if osc in ['mask'] else 'all' }
- id: osc_file
  label: File
  dtype: file_open
  default: ''
  hide: ${ 'none' if osc in ['file'] else 'all' }
- id: osc_carrier_hz
  label: Carrier (Hz)
  dtype: real
  default: 300e9
  hide: ${ 'none' if osc in ['tr38803'] else 'all' }
- id: osc_multiplier
  label: Frequency multiplier
  dtype: real
  default: '1'
  hide: ${ 'none' if osc != 'off' else 'all' }
- id: seed
  label: 'Seed (None: fresh)'
  dtype: raw
  default: None
asserts:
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
        seed=${seed})
  callbacks:
  - |-
    set_model(\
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
file_format: 1
documentation: "A noisy oscillator: turns each sample by a random phase."
