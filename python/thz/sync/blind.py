# SPDX-License-Identifier: GPL-3.0-or-later
"""Timing and carrier recovery with no known symbols."""

import itertools
from collections.abc import Iterable, Iterator
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..core import constellations
from ..core.block import Block
from ..core.constellations import ConstellationLike
from ..core.palette import Stream, palette
from ..core.parameters import Parameter, Real, Whole
from . import harmonics
from .pulses import Pulse

# The carrier's weights are made for noise 10 dB below the square of the points' least distance.
_NOISE_PER_DISTANCE = 0.1


def _kernel(
    pulse: Pulse,
    *,
    max_clock_ppm: float,
    window_len: int,
    outputs_per_symbol: int,
    frequency: float = 0,
    harmonic: _native.Harmonic | None = None,
) -> _native.BlindSynchronizer:
    """With no harmonic it recovers the timing alone, and leaves gain and phase as they are."""
    settings = _native.SyncSettings(
        word=[1],
        frame_len=window_len,
        symbol_len=pulse.samples_per_symbol,
        shaper=pulse.shaper(),
        filter=pulse.matched_filter(),
        max_clock_error=1e-6 * max_clock_ppm,
        lowest_frequency=frequency,
        highest_frequency=frequency,
        is_mirrored=False,
        false_alarm_rate=0,
        branches=1,
        outputs_per_symbol=outputs_per_symbol,
        keeps_word=True,
        balances_iq=False,
        sign_window=None,
    )
    return _native.BlindSynchronizer(settings, harmonic)


class TimingRecovery:
    """The timing of ``blind_synchronizer`` alone, for any pulse and ratio of rates."""

    def __init__(self, pulse: Pulse, max_clock_ppm: float, window_len: int) -> None:
        self._kernel = _kernel(
            pulse, max_clock_ppm=max_clock_ppm, window_len=window_len, outputs_per_symbol=2
        )

    def stream(self, pieces: Iterable[NDArray[np.complex64]]) -> Iterator[list[NDArray[Any]]]:
        """Both outputs of a whole stream in pieces, with two samples for each symbol."""
        for piece in pieces:
            yield list(self._kernel.process([piece], 2, False)[0])
        yield list(self._kernel.process([np.empty(0, np.complex64)], 2, True)[0])


class HeldClock:
    """As ``TimingRecovery``, but it samples at a fixed rate from the first sample on."""

    def __init__(self, pulse: Pulse) -> None:
        # The resampler steps by under two samples, so some of its outputs are dropped.
        self._stride = int(pulse.samples_per_symbol / 3) + 1
        step = pulse.samples_per_symbol / (2 * self._stride)
        self._kernel = _native.Resampler(pulse.matched_filter(), step, 0.0)

    def stream(self, pieces: Iterable[NDArray[np.complex64]]) -> Iterator[list[NDArray[Any]]]:
        """The samples of whole symbols, and their slips, which are all zero."""
        rest = np.empty(0, np.complex64)
        for piece in itertools.chain(pieces, [None]):
            given = np.empty(0, np.complex64) if piece is None else piece
            samples = np.append(rest, self._kernel.process([given], 1, piece is None)[0][0])
            count = len(samples) // (2 * self._stride)
            whole, rest = np.split(samples, [2 * self._stride * count])
            yield [whole[:: self._stride], np.zeros(count, np.float32)]


def _harmonic_of(constellation: ConstellationLike) -> _native.Harmonic:
    points = constellations.constellation(constellation)
    distances = np.abs(points[:, None] - points)
    noise = _NOISE_PER_DISTANCE * distances[distances > 0].min() ** 2 / np.mean(np.abs(points) ** 2)
    order = harmonics.symmetry(points)
    means = harmonics.harmonic_means(points, order, max(float(noise), 1e-4))
    return _native.Harmonic(order, means.tolist(), harmonics.STEPS_PER_RADIUS)


@palette(
    "Blind Synchronizer",
    "Synchronisation",
    outputs=[Stream(), Stream("float", "timing", optional=True)],
)
class blind_synchronizer(Block[_native.BlindSynchronizer]):
    """Recovers the symbol timing, carrier and gain of a continuous signal with no known symbols.

    It applies the root-raised-cosine (RRC) matched filter, and follows the timing as
    ``synchronizer`` does. The carrier comes from the symbols' Mth power, weighted by their radius
    (Viterbi and Viterbi), where M rotations turn the constellation into itself. Which of those M
    is right cannot be known. Both are smoothed forwards and backwards, so there is no pull-in.
    A burst after noise may lose up to a window of its symbols.

    Input: complex samples. A real signal has zero for Q.
    Outputs: symbols of unit power, noise included. Optionally their timing, in samples: the first
    symbol's place, and then by how much each symbol's spacing exceeds `samples_per_symbol`.

    Args:
        constellation: A name, points or an object of gr-digital. None recovers the timing alone.
        frequency_offset: The carrier or IF to start from. Its error must be below the symbol rate
            over 2M, and below a tenth of the symbol rate. It may drift any distance from there.
        max_clock_ppm: How far the sample clock may be off: at most 15,000 times the roll-off.
        samples_per_symbol: The sample rate over the symbol rate. It need not be whole.
        rolloff: The excess bandwidth of the RRC.
        window_len: The symbols that leave at a time. A longer window bears more noise, and a
            shorter one a faster drift.
        output_samples_per_symbol: Use 2 for a fractionally spaced equaliser.
    """

    def __init__(
        self,
        constellation: Annotated[
            ConstellationLike | None, Parameter("Constellation", none="timing only")
        ] = "qpsk",
        samples_per_symbol: Annotated[float, Real("Samples per symbol", 2, 64)] = 2,
        rolloff: Annotated[float, Real("Roll-off", 0.01, 1)] = 0.35,
        *,
        frequency_offset: Annotated[float, Real("Carrier", -0.5, 0.5, unit="cycles/sample")] = 0,
        max_clock_ppm: Annotated[
            float, Real("Largest clock error", 0, 10_000, unit="ppm", minor=True)
        ] = 500,
        window_len: Annotated[int, Whole("Window", 256, 2**16, unit="symbols", minor=True)] = 2048,
        output_samples_per_symbol: Annotated[
            int, Whole("Output samples per symbol", 1, 2, minor=True)
        ] = 1,
    ) -> None:
        super().__init__(
            _kernel(
                Pulse.of(float(samples_per_symbol), rolloff, None),
                max_clock_ppm=max_clock_ppm,
                window_len=window_len,
                outputs_per_symbol=output_samples_per_symbol,
                frequency=frequency_offset,
                harmonic=None if constellation is None else _harmonic_of(constellation),
            )
        )
