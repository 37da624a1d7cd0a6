# SPDX-License-Identifier: GPL-3.0-or-later
"""The linear response of a cable, a filter or a whole front end."""

from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from ..core import checks, files
from ..core.block import Block
from ..core.palette import palette
from ..core.parameters import Complexes, Positive, Real, Whole, checked
from . import touchstone

_TAPS = Complexes("Taps", 1, touchstone.MAX_TAPS, start="[1, 0.1j]")
_LEAD = Whole("Tap with no delay", 0, touchstone.MAX_TAPS - 1, none="the largest", minor=True)


@palette("Frequency Response", "Hardware")
class frequency_response(Block[_native.FilterChannel]):
    """A linear response, as an FIR filter with no delay: y[n] = Σ taps[k]·x[n + lead − k].

    ``frequency_response.touchstone_taps`` gives the taps of a measured S21.

    Input and output: complex samples.

    Args:
        taps: The impulse response at the sample rate, or None for a flat one.
        lead: The index of the tap that has no delay. Those before it look ahead, so 0 gives a
            causal filter. With None it is the largest tap.
    """

    def __init__(
        self,
        taps: Annotated[ArrayLike | None, _TAPS],
        lead: Annotated[int | None, _LEAD] = None,
    ) -> None:
        super().__init__(_native.FilterChannel(1, 0))
        self._lead = lead
        self.set_taps(taps)

    def set_taps(self, taps: ArrayLike | None) -> None:
        """Changes the taps, without losing a sample."""
        values = np.array([1] if taps is None else taps, np.complex64)
        lead = int(np.argmax(np.abs(values))) if self._lead is None or taps is None else self._lead
        checks.integer("lead, an index of the taps,", lead, 0, len(values) - 1)
        self._kernel.configure(values, lead, 0.0)

    @staticmethod
    @checked
    def touchstone_taps(
        path: files.PathLike,
        frequency_hz: Annotated[float, Real("Carrier", 0, 1e14, unit="Hz", start="300e9")],
        sample_rate: Annotated[
            float, Positive("Sample rate", 1e14, unit="samples/s", start="20e9")
        ],
        ports: tuple[int, int] | None = None,
    ) -> NDArray[np.complex128]:
        """The taps of S21 in a Touchstone file, with its gain and without its bulk delay.

        They follow the file over 90 % of the sample rate. A band that it does not cover is refused.

        Args:
            path: A file such as NAME.s2p.
            frequency_hz: The frequency that the samples are centred on.
            sample_rate: It is also the width of the band.
            ports: The output and the input, from 1, such as (3, 1) for S31. A file of more than two
                ports needs them.
        """
        return touchstone.load(path).taps(frequency_hz, sample_rate, ports)
