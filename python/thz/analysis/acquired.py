# SPDX-License-Identifier: GPL-3.0-or-later
"""What acquisition hands to the rest of an analysis."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Progress = Callable[[str, float], None]
"""Is told the name of a step, and the share of it that is done."""


class AnalysisError(ValueError):
    """The capture cannot be analysed as asked. The message gives the likely cause."""


@dataclass(frozen=True)
class Spur:
    """A spectral line that is no part of the modulation."""

    frequency_hz: float
    """In the capture."""
    level_dbc: float
    """Its power over the signal's."""


@dataclass(frozen=True)
class Spectrum:
    """The capture's power spectral density, by rising frequency. A real one's starts at zero."""

    frequency_hz: NDArray[np.float64]
    density: NDArray[np.float64]
    """Power per hertz, in the capture's units."""
    spurs: tuple[Spur, ...] = ()
    """The strongest first."""


@dataclass(frozen=True)
class Segment:
    """A burst, or an unbroken stretch of a continuous signal.

    With r the capture less its DC, conjugated if it is inverted, symbol k's sample is
    ``gain * matched_filter(r * exp(-1j * rotation))``. So a receiver's image appears as
    ``conj(samples) * exp(-2j * rotation)``, and a DC offset as ``exp(-1j * rotation)``.
    """

    samples: NDArray[np.complex64]
    """``Acquired.samples_per_symbol`` for each symbol, the first of them on its peak.

    They have about unit power on the peaks. Their phase is about that of ``sent``. With no known
    symbols it is that of the constellation, up to the constellation's own symmetry.
    """
    rotation: NDArray[np.float64]
    """The carrier's whole phase, centre included, that was taken out at each symbol. Unwrapped."""
    sent: NDArray[np.complex64] | None
    """The sent symbols, scaled as the constellation of unit power; zero where not ``known``."""
    known: NDArray[np.bool_] | None
    """Which symbols are known. It and ``sent`` are None in a blind analysis."""
    start: float
    """The first symbol's place in the capture, in samples."""
    symbol_len: float
    """The mean spacing of the symbols in the capture, in samples."""
    gain: float = 1.0

    def __len__(self) -> int:
        return len(self.rotation)


@dataclass(frozen=True)
class Acquired:
    """A capture after the matched filter, the timing and a slowly drifting carrier."""

    segments: tuple[Segment, ...]
    """In time order. There is at least one."""
    samples_per_symbol: int
    """Of the segments: 2, or 1 for a capture that has just one. That one is not filtered."""
    sample_rate_hz: float
    symbol_rate_hz: float
    """As measured, by the capture's clock."""
    center_hz: float
    """The carrier's mean frequency in the capture, as measured."""
    rolloff: float
    """Of the root raised cosine that served as the matched filter."""
    carrier_bandwidth_hz: float
    """Phase noise closer than this to the carrier went into ``rotation``. The rest is left in."""
    spectrum: Spectrum
    clock_offset_ppm: float | None = None
    """The measured symbol rate against the stated one, if one was stated."""
    carrier_offset_hz: float | None = None
    """The measured centre less the stated one, if one was stated."""
    drift_hz_per_s: float = 0.0
    dc: complex = 0j
    """What was subtracted from the capture, over the signal's RMS amplitude."""
    inverted: bool | None = None
    """Whether the spectrum is mirrored. None if the symbols cannot tell."""
    is_real: bool = False
    """Whether the capture has real samples. At an IF, its receiver then has no image."""
    notes: tuple[str, ...] = ()
    """Sentences for the user, on what was assumed or left out."""
