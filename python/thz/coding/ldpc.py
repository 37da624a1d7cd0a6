# SPDX-License-Identifier: GPL-3.0-or-later
"""The LDPC encoder and decoder."""

from dataclasses import dataclass
from typing import Annotated

from .. import _native
from ..core.block import FramedBlock
from ..core.palette import BITS, SOFT_BITS, Message, Stream, palette
from ..core.parameters import Choice, Whole

CODES = tuple(_native.LdpcCode.names())

CODE = Choice(
    "Code",
    options={name: name for name in CODES},
    help='"802.15.3d-11/15" or "802.15.3d-14/15", of 1,440 bits, or one like "wifi-1944-1/2", with'
    " a length of 648, 1296 or 1944 and a rate of 1/2, 2/3, 3/4 or 5/6.",
)
MAX_ITERATIONS = Whole(
    "Most iterations", 1, 1000, help="A codeword whose checks do not hold by then has failed."
)


@dataclass(frozen=True)
class Counts:
    """What an LDPC decoder has done since it was made.

    Args:
        codewords: All that it took.
        failed: Those for which it found no codeword.
        iterations: Of all together.
    """

    codewords: int
    failed: int
    iterations: int


def counts_of(found: _native.LdpcCounts) -> Counts:
    """From a kernel's."""
    return Counts(found.codewords, found.failed, found.iterations)


@palette("LDPC Encoder", "Coding", [BITS], [BITS])
class ldpc_encoder(FramedBlock[_native.LdpcStreamEncoder]):
    """Encodes bits with an LDPC code of IEEE 802.15.3d or 802.11n.

    Input: bits, one in the lowest place of each byte. Zeros fill up the last codeword of a stream
    or a frame.
    Output: codewords of n bits, each with its k data bits first.
    """

    def __init__(self, code: Annotated[str, CODE]) -> None:
        self._code = _native.LdpcCode(code)
        super().__init__(_native.LdpcStreamEncoder(self._code))

    @property
    def n(self) -> int:
        """The bits of a codeword."""
        return self._code.n

    @property
    def k(self) -> int:
        """Its data bits."""
        return self._code.k


@palette("LDPC Decoder", "Coding", [Stream("float", "soft")], [BITS, SOFT_BITS, Message("failed")])
class ldpc_decoder(FramedBlock[_native.LdpcStreamDecoder]):
    """Decodes an LDPC code of IEEE 802.15.3d or 802.11n, by layered offset min-sum.

    It stops as soon as the parity checks hold. A codeword that fails gives its best guess, and is
    counted. It warns at the first failure of a stream, the tenth, the hundredth and so on.

    Input: soft bits (LLRs), log(P(1)/P(0)), n for each codeword. It corrects their scale, so they
    need no scaler. Zero and NaN are erasures, and so is what a last codeword lacks.
    Outputs: the k data bits of each codeword, and optionally their LLRs after decoding.
    Message "failed", for each such codeword: a dictionary of its number from 0, codeword, and the
    count of failures so far.
    """

    def __init__(
        self, code: Annotated[str, CODE], max_iterations: Annotated[int, MAX_ITERATIONS] = 20
    ) -> None:
        super().__init__(_native.LdpcStreamDecoder(_native.LdpcCode(code)))
        self.set_max_iterations(max_iterations)

    def set_max_iterations(self, max_iterations: int) -> None:
        """Changes the limit."""
        self._kernel.set_max_iterations(max_iterations)

    def counts(self) -> Counts:
        """The codewords, failures and iterations so far."""
        return counts_of(self._kernel.counts())
