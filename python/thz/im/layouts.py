# SPDX-License-Identifier: GPL-3.0-or-later
"""The symbols and the positions of a block, as the kernels need them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from ..core import seeds

Points = NDArray[np.complex128]
Patterns = Sequence[Sequence[int]]

MAX_INDEX_BITS = 10

_PREAMBLE = np.array([1 + 1j, -1 + 1j]) / math.sqrt(2)
_SHORT_RUN = (0, 0, 0, 1, 3, 3, 0, 2)


@dataclass(frozen=True, eq=False)
class Layout:
    """`patterns` are the positions that a subblock's pilots may take. `pilots` are a block's."""

    preamble: Points
    prefix_len: int
    subblock_len: int
    patterns: Patterns
    pilots: Points
    points: Points

    @property
    def bits(self) -> int:
        """In a block."""
        pilots = len(self.patterns[0])
        data_bits = (self.subblock_len - pilots) * math.log2(len(self.points))
        return round((data_bits + math.log2(len(self.patterns))) * len(self.pilots) / pilots)

    def to_native(self) -> _native.BlockLayout:
        """For a kernel."""
        return _native.BlockLayout(
            self.preamble.tolist(),
            self.prefix_len,
            self.subblock_len,
            self.patterns,
            self.pilots.tolist(),
            self.points.tolist(),
        )


def quarter_turns(turns: ArrayLike) -> Points:
    """The powers of j."""
    return np.asarray(np.array([1, 1j, -1, -1j])[np.asarray(turns) % 4])


def _scaled(
    block_len: int, points: ArrayLike, turns: ArrayLike, gamma: float
) -> tuple[Points, Points]:
    """A block's pilots, from their quarter turns, and its points, for a mean power of 1."""
    pilots = math.sqrt(gamma) * quarter_turns(turns)
    size = math.sqrt(block_len / (block_len + len(pilots) * (gamma - 1)))
    return size * pilots, size * np.asarray(points, complex)


def moving(
    block_len: int, points: ArrayLike, subblock_len: int, patterns: Patterns, gamma: float
) -> Layout:
    """With index-modulated pilots."""
    turns = np.arange(block_len // subblock_len * len(patterns[0]))
    return Layout(_PREAMBLE, 0, subblock_len, patterns, *_scaled(block_len, points, turns, gamma))


def fixed(block_len: int, points: ArrayLike, count: int) -> Layout:
    """With so many pilots at the start."""
    pilots, data = _scaled(block_len, points, range(count), 1)
    return Layout(_PREAMBLE[:0], 0, block_len, [list(range(count))], _PREAMBLE[0] * pilots, data)


def pilot_run(taps: int, turns: Sequence[int] | None) -> list[int]:
    """The pilots for multipath, behind their prefix, as powers of j."""
    if turns is None:
        drawn = (seeds.fixed_bytes("gr-thz im pilots", 4 * taps) % 4).tolist()
        turns = _SHORT_RUN if taps <= 4 else drawn
    return [*turns[-taps:], *turns]


def selective(
    block_len: int, points: ArrayLike, taps: int, turns: Sequence[int] | None, gamma: float
) -> Layout:
    """With a cyclic prefix, and one run of pilots that moves."""
    pilots, data = _scaled(block_len, points, pilot_run(taps, turns), gamma)
    body_len = block_len - taps
    bits = min((body_len - len(pilots) + 1).bit_length() - 1, MAX_INDEX_BITS)
    patterns = [list(range(start, start + len(pilots))) for start in range(2**bits)]
    return Layout(pilots, taps, body_len, patterns, pilots, data)
