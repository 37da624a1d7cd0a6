# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames with pilots anywhere, and the blocks that make and unmake them."""

from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from ..core import checks, constellations, seeds
from ..core.block import FramedBlock
from ..core.constellations import ConstellationLike
from ..core.palette import Stream, palette
from ..core.parameters import Complexes, Parameter, Whole

MAX_FRAME_LEN = 2**16
PLACEMENTS = ("preamble", "periodic")

CATEGORY = "Layered Equaliser"

FRAME_LEN = Whole(
    "Frame", 2, MAX_FRAME_LEN, unit="symbols", start="500", help="A frame's length with its pilots."
)
PILOTS = Complexes(
    "Pilots",
    1,
    MAX_FRAME_LEN,
    dtype="raw",
    start='thz.phycom.known_symbols(50, "16qam")',
    help="The known symbols of each frame, such as those of ``thz.phycom.known_symbols``.",
)
POSITIONS = Parameter(
    "Pilot positions", help='"preamble", "periodic", or a list with a position for each pilot.'
)
CONSTELLATION = Parameter(
    "Constellation",
    start='"16qam"',
    help="A name in quotes, 2 to 256 points or an object of gr-digital, as for "
    "``thz.constellation``. Points keep their power, so take the pilots from the same.",
)
RULES = ["len(pilots) < frame_len", "placement != 'listed' or len(positions) == len(pilots)"]

points_of = constellations.constellation


def known_symbols(count: int, constellation: ConstellationLike = "16qam") -> NDArray[np.complex64]:
    """Pseudo-random points to serve as pilots, which are the same in every release."""
    points = points_of(constellation)
    count = checks.integer("count", count, 1, MAX_FRAME_LEN)
    draws = seeds.fixed_bytes("gr-thz phycom pilots", 4 * count).view("<u4")
    return np.asarray(points[draws % len(points)])


def positions_of(frame_len: int, count: int, pilot_positions: ArrayLike) -> NDArray[np.int64]:
    """The position of each pilot."""
    if isinstance(pilot_positions, str):
        is_periodic = checks.choice("pilot_positions", pilot_positions, PLACEMENTS) == "periodic"
        return np.arange(count) * frame_len // count if is_periodic else np.arange(count)
    given = checks.reals("pilot_positions", pilot_positions, MAX_FRAME_LEN)
    if len(given) != count:
        raise ValueError(f"pilot_positions has {len(given)} values, but pilots has {count}")
    if np.any((given % 1 != 0) | (given < 0) | (given >= frame_len)) or len(set(given)) < count:
        allowed = f"different whole numbers from 0 to {frame_len - 1}"
        checks.refuse("pilot_positions", pilot_positions, allowed)
    return given.astype(np.int64)


def native_frame(
    frame_len: int,
    pilots: ArrayLike,
    pilot_positions: ArrayLike,
    constellation: ConstellationLike,
    least_data: int = 1,
) -> _native.PilotFrame:
    """The four arguments that framer, equaliser and deframer share, checked."""
    frame_len = FRAME_LEN.check("frame_len", frame_len)
    known = checks.complexes("pilots", pilots, frame_len - least_data)
    if not np.any(known):
        checks.refuse("pilots", pilots, "not all zero")
    positions = positions_of(frame_len, len(known), pilot_positions)
    return _native.PilotFrame(
        frame_len, known, positions.tolist(), points_of(constellation).tolist()
    )


@palette("PhyCOM Framer", CATEGORY, [Stream("byte", "indices")], rules=RULES)
class phycom_framer(FramedBlock[_native.Framer]):
    """Maps symbols to a constellation, and inserts pilots.

    Input: indices into the constellation.
    Output: whole frames, one complex sample for each symbol. The last is padded with index 0.
    """

    def __init__(
        self,
        frame_len: Annotated[int, FRAME_LEN],
        pilots: Annotated[ArrayLike, PILOTS],
        pilot_positions: Annotated[ArrayLike, POSITIONS],
        constellation: Annotated[ConstellationLike, CONSTELLATION],
    ) -> None:
        super().__init__(
            _native.Framer(native_frame(frame_len, pilots, pilot_positions, constellation))
        )


@palette(
    "PhyCOM Deframer",
    CATEGORY,
    outputs=[
        Stream("byte", "indices"),
        Stream("float", "soft", shown="outputs > 1"),
        Stream("complex", "symbols", shown="outputs > 2"),
    ],
    rules=RULES,
)
class phycom_deframer(FramedBlock[_native.Deframer]):
    """Removes the pilots from equalised frames, and decides (demaps) the data.

    Input: frames from ``phycom_equalizer``.
    Outputs: symbol indices and then, optionally, their soft bits (LLRs) log(P(1)/P(0)), most
    significant first, and the data symbols themselves. Soft bits take the noise from each frame's
    own EVM.
    """

    def __init__(
        self,
        frame_len: Annotated[int, FRAME_LEN],
        pilots: Annotated[ArrayLike, PILOTS],
        pilot_positions: Annotated[ArrayLike, POSITIONS],
        constellation: Annotated[ConstellationLike, CONSTELLATION],
    ) -> None:
        super().__init__(
            _native.Deframer(native_frame(frame_len, pilots, pilot_positions, constellation))
        )
