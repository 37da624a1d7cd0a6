# SPDX-License-Identifier: GPL-3.0-or-later
"""The three kinds of block: with moving pilots, with fixed ones, and for multipath."""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from ..core import checks, constellations, seeds
from ..core.constellations import ConstellationLike

Points = NDArray[np.complex128]

MAX_BLOCK_LEN = 2**14
MAX_SUBBLOCK_LEN = 1024
MAX_INDEX_BITS = 10
MAX_TAPS = 64
MAX_FRAME_BLOCKS = 2**20

_PREAMBLE = np.array([1 + 1j, -1 + 1j]) / math.sqrt(2)
_TABLE_I = ((0, 1), (1, 2), (2, 3), (0, 3))
_SHORT_RUN = (0, 0, 0, 1, 3, 3, 0, 2)
_SYMMETRY_TOLERANCE = 5e-6  # A few roundings of a float.


@dataclass(frozen=True, eq=False)
class _Layout:
    """What the kernels need. `pilots` are those of a block, in order."""

    preamble: Points
    prefix_len: int
    subblock_len: int
    patterns: Sequence[Sequence[int]]
    pilots: Points
    points: Points


class BlockWaveform(ABC):
    """What the three waveforms have in common."""

    block_len: int
    constellation: ConstellationLike

    @abstractmethod
    def _layout(self) -> _Layout: ...

    @property
    def bits_per_block(self) -> int:
        """Those in the pilots' positions included."""
        layout = self._layout()
        pilots = len(layout.patterns[0])
        data_bits = (layout.subblock_len - pilots) * math.log2(len(layout.points))
        return round((data_bits + math.log2(len(layout.patterns))) * len(layout.pilots) / pilots)

    @property
    def spectral_efficiency(self) -> float:
        """Bits per symbol (eqs. 10, 11 and 27)."""
        return self.bits_per_block / self.block_len

    @property
    def preamble_len(self) -> int:
        """The symbols that open a stream or a frame, before its first block."""
        return len(self._layout().preamble)

    def frame_len(self, blocks: int) -> int:
        """The symbols in a frame of so many blocks, for the transmitter and the synchronisation."""
        blocks = checks.integer("blocks", blocks, 1, MAX_FRAME_BLOCKS)
        return self.preamble_len + blocks * self.block_len

    def _frame_blocks(self, frame_len: int) -> int:
        length = checks.integer("frame_len", frame_len, 1, self.frame_len(MAX_FRAME_BLOCKS))
        blocks = max(round((length - self.preamble_len) / self.block_len), 1)
        if length != self.frame_len(blocks):
            allowed = (
                f"a preamble of {self.preamble_len} and whole blocks of {self.block_len}, such as "
                f"waveform.frame_len({blocks}) = {self.frame_len(blocks)}"
            )
            checks.refuse("frame_len", frame_len, allowed)
        return blocks

    def _to_native(self) -> _native.BlockLayout:
        layout = self._layout()
        return _native.BlockLayout(
            layout.preamble.tolist(),
            layout.prefix_len,
            layout.subblock_len,
            layout.patterns,
            layout.pilots.tolist(),
            layout.points.tolist(),
        )

    def _check_shared(self) -> None:
        checks.store(
            self,
            block_len=checks.integer("block_len", self.block_len, 3, MAX_BLOCK_LEN),
            constellation=constellations.for_bits(self.constellation),
        )

    def _check_symmetry(self) -> None:
        """The flat channel's detector scores each point and its negative together."""
        points = constellations.constellation(self.constellation)
        gaps = np.abs(points[:, None] + points)
        np.fill_diagonal(gaps, np.inf)
        if gaps.min(axis=1).max() > _SYMMETRY_TOLERANCE:
            allowed = "symmetric, with the negative of each point, and no point at 0"
            checks.refuse("constellation", self.constellation, allowed)

    def _scaled(self, turns: ArrayLike, gamma: float) -> tuple[Points, Points]:
        """A block's pilots, from their quarter turns, and its points, for a mean power of 1."""
        pilots = math.sqrt(gamma) * _quarter_turns(turns)
        size = math.sqrt(self.block_len / (self.block_len + len(pilots) * (gamma - 1)))
        return size * pilots, size * constellations.constellation(self.constellation).astype(
            complex
        )


