# SPDX-License-Identifier: GPL-3.0-or-later
"""The pulses of both formats, and the stages that see one-bit pulses. They may never change."""

from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native, onebit
from ..core.block import Block, FramedBlock
from ..neural import models
from ..onebit.detectors import qpsk_classifier
from ..onebit.phase import phase_estimator
from ..onebit.waveform import PULSE_REACH

Reals = NDArray[np.float64]

PEAK = 0.95
ROLLOFF, PULSE_SYMBOLS = 0.35, 6


def rrc(symbol_len: int) -> Reals:
    """The taps of a root raised cosine."""
    from gnuradio.filter import firdes

    count = 2 * PULSE_SYMBOLS * symbol_len - 1
    return np.array(firdes.root_raised_cosine(1, symbol_len, 1, ROLLOFF, count))


def onebit_pulse(shape: onebit.Waveform) -> Reals:
    """The taps of a one-bit waveform's pulse."""
    step = shape.symbol_period / shape.samples_per_symbol
    reach = int(PULSE_REACH / step)
    return shape.pulse(step * np.arange(-reach, reach + 1))


def within_peak(pulse: Reals, symbol_len: int, symbols: ArrayLike) -> Reals:
    """Scaled so that no sum of pulses, for these symbols and those of size 1, exceeds PEAK."""
    worst = max(np.abs(pulse[phase::symbol_len]).sum() for phase in range(symbol_len))
    return np.asarray(pulse * PEAK / (worst * max(*np.abs(symbols), 1)))


def sign_window(shape: onebit.Waveform) -> float:
    """The samples from a pulse's peak to its symbol's first."""
    return float(shape.sample_times()[0] / shape.symbol_period * shape.samples_per_symbol)


def sign_stages(
    shape: onebit.Waveform, pilots: ArrayLike, data_len: int, model: models.Stated | None
) -> list[Block[Any]]:
    """From fields that open with their pilots to signs, and from those to soft bits."""
    symbol_len, method = shape.samples_per_symbol, onebit.Correlation(kalman=True)
    estimator = phase_estimator(symbol_len, pilots, method, data_len=data_len, waveform=shape)
    demodulator = _native.Demodulator(symbol_len, qpsk_classifier(model, shape), False)
    return [estimator, FramedBlock(demodulator)]


def kernel_of(block: Block[Any]) -> _native.Kernel:
    """For another stage to run."""
    return cast(_native.Kernel, _native.stage_of(block))
