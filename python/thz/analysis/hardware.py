# SPDX-License-Identifier: GPL-3.0-or-later
"""What a capture shows of the hardware that it went through."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..core import reprs

if TYPE_CHECKING:
    from ..impairments.twins import Twin

Reals = NDArray[np.float64]


@dataclass(frozen=True)
class Figure:
    """A level in dB. If `is_bound`, nothing was found, and the truth lies below `db`."""

    db: float
    is_bound: bool = False

    def __str__(self) -> str:
        return f"{'below ' if self.is_bound else ''}{self.db:.1f} dB".replace("-", "−")


@dataclass(frozen=True)
class Budget:
    """The error, over the symbols' power, that each cause alone would leave in a plain receiver.

    `entries` has the keys noise, phase_noise, iq, nonlinearity and linear. `largest` is one of
    them, and `sentence` says so.
    """

    entries: dict[str, Figure]
    largest: str
    sentence: str


@dataclass(frozen=True, eq=False)
class Response:
    """The frequency response about the centre, without its mean gain, phase and delay."""

    frequency_hz: Reals
    gain_db: Reals
    phase_deg: Reals

    __repr__ = reprs.brief


@dataclass(frozen=True, eq=False)
class AmplifierCurves:
    """AM/AM and AM/PM. The input is in dB over its mean, where gain and phase are zero."""

    input_db: Reals
    gain_db: Reals
    phase_deg: Reals

    __repr__ = reprs.brief


@dataclass(frozen=True, eq=False)
class PhaseNoise:
    """L(f) of all oscillators together, with the estimator's noise floor taken out.

    The level is NaN where it cannot be told from that floor.
    """

    offset_hz: Reals
    level_dbc_hz: Reals
    floor_dbc_hz: Reals

    __repr__ = reprs.brief


@dataclass(frozen=True)
class Tone:
    """A spur within the signal's band, by its offset from the centre and its level in dBc."""

    offset_hz: float
    level_db: float


@dataclass(frozen=True, eq=False)
class Hardware:
    """The faults that explain a capture. Without a symbol rate, hertz are symbol rates.

    Attributes:
        budget: What each cause contributes.
        snr_db: Es/N0 of what no other cause explains, on symbols left out of the fit.
        image: The image over the signal, which is minus the image rejection. None for symbols on a
            line, which cannot show it.
        gain_imbalance_db: Q over I. None, like the next two, where none was found.
        phase_imbalance_deg: How far the branches are from quadrature.
        skew_s: How late Q is.
        leakage: The DC offset that turns with the carrier, over the signal.
        response: The frequency response.
        amplifier: None if the hardware is linear as far as the capture shows.
        phase_noise: The spectrum of the phase.
        spurs: The tones under the signal. They count as noise in the budget.
        twin: A model of all this, to simulate with.
        caveats: What this capture cannot tell apart, in sentences.
        is_mirrored: Whether the model needs the spectrum the other way round than it was acquired.
    """

    budget: Budget
    snr_db: float
    image: Figure | None
    gain_imbalance_db: float | None
    phase_imbalance_deg: float | None
    skew_s: float | None
    leakage: Figure
    response: Response
    amplifier: AmplifierCurves | None
    phase_noise: PhaseNoise
    spurs: tuple[Tone, ...]
    twin: Twin
    caveats: tuple[str, ...]
    is_mirrored: bool
