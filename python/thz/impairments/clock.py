# SPDX-License-Identifier: GPL-3.0-or-later
"""A converter whose clock is off."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..core import checks
from ..core.block import Block

_PHASES, _REACH = 1024, 15


def with_clock_error(
    pieces: Iterable[NDArray[np.complex64]], error_ppm: float, delay: float
) -> Iterator[NDArray[np.complex64]]:
    """The stream so many samples late, and sampled faster by so many parts in a million.

    It is exact to about −55 dB within 0.4 of the sample rate.
    """
    step = 1 / (1 + 1e-6 * checks.number("the clock error", error_ppm, -1e5, 1e5))
    if checks.number("the delay", delay, 0, 1e7) == 0 and step == 1:
        return iter(pieces)
    times = np.arange(-_REACH * _PHASES, _REACH * _PHASES + 1) / _PHASES
    response = _native.Interpolator(np.sinc(times) * np.kaiser(len(times), 8), _PHASES)
    return Block(_native.Resampler(response, step, delay)).process_chunks(pieces)
