# SPDX-License-Identifier: GPL-3.0-or-later
"""The one-bit converter."""

from fractions import Fraction
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..core import checks
from ..core.block import Block
from ..core.palette import SIGNS, palette
from ..core.parameters import PACKED, Positive

MAX_RATIO = 4096
MAX_FILTERS = 4096
KAISER_BETA = 6.0


@palette("Sign Quantizer", "Converters", outputs=[SIGNS])
class sign_quantizer(Block[_native.Stage]):
    """A one-bit ADC: comparators on I and Q, with their own rate (He et al., eqs. 17 and 18).

    Each output is taken at the last instant of its share of the input: from 20 samples a symbol to
    5, it keeps samples 4, 8, 12, 16 and 20. An instant between two samples is interpolated before
    the comparators, by a windowed sinc of 16 taps. Zero gives −1.

    Input: complex samples.
    Output: ±1±1j, or packed signs. Zeros then fill the last byte of the stream, and the last before
    each tag "thz_frame".

    Args:
        samples_per_symbol: The rate at the input. It need not be whole.
        oversampling: The rate at the output, within a factor of 4096 of the input's.
    """

    def __init__(
        self,
        samples_per_symbol: Annotated[float, Positive("Input", unit="samples/symbol", start="20")],
        oversampling: Annotated[float, Positive("Output", unit="samples/symbol", start="20")],
        packed: Annotated[bool, PACKED] = False,
    ) -> None:
        if not 1 / MAX_RATIO <= samples_per_symbol / oversampling <= MAX_RATIO:
            allowed = (
                f"within a factor of {MAX_RATIO} of samples_per_symbol ({samples_per_symbol:g})"
            )
            checks.refuse("oversampling", oversampling, allowed)
        ratio = _simplest_ratio(samples_per_symbol, oversampling)
        filters = _fractional_delays(min(ratio.denominator, MAX_FILTERS))
        kernel: _native.Stage = _native.SignQuantizer(ratio.numerator, ratio.denominator, filters)
        if packed:
            packer = _native.SignPacker()
            kernel = packer if ratio == 1 else _native.Chain([(kernel, 0), (packer, 0)])
        super().__init__(kernel)


def _simplest_ratio(inputs: float, outputs: float) -> Fraction:
    """The ratio that the floats stand for: 0.3 to 0.1 is 3. Both of its terms fit 32 bits."""
    exact = Fraction(inputs) / Fraction(outputs)
    simple = exact.limit_denominator(2**16)
    if abs(simple / exact - 1) < 1e-14:
        return simple
    return exact.limit_denominator(int(2**31 / max(float(exact), 1)))


def _fractional_delays(count: int) -> NDArray[np.float64]:
    half = _native.SignQuantizer.taps // 2
    distance = np.arange(1 - half, half + 1) - np.arange(count)[:, None] / count
    filters = np.sinc(distance) * np.i0(KAISER_BETA * np.sqrt(1 - (distance / half) ** 2))
    return np.asarray(filters / filters.sum(axis=1, keepdims=True))
