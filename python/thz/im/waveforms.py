# SPDX-License-Identifier: GPL-3.0-or-later
"""The three kinds of block: with moving pilots, with fixed ones, and for multipath."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from ..core import checks, constellations
from ..core.constellations import ConstellationLike
from ..core.palette import palette
from ..core.parameters import Parameter, Real, Whole
from . import layouts
from .layouts import MAX_INDEX_BITS, Layout

MAX_TAPS = 64
MAX_FRAME_BLOCKS = 2**20
CATEGORY = "Index-Modulated Pilots"

_TABLE_I = ((0, 1), (1, 2), (2, 3), (0, 3))
_SYMMETRY_TOLERANCE = 5e-6  # A few roundings of a float.

_BLOCK_LEN = Whole(
    "Block",
    3,
    2**14,
    unit="symbols",
    help="The symbols over which the channel and its phase hold still, with all pilots.",
)
_CONSTELLATION = Parameter(
    "Constellation",
    help="That of the data: a name, points or an object of gr-digital, as for "
    "``thz.constellation``. It is scaled to the waveform's power.",
)
_GAMMA = Real(
    "Pilot power over data",
    0.01,
    1000,
    unit="linear",
    hint="the pilots' power over the data's",
    help="The power γ of a pilot over the mean power of the data.",
)


class BlockWaveform:
    """What the three waveforms have in common."""

    block_len: int
    constellation: ConstellationLike

    @property
    def bits_per_block(self) -> int:
        """The bits in a block, with those that the pilots' positions carry."""
        return layout_of(self).bits

    @property
    def spectral_efficiency(self) -> float:
        """The bits per symbol (eqs. 10, 11 and 27)."""
        return self.bits_per_block / self.block_len

    @property
    def preamble_len(self) -> int:
        """The symbols that open a stream or a frame, before its first block."""
        return len(layout_of(self).preamble)

    def frame_len(self, blocks: int) -> int:
        """The symbols in a frame of so many blocks, for the transmitter and the synchronisation."""
        blocks = checks.integer("blocks", blocks, 1, MAX_FRAME_BLOCKS)
        return self.preamble_len + blocks * self.block_len

    def _keep_constellation(self, must_be_symmetric: bool) -> None:
        """The flat channel's detector scores each point and its negative together."""
        checks.store(self, constellation=constellations.for_bits(self.constellation))
        points = constellations.constellation(self.constellation)
        gaps = np.abs(points[:, None] + points)
        np.fill_diagonal(gaps, np.inf)
        if must_be_symmetric and gaps.min(axis=1).max() > _SYMMETRY_TOLERANCE:
            allowed = "symmetric, with the negative of each point, and no point at 0"
            checks.refuse("constellation", self.constellation, allowed)


@palette("IM Waveform", CATEGORY, variable="im_waveform")
@dataclass(frozen=True)
class Waveform(BlockWaveform):
    """Index modulation (IM): blocks whose pilots carry bits in their positions.

    Give the same waveform to ``im_transmitter`` and ``im_receiver``. The defaults are those of Mao
    and Wang, section V. A subblock takes its index bits, most significant first, and then those of
    its data. Pilot number n of a block is j^n times √γ times the data's rms amplitude, and the mean
    power is 1. A stream opens with (1+j)/√2 and (−1+j)/√2.

    Args:
        subblock_len: The symbols among which a group of pilots moves. It must divide the block.
        pilots: The pilots in each subblock. Their positions may carry up to 10 bits.
    """

    block_len: Annotated[int, _BLOCK_LEN] = 64
    subblock_len: Annotated[int, Whole("Subblock", 2, 1024, unit="symbols")] = 8
    pilots: Annotated[int, Whole("Pilots in a subblock", 1, 1023)] = 1
    constellation: Annotated[ConstellationLike, _CONSTELLATION] = "qpsk"
    gamma: Annotated[float, _GAMMA] = 4.0

    def __post_init__(self) -> None:
        self._keep_constellation(must_be_symmetric=True)
        length = self.subblock_len
        pilots = checks.integer("pilots", self.pilots, 1, length - 1)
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
        if distances(self)[1] < 0.01:
            name = (
                self.constellation if isinstance(self.constellation, str) else "the constellation"
            )
            raise ValueError(
                f"with gamma = {self.gamma:g}, pilots fall on points of {name} and "
                "cannot be told from data"
            )

    @property
    def index_bits(self) -> int:
        """The bits that the pilots' positions carry in each subblock."""
        return math.comb(self.subblock_len, self.pilots).bit_length() - 1

    @property
    def patterns(self) -> tuple[tuple[int, ...], ...]:
        """The pilots' positions for each index: table I for 2 in 4, or else in lexical order."""
        if (self.subblock_len, self.pilots) == (4, 2):
            return _TABLE_I
        choices = itertools.combinations(range(self.subblock_len), self.pilots)
        return tuple(itertools.islice(choices, 2**self.index_bits))


