# SPDX-License-Identifier: GPL-3.0-or-later
"""What lies in front of an array's converters."""

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from ..adc.uniform import MAX_BRANCHES, check_branches
from ..core import checks, seeds
from ..core.block import Block


def _gains(gains: ArrayLike, branches: int | None = None) -> list[complex]:
    values = checks.complexes("gains", gains, MAX_BRANCHES)
    if branches not in (None, len(values)):
        checks.refuse("gains", gains, f"{branches} numbers, one for each branch")
    return list(values)


class array_channel(Block[_native.ArrayChannel]):
    """A flat channel to an array, with its own noise on each branch: y = h·x + n.

    This is eq. 2 of Forsch et al.

    Input: complex samples. Output: vectors of `branches` samples.

    Args:
        branches: From 1 to 4,096.
        noise_power: On each branch. ``thz.lowres.noise_power`` gives it for an SNR.
        gains: The complex h of each branch. With None they are all 1, and no front end is needed.
        seed: Any integer repeats a run; None draws a fresh one.
    """

    def __init__(
        self,
        branches: int,
        noise_power: float | None = 0.0,
        gains: ArrayLike | None = None,
        seed: int | None = None,
    ) -> None:
        self._branches = check_branches(branches)
        super().__init__(
            _native.ArrayChannel(self._branches, seeds.derive(seeds.resolve(seed), "array"))
        )
        self.set_noise_power(noise_power)
        self.set_gains(gains)

    def set_noise_power(self, noise_power: float | None) -> None:
        """Changes the noise."""
        self._kernel.set_noise_power(checks.or_off("noise_power", noise_power, 0, 1e30))

    def set_gains(self, gains: ArrayLike | None) -> None:
        """Changes the gains."""
        self._kernel.set_gains(
            _gains(np.ones(self._branches) if gains is None else gains, self._branches)
        )


class array_front_end(Block[_native.ArrayFrontEnd]):
    """A phase shifter and a gain control on each branch, which undo a channel that they are told.

    Each branch is multiplied by conj(ĥ)/|ĥ|² (Forsch et al., eq. 3), where ĥ is the given gain plus
    a Gaussian error. ``array_receiver`` needs no such knowledge.

    Input and output: vectors with one sample for each gain.

    Args:
        gains: The channel's complex gain on each branch, up to 4,096 of them.
        estimate_error: The variance of the error, over the mean power of the gains.
        block_len: Vectors after which the error is drawn again. With None it stays.
        gain_control: With False only the phase is undone, which is all that plain one-bit
            converters need.
        seed: Any integer repeats a run; None draws a fresh one.
    """

    def __init__(
        self,
        gains: ArrayLike,
        estimate_error: float | None = 0.0,
        block_len: int | None = None,
        gain_control: bool = True,
        seed: int | None = None,
    ) -> None:
        self._branches = len(_gains(gains))
        length = 2**62 if block_len is None else checks.integer("block_len", block_len, 1, 2**62)
        start = seeds.derive(seeds.resolve(seed), "estimate")
        super().__init__(
            _native.ArrayFrontEnd(
                self._branches, checks.flag("gain_control", gain_control), length, start
            )
        )
        self.set_gains(gains)
        self.set_estimate_error(estimate_error)

    def set_gains(self, gains: ArrayLike) -> None:
        """Changes the gains."""
        self._kernel.set_gains(_gains(gains, self._branches))

    def set_estimate_error(self, estimate_error: float | None) -> None:
        """Changes the error."""
        self._kernel.set_estimate_error(checks.or_off("estimate_error", estimate_error, 0, 1e3))
