# SPDX-License-Identifier: GPL-3.0-or-later
"""The two ways to find the phase from signs: their settings, their pilots and their kernels."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..core import checks, seeds

Symbols = NDArray[np.uint8]
Modulate = Callable[[Symbols], NDArray[np.complex64]]

MAX_FIELD_SAMPLES = 2**24
TRAINING_ROUND_LEN = 256
MIN_SEARCHED_PILOTS, MIN_FOLLOWED_PILOTS = 16, 8


class KnownFields(NamedTuple):
    """The symbols that a receiver knows beforehand."""

    phase: Symbols
    training: Symbols
    tracking: Symbols


@dataclass(frozen=True)
class Correlation:
    """Correlates the signs with the pilots, and turns against the angle of the result.

    It works from any phase, and holds its phase when the correlation is no more than noise.

    Args:
        rounds: The parts that the first pilots are cut into, with a turn after each. From 1 to 64.
        tracking_gain: The share of the error that each later pilot field corrects, up to 1.
        dither: Sweeps the rotation over ±45° during pilots. Above about 20 dB the signs are the
            same over that range, and without the sweep the phase can drift to its edge unseen.
        kalman: A Kalman filter follows phase and frequency, in the place of the three above. That
            is for bursts from a synchroniser: each starts near zero in both.
    """

    rounds: int = 4
    tracking_gain: float = 0.4
    dither: bool = False
    kalman: bool = False

    def __post_init__(self) -> None:
        checks.store(
            self,
            rounds=checks.integer("rounds", self.rounds, 1, 64),
            tracking_gain=checks.positive("tracking_gain", self.tracking_gain, 1),
            dither=checks.flag("dither", self.dither),
            kalman=checks.flag("kalman", self.kalman),
        )

    def _pilots(self, label: str, count: int) -> Symbols:
        """All four symbols in every four, so that DC and a mixer's image cancel."""
        return _shuffled(label, np.arange(4), count)

    def _check(self, name: str, pilots: Symbols, is_first: bool) -> None:
        least = self.rounds if is_first else 1
        if len(pilots) < least:
            checks.refuse(name, len(pilots), f"at least {least} symbols, one for each round")

    def _search(
        self, samples_per_symbol: int, fields: KnownFields, modulate: Modulate, rotate: bool
    ) -> _native.PhaseSearch | None:
        if self.kalman:
            if not rotate:
                checks.refuse("rotate", rotate, "True for Correlation(kalman=True)")
            return None
        # An oscillator elsewhere follows after an unknown delay, so it gets one turn a field.
        rounds = self.rounds if rotate else 1
        # The first round only comes near. Those after it are averaged.
        acquire = [(len(fields.phase) * (n + 1) // rounds, 1 / max(n, 1)) for n in range(rounds)]
        follow = range(TRAINING_ROUND_LEN, len(fields.training) + 1, TRAINING_ROUND_LEN)
        during_training = [(end, self.tracking_gain) for end in follow] if rotate else []
        track = [(len(fields.tracking), self.tracking_gain)] if len(fields.tracking) else []
        dither = self.dither and rotate
        plans = [
            _native.CorrelationPlan(modulate(fields.phase), acquire, dither),
            _native.CorrelationPlan(modulate(fields.training), during_training, False),
            _native.CorrelationPlan(modulate(fields.tracking), track, dither),
        ]
        return _native.CorrelationSearch(samples_per_symbol, plans)


@dataclass(frozen=True)
class Deflection:
    """Algorithm 1 of He et al.: steps the rotation, and turns back when the deflection ratio falls.

    The result is the mean rotation once it has settled. The ratio has period π, so at the end of a
    field the pilots' own signs settle the half turn. Pilots are the indices 3 and 2.

    Args:
        subsequence_len: Pilots for each step, the paper's Nt.
        settling: Steps that are left out of the mean of the first pilots, the paper's Np,i.
        step: The paper's α, in radians.
    """

    subsequence_len: int = 200
    settling: int = 150
    step: float = 0.01 * math.pi

    def __post_init__(self) -> None:
        checks.store(
            self,
            subsequence_len=checks.integer("subsequence_len", self.subsequence_len, 2, 2**20),
            settling=checks.integer("settling", self.settling, 0, 2**20),
            step=checks.positive("step", self.step, math.pi / 2),
        )

    def _pilots(self, label: str, count: int) -> Symbols:
        return _shuffled(label, 2 + np.arange(self.subsequence_len) % 2, count)

    def _check(self, name: str, pilots: Symbols, is_first: bool) -> None:
        least = self.settling + 1 if is_first else 1
        steps, rest = divmod(len(pilots), self.subsequence_len)
        if rest or steps < least:
            allowed = f"at least {least} whole subsequences of {self.subsequence_len} symbols"
            checks.refuse(name, len(pilots), f"{allowed} for the deflection method")
        rows = pilots.reshape(steps, -1)
        if not np.all(np.any(rows == 2, axis=1) & np.any(rows == 3, axis=1)):
            checks.refuse(name, pilots, "symbols with both 2 and 3 in every subsequence")

    def _search(
        self, samples_per_symbol: int, fields: KnownFields, modulate: Modulate, rotate: bool
    ) -> _native.PhaseSearch:
        return _native.DeflectionSearch(
            samples_per_symbol, self.subsequence_len, self.settling, self.step
        )


PhaseMethod = Correlation | Deflection


def resolve(name: str, method: str | PhaseMethod) -> PhaseMethod:
    """The settings that a method's name stands for."""
    if isinstance(method, PhaseMethod):
        return method
    defaults: dict[str, PhaseMethod] = {"correlation": Correlation(), "deflection": Deflection()}
    return defaults[checks.choice(name, method, defaults)]


def check_searchable(**fields: Symbols) -> None:
    """Refuses pilots, first and then later ones, that are too few to find and follow a frame by."""
    (first_name, first), (later_name, later) = fields.items()
    if len(first) < MIN_SEARCHED_PILOTS:
        allowed = f"at least {MIN_SEARCHED_PILOTS} symbols with search=True"
        checks.refuse(first_name, len(first), allowed)
    if 0 < len(later) < MIN_FOLLOWED_PILOTS:
        allowed = f"at least {MIN_FOLLOWED_PILOTS} symbols with search=True"
        checks.refuse(later_name, len(later), allowed)
    for name, pilots in fields.items():
        if len(pilots) and np.all(pilots == pilots[0]):
            checks.refuse(name, pilots, "symbols that differ, with search=True")


def _shuffled(label: str, group: NDArray[np.int_], count: int) -> Symbols:
    """The group over and over, each time in another order that is the same in every release."""
    groups = -(-count // len(group))
    keys = seeds.fixed_bytes(f"gr-thz onebit {label}", 4 * groups * len(group)).view("<u4")
    order = np.argsort(keys.reshape(groups, len(group)), axis=1, kind="stable")
    return group[order].ravel()[:count].astype(np.uint8)
