# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames with pilots anywhere, and the blocks that make and unmake them."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from ..core import checks, constellations, seeds
from ..core.block import FramedBlock
from ..core.constellations import ConstellationLike

MAX_FRAME_LEN = 2**16
PLACEMENTS = ("preamble", "periodic")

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
    frame_len = checks.integer("frame_len", frame_len, 2, MAX_FRAME_LEN)
    known = checks.complexes("pilots", pilots, frame_len - least_data)
    if not np.any(known):
        checks.refuse("pilots", pilots, "not all zero")
    positions = positions_of(frame_len, len(known), pilot_positions)
    return _native.PilotFrame(
        frame_len, known, positions.tolist(), points_of(constellation).tolist()
    )


class phycom_framer(FramedBlock[_native.Framer]):
    """Maps symbols to a constellation, and inserts pilots.

    Input: indices into the constellation.
    Output: whole frames, one complex sample for each symbol. The last is padded with index 0.

    Args:
        frame_len: Symbols with the pilots, up to 65,536.
        pilots: Their complex values, such as those of ``thz.phycom.known_symbols``.
        pilot_positions: One for each pilot, or "preamble", or "periodic".
        constellation: A name, 2 to 256 points or an object of gr-digital, as for
            ``thz.constellation``. Points keep their power, so take the pilots from the same.
    """

    def __init__(
        self,
        frame_len: int,
        pilots: ArrayLike,
        pilot_positions: ArrayLike,
        constellation: ConstellationLike,
    ) -> None:
        super().__init__(
            _native.Framer(native_frame(frame_len, pilots, pilot_positions, constellation))
        )


class phycom_deframer(FramedBlock[_native.Deframer]):
    """Removes the pilots from equalised frames, and decides the data.

    Input: frames from ``phycom_equalizer``.
    Outputs: symbol indices and then, optionally, their soft bits log(P(1)/P(0)), most significant
    first, and the data symbols themselves. Soft bits take the noise from each frame's own error.

    Args:
        frame_len: As for ``phycom_framer``.
        pilots: The same.
        pilot_positions: The same.
        constellation: The same.
    """

    def __init__(
        self,
        frame_len: int,
        pilots: ArrayLike,
        pilot_positions: ArrayLike,
        constellation: ConstellationLike,
    ) -> None:
        super().__init__(
            _native.Deframer(native_frame(frame_len, pilots, pilot_positions, constellation))
        )
