# SPDX-License-Identifier: GPL-3.0-or-later
"""The array link for a receiver that knows neither the channel nor the SNR."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..core import checks, seeds
from ..core.block import FramedBlock, FramedReceiver
from .model import Model
from .qam import Reals, axis_of, constellation, even_step

MAX_OBSERVATIONS = 2**22


@dataclass(frozen=True)
class Frame:
    """Pilots from the constellation, and then data. Transmitter and receiver share it.

    Args:
        levels: The positive levels of one axis.
        pilot_len: From 128 to 65,536 symbols.
        data_len: Symbols after them, up to 2^24. The channel must hold still for a frame, apart
            from a carrier that the branches share.
    """

    levels: Sequence[float] = (1.0, 3.0)
    pilot_len: int = 512
    data_len: int = 16_384

    def __post_init__(self) -> None:
        axis = axis_of(self.levels)
        checks.store(
            self,
            levels=tuple(axis[axis > 0].tolist()),
            pilot_len=checks.integer("pilot_len", self.pilot_len, 128, 2**16),
            data_len=checks.integer("data_len", self.data_len, 1, 2**24),
        )

    def pilots(self) -> NDArray[np.complex64]:
        """Their points, which are the same in every release."""
        points = constellation(self.levels)
        draws = seeds.fixed_bytes("gr-thz lowres pilots", 4 * self.pilot_len).view("<u4")
        return np.asarray(points[draws % len(points)])

    def _to_native(self) -> _native.ArrayFrame:
        return _native.ArrayFrame(
            axis_of(self.levels).tolist(), self.pilots().tolist(), self.data_len
        )


@dataclass(frozen=True, eq=False)
class Estimate:
    """What a receiver found from its pilots, and the threshold offsets that it chose for that."""

    gains: NDArray[np.complex128]
    snr_db: float
    offsets: Reals


class array_transmitter(FramedBlock[_native.ArrayTransmitter]):
    """Maps symbols to square QAM, and puts pilots in front of each frame of them.

    Input: indices into ``thz.lowres.constellation``.
    Output: one complex sample for each symbol. The last frame is padded with index 0.

    Args:
        frame: The ``thz.lowres.Frame``, shared with the receiver.
    """

    def __init__(self, frame: Frame = Frame()) -> None:
        points = constellation(checks.instance("frame", frame, Frame).levels)
        super().__init__(_native.ArrayTransmitter(frame._to_native(), points.tolist()))


class array_receiver(FramedReceiver[_native.ArrayReceiver]):
    """Front end, converters and detector for an array, set up from quantised pilots alone.

    On each frame's pilots it finds a common gain, and then each branch's channel and the noise by
    maximum likelihood. It sets its phase shifters and gain controls by that, staggers its
    thresholds for the SNR, and decides by eq. 27 of Forsch et al. It follows any carrier frequency
    offset, and phase noise, that the branches share, and warns if the phase moves too fast. Pilots
    that show no signal end the lock with a warning, and leave the last settings in use.

    Input: vectors of the antennas' samples, one for each symbol, from the first of a frame or a
    frame tag. The signal may be 1e-8 to 1e8 times the size of the levels.
    Outputs: symbol indices and, optionally, soft bits as from ``multinomial_detector``.
    Message "snr_db": the pair (snr_db . value) after each frame's pilots.
    Message "locked": the pair (locked . bool) when the pilots are found or lost.

    Args:
        branches: From 1 to 4,096. Times the pilots, at most 2^22.
        frame: The transmitter's ``thz.lowres.Frame``.
        bits: Of each converter, from 1 to 8.
        step: Of each converter, in the unit of the levels. None spreads the levels evenly.
    """

    def __init__(
        self, branches: int, frame: Frame = Frame(), bits: int = 1, step: float | None = None
    ) -> None:
        axis = axis_of(checks.instance("frame", frame, Frame).levels)
        bits = checks.integer("bits", bits, 1, 8)
        model = Model.checked(
            frame.levels, bits, even_step(axis, bits) if step is None else step, branches, 0, None
        )
        model.check_size("no_filter")
        checks.integer(
            "branches times pilot_len", len(model.offsets) * frame.pilot_len, 1, MAX_OBSERVATIONS
        )
        super().__init__(_native.ArrayReceiver(frame._to_native(), model.law, len(model.offsets)))

    def estimate(self) -> Estimate | None:
        """From the last pilots that showed a signal, or None before the first."""
        found = self._kernel.estimate()
        if found is None:
            return None
        return Estimate(np.array(found.gains), found.snr_db, np.array(found.offsets))
