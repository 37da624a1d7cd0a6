# SPDX-License-Identifier: GPL-3.0-or-later
"""From soft bits to GNU Radio's decoders."""

from .. import _native
from .block import Block
from .palette import Stream, palette


@palette("Soft Bit Scaler", "Detectors", [Stream("float", "soft")], [Stream("float")])
class soft_bit_scaler(Block[_native.SoftBitScaler]):
    """Scales soft bits (LLRs) to the range of gr-fec's decoders, at any SNR.

    The Viterbi decoder clips its input at ±2.65, so it takes most LLRs as hard decisions. This
    block divides them by the geometric mean of the last 256 or so magnitudes, and limits them to
    that range. Put it directly before the FEC Extended Decoder, after any deinterleaver.

    Input: the soft bits of any receiver, log(P(1)/P(0)). Zero and NaN are erasures.
    Output: one float for each, of the same sign.
    """

    def __init__(self) -> None:
        super().__init__(_native.SoftBitScaler())
