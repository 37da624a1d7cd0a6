# SPDX-License-Identifier: GPL-3.0-or-later
"""What lies in front of an array's converters."""

from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from ..adc.uniform import BRANCHES, MAX_BRANCHES, VECTORS
from ..core import checks, seeds
from ..core.block import Block
from ..core.palette import Stream, palette
from ..core.parameters import SEED, Complexes, Flag, Real, Whole

_FOR_EVER = 2**62
_PER_GAIN = Stream(vlen="len(gains)")


def _one_each(gains: ArrayLike, branches: int) -> list[complex]:
    if np.size(gains) != branches:
        checks.refuse("gains", gains, f"{branches} numbers, one for each branch")
    return list(np.asarray(gains).tolist())


@palette(
    "Flat Array Channel",
    "Low-Resolution Array",
    outputs=[VECTORS],
    rules=["gains is None or len(gains) == branches"],
)
class array_channel(Block[_native.ArrayChannel]):
    """A flat channel to an array, with its own AWGN on each branch: y = h·x + n.

    This is eq. 2 of Forsch et al.

    Input: complex samples.
    Output: vectors of `branches` samples.

    Args:
        noise_power: The noise on each branch. ``thz.lowres.noise_power`` gives it for an SNR.
        gains: The complex h of each branch. With None they are all 1, and no front end is needed.
    """

    def __init__(
        self,
        branches: Annotated[int, BRANCHES],
        noise_power: Annotated[
            float | None, Real("Noise power", 0, unit="linear", start="2.75")
        ] = 0.0,
        gains: Annotated[
            ArrayLike | None, Complexes("Gains", 1, MAX_BRANCHES, none="all 1", minor=True)
        ] = None,
        seed: Annotated[int | None, SEED] = None,
    ) -> None:
        self._branches = branches
        super().__init__(_native.ArrayChannel(branches, seeds.derive(seeds.resolve(seed), "array")))
        self.set_noise_power(noise_power)
        self.set_gains(gains)

    def set_noise_power(self, noise_power: float | None) -> None:
        """Changes the noise power."""
        self._kernel.set_noise_power(noise_power or 0)

    def set_gains(self, gains: ArrayLike | None) -> None:
        """Changes the gains."""
        given = np.ones(self._branches) if gains is None else gains
        self._kernel.set_gains(_one_each(given, self._branches))


@palette("Array Front End", "Low-Resolution Array", [_PER_GAIN], [_PER_GAIN])
class array_front_end(Block[_native.ArrayFrontEnd]):
    """A phase shifter and a gain control (AGC) on each branch, set from a channel that it is told.

    Each branch is multiplied by conj(ĥ)/|ĥ|² (Forsch et al., eq. 3), where ĥ is the given gain plus
    a Gaussian error. ``array_receiver`` estimates the channel instead.

    Input and output: vectors with one sample for each gain.

    Args:
        gains: The channel's complex gain on each branch.
        estimate_error: The variance of the error in ĥ, over the mean power of the gains.
        block_len: The vectors after which that error is drawn again. With None it stays.
        gain_control: With False only the phase is undone, which is all that plain one-bit
            converters need.
    """

    def __init__(
        self,
        gains: Annotated[ArrayLike, Complexes("Channel gains", 1, MAX_BRANCHES, start="[1] * 64")],
        estimate_error: Annotated[float | None, Real("Estimation error", 0, 1e3)] = 0.0,
        block_len: Annotated[
            int | None,
            Whole("New error every", 1, _FOR_EVER, unit="vectors", none="never", minor=True),
        ] = None,
        gain_control: Annotated[bool, Flag("Gain control")] = True,
        seed: Annotated[int | None, SEED] = None,
    ) -> None:
        self._branches = np.size(gains)
        start = seeds.derive(seeds.resolve(seed), "estimate")
        super().__init__(
            _native.ArrayFrontEnd(self._branches, gain_control, block_len or _FOR_EVER, start)
        )
        self.set_gains(gains)
        self.set_estimate_error(estimate_error)

    def set_gains(self, gains: ArrayLike) -> None:
        """Changes the gains."""
        self._kernel.set_gains(_one_each(gains, self._branches))

    def set_estimate_error(self, estimate_error: float | None) -> None:
        """Changes the estimation error."""
        self._kernel.set_estimate_error(estimate_error or 0)
