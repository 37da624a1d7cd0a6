# Written by tools/generate.py from the declaration of phase_noise.
id: thz_phase_noise
label: Phase Noise
category: '[THz]/Hardware'
flags: [python]
parameters:
- id: osc
  label: Oscillator
  dtype: enum
  default: walk
  options: [walk, uniform, wiener, mask, file, tr38803, 'off']
  option_labels: [Block random walk, Uniform in each block, 'Wiener, by linewidth', Mask, Mask from a CSV file, 3GPP TR 38.803 (second-hand figures), 'Off']
  hide: none
- {id: osc_step_deg, label: Step (deg rms), dtype: real, default: '2.0', hide: '${ ''none'' if osc == ''walk'' else ''all'' }'}
- {id: osc_block_len, label: Block (samples), dtype: int, default: '20000', hide: '${ ''none'' if osc == ''walk'' else ''all'' }'}
- {id: osc_hold_len, label: Block (samples), dtype: int, default: '64', hide: '${ ''none'' if osc == ''uniform'' else ''all'' }'}
- {id: osc_lead_len, label: Lead (samples), dtype: int, default: '2', hide: '${ ''none'' if osc == ''uniform'' else ''all'' }'}
- {id: osc_linewidth_hz, label: Linewidth (Hz), dtype: real, default: 10e3, hide: '${ ''none'' if osc == ''wiener'' else ''all'' }'}
- {id: osc_sample_rate, label: Sample rate (Hz), dtype: real, default: 1e9, hide: '${ ''none'' if osc == ''wiener'' or osc == ''mask'' or osc == ''file'' or osc == ''tr38803'' else ''all'' }'}
- {id: osc_offsets_hz, label: Offsets (Hz), dtype: real_vector, default: '[1e3, 1e5, 1e7]', hide: '${ ''none'' if osc == ''mask'' else ''all'' }'}
- {id: osc_levels_dbc_hz, label: Levels (dBc/Hz), dtype: real_vector, default: '[-70, -85, -120]', hide: '${ ''none'' if osc == ''mask'' else ''all'' }'}
- {id: osc_file, label: File, dtype: file_open, default: '', hide: '${ ''none'' if osc == ''file'' else ''all'' }'}
- {id: osc_carrier_hz, label: Carrier (Hz), dtype: real, default: 300e9, hide: '${ ''none'' if osc == ''tr38803'' else ''all'' }'}
- {id: osc_multiplier, label: Frequency multiplier, dtype: real, default: '1', hide: '${ ''none'' if osc != ''off'' else ''all'' }'}
- {id: seed, label: 'Seed (None: fresh)', dtype: raw, default: None, hide: part}
asserts:
- ${ not (osc == 'walk') or (0 <= osc_step_deg <= 360) }
- ${ not (osc == 'walk') or (1 <= osc_block_len <= 2**48) }
- ${ not (osc == 'uniform') or (1 <= osc_hold_len <= 2**48) }
- ${ not (osc == 'uniform') or (0 <= osc_lead_len <= 2**48) }
- ${ not (osc == 'wiener') or (osc_linewidth_hz >= 0) }
- ${ not (osc == 'wiener') or (osc_sample_rate > 0) }
- ${ not (osc == 'mask') or (1 <= len(osc_offsets_hz) <= 100000) }
- ${ not (osc == 'mask') or (1 <= len(osc_levels_dbc_hz) <= 100000) }
- ${ not (osc == 'mask') or (osc_sample_rate > 0) }
- ${ not (osc == 'file') or (len(osc_file) > 0) }
- ${ not (osc == 'file') or (osc_sample_rate > 0) }
- ${ not (osc == 'tr38803') or (1e9 <= osc_carrier_hz <= 1e13) }
- ${ not (osc == 'tr38803') or (0 < osc_sample_rate <= 1e13) }
- ${ not (osc != 'off') or (osc_multiplier > 0) }
- ${ seed is None or isinstance(seed, int) }
templates:
  imports: from gnuradio import thz
  make: |-
    thz.phase_noise(
        model=\
    % if osc == 'walk':
    thz.oscillators.RandomWalk(step_deg=${osc_step_deg}, block_len=${osc_block_len}).multiplied(${osc_multiplier})\
    % elif osc == 'uniform':
    thz.oscillators.BlockPhase(block_len=${osc_hold_len}, lead_len=${osc_lead_len}).multiplied(${osc_multiplier})\
    % elif osc == 'wiener':
    thz.oscillators.Wiener(linewidth_hz=${osc_linewidth_hz}, sample_rate=${osc_sample_rate}).multiplied(${osc_multiplier})\
    % elif osc == 'mask':
    thz.oscillators.Mask(offsets_hz=${osc_offsets_hz}, levels_dbc_hz=${osc_levels_dbc_hz}, sample_rate=${osc_sample_rate}).multiplied(${osc_multiplier})\
    % elif osc == 'file':
    thz.oscillators.Mask.load(${osc_file}, ${osc_sample_rate}).multiplied(${osc_multiplier})\
    % elif osc == 'tr38803':
    thz.oscillators.Tr38803(carrier_hz=${osc_carrier_hz}, sample_rate=${osc_sample_rate}).multiplied(${osc_multiplier})\
    % elif osc == 'off':
    None\
    % endif
    ,
        seed=${seed})
  callbacks:
  - |-
    set_model(\
    % if osc == 'walk':
    thz.oscillators.RandomWalk(step_deg=${osc_step_deg}, block_len=${osc_block_len}).multiplied(${osc_multiplier})\
    % elif osc == 'uniform':
    thz.oscillators.BlockPhase(block_len=${osc_hold_len}, lead_len=${osc_lead_len}).multiplied(${osc_multiplier})\
    % elif osc == 'wiener':
    thz.oscillators.Wiener(linewidth_hz=${osc_linewidth_hz}, sample_rate=${osc_sample_rate}).multiplied(${osc_multiplier})\
    % elif osc == 'mask':
    thz.oscillators.Mask(offsets_hz=${osc_offsets_hz}, levels_dbc_hz=${osc_levels_dbc_hz}, sample_rate=${osc_sample_rate}).multiplied(${osc_multiplier})\
    % elif osc == 'file':
    thz.oscillators.Mask.load(${osc_file}, ${osc_sample_rate}).multiplied(${osc_multiplier})\
    % elif osc == 'tr38803':
    thz.oscillators.Tr38803(carrier_hz=${osc_carrier_hz}, sample_rate=${osc_sample_rate}).multiplied(${osc_multiplier})\
    % elif osc == 'off':
    None\
    % endif
    )
inputs:
- {domain: stream, dtype: complex}
outputs:
- {domain: stream, dtype: complex}
documentation: |-
  The phase noise of a local oscillator (LO): it turns each sample by a random phase.

  In this dialog:
  • Oscillator: The model of phase noise.
  • Step: The standard deviation of a step. It runs from 0 to 360.
  • Block: The samples over which the phase holds. It runs from 1 to 2**48.
  • Block: The samples over which the phase holds. It runs from 1 to 2**48.
  • Lead: The samples before the first block, such as a preamble: at most block_len. It runs from 0 to 2**48.
  • Linewidth: The full width Δν at half power, up to the sample rate fs. It is at least 0.
  • Sample rate: The samples in a second. It is above 0.
  • Offsets: The offsets from the carrier, in any order, and within 15 decades of the sample rate. It has 1 to 100000 values.
  • Levels: The level at each, from −300 to 100. It has 1 to 100000 values.
  • File: A CSV file of offsets and levels in dBc/Hz.
  • Carrier: The carrier frequency. It runs from 1e9 to 1e13.
  • Frequency multiplier: A multiplier by N after the oscillator raises its phase noise by 20·log10(N) dB. It is above 0.
file_format: 1
