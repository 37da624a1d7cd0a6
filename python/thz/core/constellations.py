# SPDX-License-Identifier: GPL-3.0-or-later
"""PSK and QAM by name."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from . import checks

NAMES = (
    *("bpsk", "qpsk", "8psk", "16psk", "32psk", "64psk"),
    *("8qam", "16qam", "32qam", "64qam", "128qam", "256qam"),
)
_ALIASES = {"2psk": "bpsk", "4psk": "qpsk", "4qam": "qpsk"}


def clean_name(name: str) -> str:
    """One of `NAMES`, from any usual spelling such as 16-QAM or QAM16."""
    if isinstance(name, str):
        plain = name.lower().replace("-", "").replace("_", "").replace(" ", "")
        plain = plain[3:] + plain[:3] if plain.startswith(("psk", "qam")) else plain
        if (plain := _ALIASES.get(plain, plain)) in NAMES:
            return plain
    return checks.choice("constellation", name, NAMES)


def constellation(name: str) -> NDArray[np.complex64]:
    """The points of a PSK or QAM by symbol index, with a mean power of 1.

    The names are bpsk, qpsk, 8psk to 64psk, and 8qam to 256qam. Labels are Gray. In QPSK and QAM
    the bits of I come first, and an axis's first bit is 0 where it is positive. 32-QAM and 128-QAM
    are crosses, in which a few neighbours differ in more than one bit.
    """
    name = clean_name(name)
    order = {"bpsk": 2, "qpsk": 4}.get(name) or int(name[:-3])
    if name.endswith("psk") and order > 4:
        points = np.exp(2j * np.pi * _gray_ranks(order) / order)
    else:
        rows = 2 ** (int(math.log2(order)) // 2)
        i, q = (count - 1 - 2.0 * _gray_ranks(count) for count in (order // rows, rows))
        points = (i[:, None] + 1j * q).ravel()
        if order in (32, 128):
            points = _folded(points, rows)
    return np.asarray(points / np.sqrt(np.mean(np.abs(points) ** 2)), np.complex64)


def nearest(samples: ArrayLike, points: NDArray[np.complex64]) -> NDArray[np.complex64]:
    """The point that is nearest to each sample."""
    return np.asarray(points[_native.nearest(np.asarray(samples), points.tolist())]).reshape(
        np.shape(samples)
    )


def _gray_ranks(count: int) -> NDArray[np.intp]:
    ranks = np.arange(count)
    return np.argsort(ranks ^ (ranks >> 1))


def _folded(points: NDArray[np.complex128], rows: int) -> NDArray[np.complex128]:
    """A cross from a rectangle of 2:1, whose outer columns go above and below it."""
    i, q = points.real, points.imag
    turned = np.sign(i) * (rows - np.abs(q)) + 1j * np.sign(q) * (np.abs(i) - rows / 2)
    return np.where(np.abs(i) > 1.5 * rows, turned, points)
