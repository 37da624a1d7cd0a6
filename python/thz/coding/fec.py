# SPDX-License-Identifier: GPL-3.0-or-later
"""The LDPC codes for GNU Radio's own FEC blocks."""

from typing import Annotated

from .. import _native
from ..core.palette import palette
from .ldpc import CODE, MAX_ITERATIONS, Counts, counts_of


@palette("LDPC Encoder Definition", "Coding", variable="ldpc_encoder")
class FecEncoder(_native.LdpcFecEncoder):
    """An LDPC encoder object for gr-fec's plain, extended, tagged and async encoders.

    Give each block an object of its own. Zeros fill a packet up to whole codewords.
    """

    def __init__(self, code: Annotated[str, CODE]) -> None:
        super().__init__(_native.LdpcCode(code))


@palette("LDPC Decoder Definition", "Coding", variable="ldpc_decoder")
class FecDecoder(_native.LdpcFecDecoder):
    """An LDPC decoder object for gr-fec's plain, extended, tagged and async decoders.

    Give each block an object of its own. It takes float LLRs, positive for 1, and decodes as
    `ldpc_decoder` does. A packet comes out with the zeros that filled it up, and the block's MTU
    must have room for them. Failures are counted, and go to GNU Radio's log.
    """

    def __init__(
        self, code: Annotated[str, CODE], max_iterations: Annotated[int, MAX_ITERATIONS] = 20
    ) -> None:
        super().__init__(_native.LdpcCode(code), max_iterations)

    def counts(self) -> Counts:  # type: ignore[override]
        """The codewords, failures and iterations so far."""
        return counts_of(super().counts())
