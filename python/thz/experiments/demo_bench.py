# SPDX-License-Identifier: GPL-3.0-or-later
"""The demo's end: a simulated bench with five faults, and the analysis of what it records."""

import numpy as np

from .. import amplifiers
from ..analysis import Analysis, analyze, stimulus
from ..core.block import chain
from ..core.constellations import constellation
from ..impairments.blocks import impairments
from ..impairments.clock import sampling_clock
from ..impairments.iq import IqMismatch
from ..impairments.oscillators import Mask
from ..impairments.response import frequency_response

TITLE = "A simulated bench: 16-QAM at 2 GBd on a 3 GHz IF, recorded at 16 GS/s"

_SAMPLE_RATE, _SYMBOL_RATE, _IF_HZ = 16e9, 2e9, 3e9
_SYMBOLS, _REPEATS = 8192, 3
_SNR_DB = 30


def analyze_bench() -> Analysis:
    """The analysis gets the real samples, their rate and the sent symbols, and nothing else."""
    loop = stimulus.plan(_SAMPLE_RATE, _SYMBOL_RATE, 0, _SYMBOLS)
    symbols = stimulus.random_symbols(constellation("16qam"), loop.symbols, seed=0)
    sent = stimulus.waveform(loop, symbols, rolloff=0.35, is_real=False, peak=1)
    # The real part folds the noise of the other sideband into the band, which doubles it.
    noise_power = _SAMPLE_RATE / _SYMBOL_RATE / 10 ** (_SNR_DB / 10) / 2
    bench = chain(
        impairments(
            IqMismatch.from_image_rejection(28, angle_deg=60),
            amplifiers.BackedOff(amplifiers.Saleh(), backoff_db=13, unit_gain=True),
        ),
        frequency_response([1, *[0] * 18, 0.04 + 0.03j]),
        impairments(
            oscillator=Mask([1e6, 1e7, 1e8, 1e9], [-94, -99, -121, -140], _SAMPLE_RATE),
            frequency_offset=_IF_HZ / _SAMPLE_RATE,
            noise_power=noise_power,
            seed=0,
        ),
        sampling_clock(ppm=12, delay=0.4),
    )
    recorded = bench.process(np.tile(sent / np.std(sent), _REPEATS)).real
    return analyze(recorded, "16qam", sample_rate=_SAMPLE_RATE, reference=symbols)
