# SPDX-License-Identifier: GPL-3.0-or-later
"""The uniform converter of 1 to 12 bits."""

from numpy.typing import ArrayLike

from .. import _native
from ..core import checks, seeds
from ..core.block import Block

MAX_BITS = 12
MAX_BRANCHES = 4096


def check_law(bits: int, step: float) -> _native.QuantizerLaw:
    """The law with these settings."""
    return _native.QuantizerLaw(
        checks.integer("bits", bits, 1, MAX_BITS), checks.number("step", step, 1e-15, 1e15)
    )


def check_branches(branches: int) -> int:
    """Their number."""
    return checks.integer("branches", branches, 1, MAX_BRANCHES)


def check_offsets(offsets: ArrayLike | None, branches: int) -> list[float]:
    """One for each branch, or none at all."""
    if offsets is None:
        return []
    values = checks.reals("offsets", offsets, MAX_BRANCHES)
    if len(values) != branches:
        checks.refuse("offsets", offsets, f"{branches} numbers, one for each branch")
    return list(values.tolist())


class quantizer(Block[_native.Quantizer]):
    """A uniform mid-rise converter on I and on Q (Forsch et al., eq. 4).

    It gives sign(y)·(⌊|y|/Δ⌋ + ½)·Δ, limited to its outermost level. Zero counts as positive.

    Input and output: complex samples or, with several branches, vectors of them.

    Args:
        bits: From 1 to 12.
        step: Δ.
        branches: From 1 to 4,096.
        dither_power: Gaussian noise that is added first, per complex sample.
        offsets: For each branch, how far its thresholds are moved up on both axes. The levels that
            it gives stay as they are.
        seed: For the dither. Any integer repeats a run; None draws a fresh one.
    """

    def __init__(
        self,
        bits: int,
        step: float,
        branches: int = 1,
        dither_power: float | None = 0.0,
        offsets: ArrayLike | None = None,
        seed: int | None = None,
    ) -> None:
        self._branches = check_branches(branches)
        start = seeds.derive(seeds.resolve(seed), "dither")
        super().__init__(_native.Quantizer(check_law(bits, step), self._branches, start))
        self.set_dither_power(dither_power)
        self.set_offsets(offsets)

    def set_dither_power(self, dither_power: float | None) -> None:
        """Changes the dither."""
        self._kernel.set_dither_power(checks.or_off("dither_power", dither_power, 0, 1e30))

    def set_offsets(self, offsets: ArrayLike | None) -> None:
        """Changes the offsets."""
        self._kernel.set_offsets(check_offsets(offsets, self._branches))
