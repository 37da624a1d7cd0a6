# SPDX-License-Identifier: GPL-3.0-or-later
"""Equalising a capture that starts with known pilots."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..core import checks, reprs
from ..core.constellations import nearest
from . import oversampling
from .equalizer import least_pilots, phycom_equalizer
from .frame import points_of
from .layers import (
    Cfo,
    Dc,
    InverseFir,
    Iq,
    Layer,
    Phase,
    WidelyLinearFir,
    parameter_count,
)

FRAME_LEN = 4096
MIN_PILOTS, MAX_PILOTS = 12, 2**14
_KNOTS = 64
_WORTH_DB = 0.03  # What a larger stack must gain.


@dataclass(frozen=True, eq=False)
class Capture:
    """How a capture begins: its pilots, and the constellation of the rest.

    Args:
        pilots: The first symbols that were sent, in any unit. Only the first 16,384 are used.
        constellation: A name or points. It is scaled to the pilots: exactly if they are some of
            its points, and else to their mean power.
        samples_per_symbol: 1 or 2.
    """

    pilots: NDArray[np.complex64]
    constellation: NDArray[np.complex64]
    samples_per_symbol: int

    __repr__ = reprs.brief

    def __init__(
        self, pilots: ArrayLike, constellation: ArrayLike, samples_per_symbol: int = 1
    ) -> None:
        rate = checks.integer("samples_per_symbol", samples_per_symbol, 1, 2)
        array = checks.as_array(pilots)
        known = np.array(
            checks.complexes("pilots", array[:MAX_PILOTS] if array.ndim else array, MAX_PILOTS)
        )
        if not np.any(known):
            checks.refuse("pilots", pilots, "not all zero")
        points = _scaled(points_of(constellation), known)
        checks.store(
            self, pilots=known.astype(np.complex64), constellation=points, samples_per_symbol=rate
        )

    @property
    def frame_len(self) -> int:
        """The symbols over which the layers are fitted at a time."""
        return max(FRAME_LEN, 2 * len(self.pilots))

    def equalizer(self, layers: Sequence[Layer]) -> phycom_equalizer:
        """A block for the whole capture, which follows the channel by its decisions."""
        return phycom_equalizer(
            layers,
            self.frame_len,
            self.pilots,
            "preamble",
            self.constellation,
            repeat_pilots=False,
            samples_per_symbol=self.samples_per_symbol,
        )


def _scaled(points: NDArray[np.complex64], pilots: NDArray[np.complex128]) -> NDArray[np.complex64]:
    by_power = math.sqrt(np.mean(np.abs(pilots) ** 2) / np.mean(np.abs(points) ** 2))
    # Pilots of one size would also pass for the corners of a QAM, so they must have its power.
    leeway = 0.35 if np.ptp(np.abs(pilots)) > 0.05 * np.abs(pilots).max() else 0.02
    # If the pilots are points, the largest of them lies on one of the rings.
    rings = np.unique(np.abs(points[points != 0]))
    for scale in sorted(np.abs(pilots).max() / rings, key=lambda x: abs(math.log(x / by_power))):
        if (
            abs(math.log(scale / by_power)) < leeway
            and np.abs(nearest(pilots / scale, points) - pilots / scale).max() < 0.01 * rings[-1]
        ):
            return np.asarray(points * scale, np.complex64)
    return np.asarray(points * by_power, np.complex64)


def _stacks(samples_per_symbol: int) -> list[list[Layer]]:
    """The simplest first."""
    filters: list[list[Layer]] = [
        [Iq()],
        [InverseFir(4)],
        [InverseFir(8), Iq()],
    ]
    if samples_per_symbol > 1:
        filters = []
    filters += [[WidelyLinearFir(taps)] for taps in (7, 15, 31, 63)]
    carriers: list[list[Layer]] = [[], [Iq(), Cfo()], [Iq(), Cfo(), Phase(_KNOTS)]]
    return [[Dc(), *carrier, *rest] for carrier in carriers for rest in filters]


def choose_layers(
    capture: Capture, samples: ArrayLike, stacks: Sequence[Sequence[Layer]] | None = None
) -> list[Layer]:
    """The stack that does best on the first frame, once its parameters are paid for.

    It tries `stacks`, or else its own, and raises a ValueError if none locks.
    """
    checks.instance("capture", capture, Capture)
    first = checks.as_array(samples)[: capture.frame_len * capture.samples_per_symbol]
    if len(first) < len(capture.pilots) * capture.samples_per_symbol:
        raise ValueError(
            f"the capture has {len(first):,} samples, fewer than its {len(capture.pilots):,} "
            "pilots take"
        )
    if len(capture.pilots) < MIN_PILOTS:
        raise ValueError(
            f"too few pilots: at least {MIN_PILOTS} are needed, got {len(capture.pilots)}"
        )
    # Twice the least, or the fit to the pilots would be too poor to decide by.
    stacks = stacks or [
        x for x in _stacks(capture.samples_per_symbol) if 2 * least_pilots(x) <= len(capture.pilots)
    ]
    best, least_db = None, math.inf
    factor = oversampling.samples_per_symbol(first[:: capture.samples_per_symbol])
    for stack in stacks:
        found, symbols = _trial(capture, stack, first)
        if factor is not None and oversampling.come_twice(symbols[len(capture.pilots) :]):
            continue
        share = sum(map(parameter_count, stack)) / (2 * len(symbols))
        if found["locked"] and share < 0.5:
            error_db = 10 * math.log10(max(found["error_power"], 1e-30) * (1 + share) / (1 - share))
            if error_db < least_db - _WORTH_DB:
                best, least_db = list(stack), error_db
    if best is None:
        if factor is not None:
            raise oversampling.OversampledError(factor * capture.samples_per_symbol)
        raise ValueError(
            f"no layers lock with these {len(capture.pilots):,} pilots: they do not match "
            "the start of the capture, they are too few for its channel, the constellation is "
            "another, or there is too much noise"
        )
    return best


def _trial(
    capture: Capture, stack: Sequence[Layer], first: NDArray[Any]
) -> tuple[dict[str, Any], NDArray[Any]]:
    equalizer = capture.equalizer(stack)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        symbols = equalizer.process(first)
    return equalizer.estimate() or {}, symbols
