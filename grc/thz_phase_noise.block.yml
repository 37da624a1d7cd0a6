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
- {id: osc_sample_rate, label: Sample rate (samples/s), dtype: real, default: 1e9, hide: '${ ''none'' if osc == ''wiener'' or osc == ''mask'' or osc == ''file'' or osc == ''tr38803'' else ''all'' }'}
- {id: osc_offsets_hz, label: Offsets (Hz), dtype: real_vector, default: '[1e3, 1e5, 1e7]', hide: '${ ''none'' if osc == ''mask'' else ''all'' }'}
- {id: osc_levels_dbc_hz, label: Levels (dBc/Hz), dtype: real_vector, default: '[-70, -85, -120]', hide: '${ ''none'' if osc == ''mask'' else ''all'' }'}
- {id: osc_file, label: File, dtype: file_open, default: '', hide: '${ ''none'' if osc == ''file'' else ''all'' }'}
- {id: osc_trace, label: Trace, dtype: int, default: '0', hide: '${ ''none'' if osc == ''file'' else ''all'' }'}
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
- ${ not (osc == 'mask') or (min(osc_offsets_hz) > 0) }
- ${ not (osc == 'file') or (len(osc_file) > 0) }
- ${ not (osc == 'file') or (0 <= osc_trace <= 1000) }
- ${ not (osc == 'file') or (osc_sample_rate > 0) }
- ${ not (osc == 'tr38803') or (1e9 <= osc_carrier_hz <= 1e13) }
- ${ not (osc == 'tr38803') or (0 < osc_sample_rate <= 1e13) }
- ${ not (osc != 'off') or (osc_multiplier > 0) }
- ${ seed is None or hasattr(seed, '__index__') }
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
    thz.oscillators.Mask.load(${osc_file}, ${osc_sample_rate}, None, None, ${osc_trace} or None).multiplied(${osc_multiplier})\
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
    thz.oscillators.Mask.load(${osc_file}, ${osc_sample_rate}, None, None, ${osc_trace} or None).multiplied(${osc_multiplier})\
    % elif osc == 'tr38803':
    thz.oscillators.Tr38803(${osc_carrier_hz}, ${osc_sample_rate}).multiplied(${osc_multiplier})\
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
file_format: 1
