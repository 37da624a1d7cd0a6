# SPDX-License-Identifier: GPL-3.0-or-later
"""The two ways to find the phase from signs: their settings, their pilots and their kernels."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..core import checks, seeds
from ..core.parameters import Flag, Positive, Whole, checked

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


@checked
@dataclass(frozen=True)
class Correlation:
    """Correlates the signs with the pilots, and turns against the angle of the result.

    It works from any phase, and holds its phase when the correlation is no more than noise.

    Args:
        rounds: The parts that the first pilots are cut into, with a turn after each.
        tracking_gain: The share of the phase error that each later field of pilots corrects.
        dither: Sweeps the rotation over ±45° during pilots. Above about 20 dB the signs are the
            same over that range, and without the sweep the phase can drift to its edge unseen.
        kalman: A Kalman filter follows phase and frequency, in the place of the three above. That
            is for bursts from a synchroniser: each starts near zero in both.
    """

    rounds: Annotated[int, Whole("Rounds", 1, 64)] = 4
    tracking_gain: Annotated[float, Positive("Tracking gain", 1)] = 0.4
    dither: Annotated[bool, Flag("Dither")] = False
    kalman: Annotated[bool, Flag("Kalman filter")] = False


@checked
@dataclass(frozen=True)
class Deflection:
    """Algorithm 1 of He et al.: steps the rotation, and turns back when the deflection ratio falls.

    The result is the mean rotation once it has settled. The ratio has period π, so at the end of a
    field the pilots' own signs settle the half turn. Pilots are the indices 3 and 2.

    Args:
        subsequence_len: The pilots for each step, the paper's Nt.
        settling: The steps that are left out of the mean of the first pilots, the paper's Np,i.
        step: The paper's α, in radians.
    """

    subsequence_len: Annotated[int, Whole("Subsequence", 2, 2**20)] = 200
    settling: Annotated[int, Whole("Settling", 0, 2**20)] = 150
    step: Annotated[float, Positive("Step", math.pi / 2)] = 0.01 * math.pi


PhaseMethod = Correlation | Deflection


def pilots_for(method: PhaseMethod, label: str, count: int) -> Symbols:
    """For correlation, all four symbols are in every four, so that DC and an image cancel."""
    if isinstance(method, Correlation):
        return _shuffled(label, np.arange(4), count)
    return _shuffled(label, 2 + np.arange(method.subsequence_len) % 2, count)


def check_pilots(method: PhaseMethod, name: str, pilots: Symbols, is_first: bool) -> None:
    """Refuses a field that the method cannot work on."""
    if isinstance(method, Correlation):
        if len(pilots) < (least := method.rounds if is_first else 1):
            checks.refuse(name, len(pilots), f"at least {least} symbols, one for each round")
        return
    least = method.settling + 1 if is_first else 1
    steps, rest = divmod(len(pilots), method.subsequence_len)
    if rest or steps < least:
        allowed = f"at least {least} whole subsequences of {method.subsequence_len} symbols"
        checks.refuse(name, len(pilots), f"{allowed} for the deflection method")
    rows = pilots.reshape(steps, -1)
    if not np.all(np.any(rows == 2, axis=1) & np.any(rows == 3, axis=1)):
        checks.refuse(name, pilots, "symbols with both 2 and 3 in every subsequence")


def steering(
    method: PhaseMethod, symbol_len: int, fields: KnownFields, modulate: Modulate, rotate: bool
) -> _native.PhaseSearch | None:
    """The method's kernel, or None for the estimator's own Kalman filter."""
    if isinstance(method, Deflection):
        return _native.DeflectionSearch(
            symbol_len, method.subsequence_len, method.settling, method.step
        )
    if method.kalman:
        if not rotate:
            checks.refuse("rotate", rotate, "True for Correlation(kalman=True)")
        return None
    # An oscillator elsewhere follows after an unknown delay, so it gets one turn a field.
    rounds = method.rounds if rotate else 1
    # The first round only comes near. Those after it are averaged.
    acquire = [(len(fields.phase) * (n + 1) // rounds, 1 / max(n, 1)) for n in range(rounds)]
    follow = range(TRAINING_ROUND_LEN, len(fields.training) + 1, TRAINING_ROUND_LEN)
    during_training = [(end, method.tracking_gain) for end in follow] if rotate else []
    track = [(len(fields.tracking), method.tracking_gain)] if len(fields.tracking) else []
    dither = method.dither and rotate
    plans = [
        _native.CorrelationPlan(modulate(fields.phase), acquire, dither),
        _native.CorrelationPlan(modulate(fields.training), during_training, False),
        _native.CorrelationPlan(modulate(fields.tracking), track, dither),
    ]
    return _native.CorrelationSearch(symbol_len, plans)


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
