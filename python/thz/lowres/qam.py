# SPDX-License-Identifier: GPL-3.0-or-later
"""Square constellations of any spacing."""

import itertools
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from ..core import checks, parameters

Reals = NDArray[np.float64]

MAX_LEVELS = 8  # A symbol index is one byte, which holds 256-QAM.
LEVELS = parameters.Reals(
    "Positive levels of an axis",
    1,
    MAX_LEVELS,
    start="[1, 3]",
    help="The constellation, by the positive levels that I and Q each take: [1, 3] is 16-QAM.",
)
SNR_DB = parameters.Real("SNR per branch", -100, 150, unit="dB", start="5.6")


def axis_of(levels: ArrayLike) -> Reals:
    """All the levels of an axis in rising order, from its positive ones in any order."""
    positive = np.sort(checks.reals("levels", levels, MAX_LEVELS))
    if not (positive[0] >= 1e-15 and positive[-1] <= 1e15 and np.all(np.diff(positive) > 0)):
        checks.refuse("levels", levels, "positive and all different, from 1e-15 to 1e15")
    return np.concatenate([-positive[::-1], positive])


def uniform_levels(order: int) -> Reals:
    """1, 3, 5, … for the usual QAM of this order: 4, 16, 36, 64, 100, 144, 196 or 256."""
    orders = [4 * count**2 for count in range(1, MAX_LEVELS + 1)]
    if checks.integer("order", order, 4, orders[-1]) not in orders:
        checks.refuse("order", order, f"that of a square QAM: {', '.join(map(str, orders))}")
    return np.arange(1.0, math.isqrt(int(order)), 2)


def even_step(axis: Reals, bits: int) -> float:
    """The step that spreads the levels evenly over a converter's range, as the paper does."""
    return float((3 * axis[-1] - axis[-2]) / 2**bits)


def constellation(levels: ArrayLike) -> NDArray[np.complex64]:
    """The point of each symbol index, which serves as the table of a Chunks to Symbols block.

    If the order is a power of two, the index is the Gray label of the I level and then that of the
    Q level. Otherwise the levels are simply counted. Both start from the most negative.
    """
    axis = axis_of(levels)
    points = np.empty(len(axis) ** 2, np.complex64)
    for i, q in itertools.product(range(len(axis)), repeat=2):
        points[_native.symbol_index(len(axis), i, q)] = complex(axis[i], axis[q])
    return points


def constellation_object(levels: ArrayLike) -> Any:
    """The same points, not normalised, for the constellation blocks of gr-digital."""
    from gnuradio import digital

    points = constellation(levels).tolist()
    return digital.constellation_calcdist(
        points, [], 4, 1, digital.constellation.NO_NORMALIZATION
    ).base()


def noise_power(levels: ArrayLike, snr_db: float) -> float:
    """The noise on a complex sample of one branch, at this SNR."""
    return float(2 * np.mean(axis_of(levels) ** 2) / 10 ** (SNR_DB.check("snr_db", snr_db) / 10))
