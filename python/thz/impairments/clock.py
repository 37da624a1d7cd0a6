# SPDX-License-Identifier: GPL-3.0-or-later
"""Converters that sample at the wrong times. All are one band-limited resampler."""

import math
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..core import checks, seeds
from ..core.block import Block
from ..core.palette import palette
from ..core.parameters import SEED, Real

MAX_PPM, MAX_JITTER, MAX_SKEW = 1e5, 0.1, 16.0
_PHASES, _REACH = 1024, 15


@cache
def _response() -> _native.Interpolator:
    times = np.arange(-_REACH * _PHASES, _REACH * _PHASES + 1) / _PHASES
    return _native.Interpolator(np.sinc(times) * np.kaiser(len(times), 8), _PHASES)


def _resampler(delay: float = 0.0, seed: int = 0) -> _native.Resampler:
    return _native.Resampler(_response(), 1.0, delay, seed)


def resampled(samples: NDArray[np.complex64], start: float, step: float) -> NDArray[np.complex64]:
    """As many samples again, at the times start + n·step. Zeros lie beyond the ends."""
    lead = max(math.ceil(start / step), 0)
    kernel = _native.Resampler(_response(), step, max(lead * step - start, 0), 0)
    result = kernel.process([samples], 1, True)[0][0][lead : lead + len(samples)]
    return np.pad(result, (0, len(samples) - len(result)))


@palette("Sampling Clock", "Hardware")
class sampling_clock(Block[_native.Resampler]):
    """A converter whose clock has a frequency offset (SFO) and white Gaussian jitter.

    Output n is the input at the time n / (1 + ppm·10⁻⁶) − delay, plus that sample's jitter. It is
    interpolated with a windowed sinc, which is exact to about −55 dB within ±0.4 of the sample
    rate. Jitter leaves a tone of f cycles per sample with an SNR of 1 / (2π·f·jitter)².

    Input and output: complex samples. A fast clock gives more than it takes.

    Args:
        ppm: How fast the clock is, in parts per million.
        jitter: The RMS error of each sample's time. Times are rounded to 1/1,024 of a sample.
        delay: How late the signal arrives, which may be a fraction. Zeros come before it.
    """

    def __init__(
        self,
        ppm: Annotated[float, Real("Clock offset", -MAX_PPM, MAX_PPM, unit="ppm")] = 0.0,
        jitter: Annotated[float, Real("RMS jitter", 0, MAX_JITTER, unit="samples")] = 0.0,
        delay: Annotated[float, Real("Delay", 0, 1e7, unit="samples", minor=True)] = 0.0,
        seed: Annotated[int | None, SEED] = None,
    ) -> None:
        super().__init__(_resampler(delay, seeds.derive(seeds.resolve(seed), "jitter")))
        self.set_ppm(ppm)
        self.set_jitter(jitter)

    def set_ppm(self, ppm: float) -> None:
        """Changes the clock's rate, with no jump in its time."""
        self._kernel.set_step(1 / (1 + 1e-6 * ppm))

    def set_jitter(self, jitter: float) -> None:
        """Changes the jitter."""
        self._kernel.set_jitter(jitter)


@palette("I/Q Skew", "Hardware")
class iq_skew(Block[_native.Resampler]):
    """A delay between the I and Q branches, as from unequal cables: y(t) = I(t) + j·Q(t − skew).

    It gives a tone of f cycles per sample an image that is tan(π·f·skew) of its size. I passes
    unchanged, and Q is exact to about −55 dB within ±0.4 of the sample rate.

    Input and output: complex samples.

    Args:
        skew: How far Q lags I. It leads if this is negative.
    """

    def __init__(
        self, skew: Annotated[float, Real("Skew", -MAX_SKEW, MAX_SKEW, unit="samples")] = 0.0
    ) -> None:
        super().__init__(_resampler())
        self.set_skew(skew)

    def set_skew(self, skew: float) -> None:
        """Changes the skew."""
        self._kernel.set_skew(skew)


def with_clock_error(
    pieces: Iterable[NDArray[np.complex64]], error_ppm: float, delay: float
) -> Iterator[NDArray[np.complex64]]:
    """The stream through a ``sampling_clock`` that has no jitter."""
    checks.number("the clock error", error_ppm, -MAX_PPM, MAX_PPM)
    return sampling_clock(error_ppm, 0.0, delay).process_chunks(pieces)