@dataclass(frozen=True)
class Waveform(BlockWaveform):
    """Blocks whose pilots carry bits in their positions. The defaults are those of section V.

    A subblock takes its index bits, most significant first, and then those of its data. Pilot
    number n of a block is j^n times √γ times the data's rms amplitude, and the mean power is 1. A
    stream opens with (1+j)/√2 and (−1+j)/√2.

    Args:
        block_len: Symbols over which the channel holds still, up to 16,384.
        subblock_len: It must divide them, and be at most 1,024.
        pilots: In each subblock. Their positions may carry up to 10 bits.
        constellation: Of the data: a name, points or an object of gr-digital, as for
            ``thz.constellation``. It is scaled to the waveform's power.
        gamma: The power of a pilot over the data's mean, linear, from 0.01 to 1,000.
    """

    block_len: int = 64
    subblock_len: int = 8
    pilots: int = 1
    constellation: ConstellationLike = "qpsk"
    gamma: float = 4.0

    def __post_init__(self) -> None:
        self._check_shared()
        self._check_symmetry()
        length = checks.integer("subblock_len", self.subblock_len, 2, MAX_SUBBLOCK_LEN)
        pilots = checks.integer("pilots", self.pilots, 1, length - 1)
        checks.store(self, subblock_len=length, pilots=pilots, gamma=_gamma(self.gamma))
        if self.block_len % length:
            checks.refuse("subblock_len", length, f"a divisor of block_len = {self.block_len}")
        if self.index_bits > MAX_INDEX_BITS:
            raise ValueError(
                f"pilots = {pilots} in subblock_len = {length} give {self.index_bits} index bits; "
                f"the limit is {MAX_INDEX_BITS}"
            )
        if self.block_len // length < (least := 4 if pilots == 1 else 2):
            raise ValueError(
                f"too few pilots to estimate the channel: with pilots = {pilots}, block_len must "
                f"hold {least} subblocks, so that any one can be left out and the rest still show "
                f"both I and Q, got {self.block_len // length}"
            )
        if self._distances()[1] < 0.01:
            name = (
                self.constellation if isinstance(self.constellation, str) else "the constellation"
            )
            raise ValueError(
                f"with gamma = {self.gamma:g}, pilots fall on points of {name} and "
                "cannot be told from data"
            )

    @property
    def index_bits(self) -> int:
        """In each subblock."""
        return math.comb(self.subblock_len, self.pilots).bit_length() - 1

    @property
    def patterns(self) -> tuple[tuple[int, ...], ...]:
        """The pilots' positions for each index: table I for 2 in 4, or else in lexical order."""
        if (self.subblock_len, self.pilots) == (4, 2):
            return _TABLE_I
        choices = itertools.combinations(range(self.subblock_len), self.pilots)
        return tuple(itertools.islice(choices, 2**self.index_bits))

    def _layout(self) -> _Layout:
        count = self.block_len // self.subblock_len * self.pilots
        scaled = self._scaled(np.arange(count), self.gamma)
        return _Layout(_PREAMBLE, 0, self.subblock_len, self.patterns, *scaled)

    def _distances(self) -> tuple[float, float]:
        """The least between two data points and between data and a pilot, over their size."""
        points = constellations.constellation(self.constellation)
        pilots = math.sqrt(self.gamma) * _quarter_turns(range(4))
        among = np.abs(points[:, None] - points)
        between, size = np.abs(points[:, None] - pilots).min(), np.abs(points).max()
        return float(among[among > 0].min() / size), float(between / max(size, abs(pilots[0])))

    def _search_phases(self) -> int:
        """So many that the nearest leaves most decisions right: 8 for the paper's waveform."""
        among, between = self._distances()
        return min(4 * math.ceil(max(11 / among, 5.5 / between, 8) / 4), 256)