def distances(waveform: Waveform) -> tuple[float, float]:
    """The least between two data points and between data and a pilot, over their size."""
    points = constellations.constellation(waveform.constellation)
    pilots = math.sqrt(waveform.gamma) * layouts.quarter_turns(range(4))
    among = np.abs(points[:, None] - points)
    between, size = np.abs(points[:, None] - pilots).min(), np.abs(points).max()
    return float(among[among > 0].min() / size), float(between / max(size, abs(pilots[0])))


@palette("Fixed-Pilot Waveform", CATEGORY, variable="fixed_waveform")
@dataclass(frozen=True)
class FixedWaveform(BlockWaveform):
    """Blocks that open with their pilots: the baseline of Mao and Wang, section III-A.

    Give the same waveform to ``im_transmitter`` and ``fixed_pilot_receiver``.

    Args:
        pilots: The first two are (1+j)/√2 and (−1+j)/√2. More repeat those, with alternating signs.
    """

    block_len: Annotated[int, _BLOCK_LEN] = 64
    constellation: Annotated[ConstellationLike, _CONSTELLATION] = "qpsk"
    pilots: Annotated[
        int, Whole("Pilots in a block", 2, 64, hint="two are the fewest that show both I and Q")
    ] = 2

    def __post_init__(self) -> None:
        self._keep_constellation(must_be_symmetric=True)
        checks.integer("pilots", self.pilots, 2, self.block_len - 1)


@palette("IM Multipath Waveform", CATEGORY, variable="selective_waveform")
@dataclass(frozen=True)
class SelectiveWaveform(BlockWaveform):
    """Blocks with a cyclic prefix and a moving run of pilots, for multipath (Mao and Wang, III-D).

    Give the same waveform to ``im_transmitter`` and ``im_selective_receiver``. A block is [prefix |
    data | the pilots' prefix | pilots | data]. Its first bits, up to 10, are the number of data
    symbols before the pilots. A stream opens with the pilots and their prefix.

    Args:
        taps: The length of the channel's impulse response, and of each prefix.
        pilot_turns: The pilots as powers of j: at least twice the taps, and at most 512. With None
            they are j^[0, 0, 0, 1, 3, 3, 0, 2] for up to 4 taps, and else four for each tap.
    """

    block_len: Annotated[int, _BLOCK_LEN] = 256
    taps: Annotated[int, Whole("Channel length", 1, MAX_TAPS, unit="taps")] = 4
    constellation: Annotated[ConstellationLike, _CONSTELLATION] = "qpsk"
    gamma: Annotated[float, _GAMMA] = 4.0
    pilot_turns: Sequence[int] | None = None

    def __post_init__(self) -> None:
        self._keep_constellation(must_be_symmetric=False)
        taps = self.taps
        if self.pilot_turns is not None:
            turns = checks.indices("pilot_turns", self.pilot_turns, 4)
            checks.integer("the length of pilot_turns", len(turns), 2 * taps, 512)
            checks.store(self, pilot_turns=tuple(turns.tolist()))
        run = layouts.quarter_turns(layouts.pilot_run(taps, self.pilot_turns))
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


def layout_of(waveform: BlockWaveform) -> Layout:
    """Where its pilots and its data go."""
    shape = waveform.block_len, constellations.constellation(waveform.constellation)
    match waveform:
        case Waveform():
            return layouts.moving(*shape, waveform.subblock_len, waveform.patterns, waveform.gamma)
        case FixedWaveform():
            return layouts.fixed(*shape, waveform.pilots)
        case SelectiveWaveform():
            return layouts.selective(*shape, waveform.taps, waveform.pilot_turns, waveform.gamma)
    raise checks.refusal("waveform", waveform, "a waveform from thz.im")
