# SPDX-License-Identifier: GPL-3.0-or-later
"""The uniform converter of 1 to 12 bits."""

from dataclasses import replace
from typing import Annotated

from numpy.typing import ArrayLike

from .. import _native
from ..core import checks, seeds
from ..core.block import Block
from ..core.palette import Stream, palette
from ..core.parameters import SEED, Parameter, Real, Whole

MAX_BITS = 12
MAX_BRANCHES = 4096

BITS = Whole("Bits", 1, MAX_BITS, start="1", help="The resolution of the ADC on each of I and Q.")
STEP = Real("Step", 1e-15, 1e15, start="2", help="The distance Δ between two levels of the ADC.")
BRANCHES = Whole(
    "Branches", 1, MAX_BRANCHES, start="64", help="The antennas, and so the length of a vector."
)
OFFSETS = Parameter(
    "Threshold offsets",
    minor=True,
    help="A list of how far each branch's thresholds are moved up, on both axes.",
)
ONE_OFFSET_EACH = "offsets is None or len(offsets) == branches"
VECTORS = Stream(vlen="branches")


def check_offsets(offsets: ArrayLike | None, branches: int) -> list[float]:
    """One for each branch, or none at all."""
    if offsets is None:
        return []
    values = checks.reals("offsets", offsets, MAX_BRANCHES)
    if len(values) != branches:
        checks.refuse("offsets", offsets, f"{branches} numbers, one for each branch")
    return list(values.tolist())


@palette("Quantizer", "Converters", [VECTORS], [VECTORS], [ONE_OFFSET_EACH])
class quantizer(Block[_native.Quantizer]):
    """A low-resolution ADC: a uniform mid-rise quantiser on I and on Q (Forsch et al., eq. 4).

    It gives sign(y)·(⌊|y|/Δ⌋ + ½)·Δ, clipped at its outermost level. Zero counts as positive.
    Offsets move the thresholds, and leave the levels that it gives as they are.

    Input and output: complex samples or, with several branches, vectors of them.

    Args:
        dither_power: The power of Gaussian noise that is added first, per complex sample.
    """

    def __init__(
        self,
        bits: Annotated[int, replace(BITS, start="3")],
        step: Annotated[float, replace(STEP, start="1")],
        branches: Annotated[int, replace(BRANCHES, start=None)] = 1,
        dither_power: Annotated[float | None, Real("Dither power", 0, unit="linear")] = 0.0,
        offsets: Annotated[ArrayLike | None, OFFSETS] = None,
        seed: Annotated[int | None, SEED] = None,
    ) -> None:
        self._branches = branches
        start = seeds.derive(seeds.resolve(seed), "dither")
        super().__init__(_native.Quantizer(_native.QuantizerLaw(bits, step), branches, start))
        self.set_dither_power(dither_power)
        self.set_offsets(offsets)

    def set_dither_power(self, dither_power: float | None) -> None:
        """Changes the dither."""
        self._kernel.set_dither_power(dither_power or 0)

    def set_offsets(self, offsets: ArrayLike | None) -> None:
        """Changes the offsets."""
        self._kernel.set_offsets(check_offsets(offsets, self._branches))