@dataclass(frozen=True)
class FixedWaveform(BlockWaveform):
    """The baseline of section III-A: every block opens with (1+j)/√2 and (−1+j)/√2.

    Args:
        block_len: Symbols with the pilots, up to 16,384.
        constellation: Of the data: a name, points or an object of gr-digital, as for
            ``thz.constellation``. It is scaled to the waveform's power.
        pilots: From 2 to 64. More repeat those two, with alternating signs.
    """

    block_len: int = 64
    constellation: ConstellationLike = "qpsk"
    pilots: int = 2

    def __post_init__(self) -> None:
        self._check_shared()
        self._check_symmetry()
        name = "pilots (two are the fewest that show both I and Q)"
        checks.store(self, pilots=checks.integer(name, self.pilots, 2, min(self.block_len - 1, 64)))

    def _layout(self) -> _Layout:
        pilots, points = self._scaled(range(self.pilots), 1)
        patterns = [list(range(self.pilots))]
        return _Layout(_PREAMBLE[:0], 0, self.block_len, patterns, _PREAMBLE[0] * pilots, points)


@dataclass(frozen=True)
class SelectiveWaveform(BlockWaveform):
    """Blocks for a channel with several taps (section III-D).

    A block is [prefix | data | the pilots' prefix | pilots | data]. Its first bits are the number
    of data symbols before the pilots. A stream opens with the pilots and their prefix.

    Args:
        block_len: Symbols with both prefixes, up to 16,384. The position carries up to 10 bits.
        taps: The channel's length, and that of each prefix, from 1 to 64.
        constellation: Of the data: a name, points or an object of gr-digital, as for
            ``thz.constellation``. It is scaled to the waveform's power.
        gamma: The power of a pilot over the data's mean, linear, from 0.01 to 1,000.
        pilot_turns: The pilots as powers of j: at least twice the taps, and at most 512. With None
            they are j^[0, 0, 0, 1, 3, 3, 0, 2] for up to 4 taps, and else four for each tap.
    """

    block_len: int = 256
    taps: int = 4
    constellation: ConstellationLike = "qpsk"
    gamma: float = 4.0
    pilot_turns: Sequence[int] | None = None

    def __post_init__(self) -> None:
        self._check_shared()
        taps = checks.integer("taps", self.taps, 1, MAX_TAPS)
        checks.store(self, taps=taps, gamma=_gamma(self.gamma))
        if self.pilot_turns is not None:
            turns = checks.indices("pilot_turns", self.pilot_turns, 4)
            checks.integer("the length of pilot_turns", len(turns), 2 * taps, 512)
            checks.store(self, pilot_turns=tuple(turns.tolist()))
        run = _quarter_turns(self._run())
        shifts = np.lib.stride_tricks.sliding_window_view(run, taps)
        if np.linalg.cond(np.hstack([shifts, shifts.conj()])) > 100:
            raise ValueError(
                f"pilot_turns cannot estimate {taps} taps and their images: the shifts of the "
                "pilots and of their conjugates are not independent"
            )
        if self.block_len < (least := 5 * taps + len(run)):
            allowed = f"at least {least}, for the pilots, both prefixes and 4 data symbols a tap"
            checks.refuse("block_len", self.block_len, allowed)
        if self.gamma * len(run) < (energy := 2 * math.log(self.block_len)):
            raise ValueError(
                f"{len(run)} pilots with gamma = {self.gamma:g} are too weak to be found among "
                f"{self.block_len} symbols: their energy must be at least {energy:.1f}"
            )

    def _run(self) -> list[int]:
        """The pilots after their prefix, as powers of j."""
        turns = self.pilot_turns or (
            _SHORT_RUN
            if self.taps <= 4
            else (seeds.fixed_bytes("gr-thz im pilots", 4 * self.taps) % 4).tolist()
        )
        return [*turns[-self.taps :], *turns]

    def _layout(self) -> _Layout:
        pilots, points = self._scaled(self._run(), self.gamma)
        body_len = self.block_len - self.taps
        bits = min((body_len - len(pilots) + 1).bit_length() - 1, MAX_INDEX_BITS)
        patterns = [list(range(start, start + len(pilots))) for start in range(2**bits)]
        return _Layout(pilots, self.taps, body_len, patterns, pilots, points)


def _gamma(value: float) -> float:
    return checks.number("gamma (the pilots' power over the data's)", value, 0.01, 1000)


def _quarter_turns(turns: ArrayLike) -> Points:
    return np.asarray(np.array([1, 1j, -1, -1j])[np.asarray(turns) % 4])
