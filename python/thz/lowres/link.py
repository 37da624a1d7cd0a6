# SPDX-License-Identifier: GPL-3.0-or-later
"""The array link for a receiver that knows neither the channel nor the SNR."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..adc.uniform import BITS, BRANCHES, STEP, VECTORS
from ..core import checks, reprs, seeds
from ..core.block import FramedBlock, FramedReceiver
from ..core.palette import INDICES, SOFT_BITS, messages, palette
from ..core.parameters import Instance, Whole
from .model import Model
from .qam import LEVELS, Reals, axis_of, constellation, even_step

MAX_OBSERVATIONS = 2**22


@palette("Array Frame", "Low-Resolution Array", variable="lowres_frame")
@dataclass(frozen=True)
class Frame:
    """Pilots and then data. Give the same frame to the array's transmitter and its receiver.

    The channel must hold still for a frame, apart from a carrier that the branches share.

    Args:
        pilot_len: The known symbols that open each frame.
        data_len: The data symbols after them.
    """

    levels: Annotated[Sequence[float], LEVELS] = (1.0, 3.0)
    pilot_len: Annotated[int, Whole("Pilots", 128, 2**16, unit="symbols")] = 512
    data_len: Annotated[int, Whole("Data", 1, 2**24, unit="symbols")] = 16_384

    def __post_init__(self) -> None:
        axis = axis_of(self.levels)
        checks.store(self, levels=tuple(axis[axis > 0].tolist()))

    def pilots(self) -> NDArray[np.complex64]:
        """Their points, which are the same in every release."""
        points = constellation(self.levels)
        draws = seeds.fixed_bytes("gr-thz lowres pilots", 4 * self.pilot_len).view("<u4")
        return np.asarray(points[draws % len(points)])


_FRAME = Instance("Frame", Frame, minor=True, help="The ``thz.lowres.Frame`` that both ends share.")


def _native_frame(frame: Frame) -> _native.ArrayFrame:
    axis = axis_of(frame.levels)
    return _native.ArrayFrame(axis.tolist(), frame.pilots().tolist(), frame.data_len)


@dataclass(frozen=True, eq=False)
class Estimate:
    """What a receiver found from its pilots, and the threshold offsets that it chose for that."""

    gains: NDArray[np.complex128]
    snr_db: float
    offsets: Reals

    __repr__ = reprs.brief


@palette("Array Transmitter", "Low-Resolution Array", [INDICES])
class array_transmitter(FramedBlock[_native.ArrayTransmitter]):
    """Maps symbols to square QAM, and puts pilots in front of each frame of them.

    Input: indices into ``thz.lowres.constellation``.
    Output: one complex sample for each symbol. The last frame is padded with index 0.
    """

    def __init__(self, frame: Annotated[Frame, _FRAME] = Frame()) -> None:
        points = constellation(frame.levels)
        super().__init__(_native.ArrayTransmitter(_native_frame(frame), points.tolist()))


@palette(
    "Array Receiver",
    "Low-Resolution Array",
    inputs=[VECTORS],
    outputs=[INDICES, SOFT_BITS, *messages("snr_db", "locked")],
)
class array_receiver(FramedReceiver[_native.ArrayReceiver]):
    """The AGC, ADCs and detector of an antenna array, set up from quantised pilots alone.

    On each frame's pilots it finds a common gain, and then each branch's channel and the noise by
    maximum likelihood. It sets its phase shifters and gain controls by that, staggers its
    thresholds for the SNR, and decides by eq. 27 of Forsch et al. It follows any carrier frequency
    offset (CFO) and phase noise that the branches share, and warns if the phase moves too fast.
    Pilots that show no signal end the lock with a warning, and leave the last settings in use.
    The branches times the frame's pilots may be at most 2^22.

    Input: vectors of the antennas' samples, one for each symbol, from the first of a frame or a
    frame tag. The signal may be 1e-8 to 1e8 times the size of the levels.
    Outputs: symbol indices and, optionally, soft bits (LLRs) as from ``multinomial_detector``.
    Message "snr_db": the pair (snr_db . value) after each frame's pilots.
    Message "locked": the pair (locked . bool) when the pilots are found or lost.

    Args:
        step: With None the levels are spread evenly over the ADC's range.
    """

    def __init__(
        self,
        branches: Annotated[int, BRANCHES],
        frame: Annotated[Frame, _FRAME] = Frame(),
        bits: Annotated[int, replace(BITS, high=8)] = 1,
        step: Annotated[
            float | None, replace(STEP, start=None, none="even", minor=True, shown="bits > 1")
        ] = None,
    ) -> None:
        step = even_step(axis_of(frame.levels), bits) if step is None else step
        model = Model.checked(frame.levels, bits, step, branches, 0, None)
        model.check_size("no_filter")
        checks.integer("branches times pilot_len", branches * frame.pilot_len, 1, MAX_OBSERVATIONS)
        super().__init__(_native.ArrayReceiver(_native_frame(frame), model.law, branches))

    def estimate(self) -> Estimate | None:
        """The channel at the last pilots that showed a signal, or None before the first."""
        found = self._kernel.estimate()
        if found is None:
            return None
        return Estimate(np.array(found.gains), found.snr_db, np.array(found.offsets))
