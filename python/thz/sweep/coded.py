# SPDX-License-Identifier: GPL-3.0-or-later
"""A code around any built-in link, and what is counted with it."""

import functools
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

import numpy as np

from ..coding.ldpc import CODES, ldpc_decoder, ldpc_encoder
from ..core import checks, seeds
from ..core.error_rate import ErrorCount, Tally
from .information import InformationTally, losses_of
from .links import BuiltIn, unwarned

NO_CODE = "none"
UNCODED_FRAME_BITS = 1944


@dataclass(frozen=True)
class CodedCount:
    """One batch: its data bits, its frames, and the losses of its soft bits."""

    errors: int
    trials: int
    frame_errors: int
    frames: int
    losses: list[float]


@dataclass
class CodedTally(Tally):
    """A tally of data bits, with those of their frames and soft bits."""

    frames: Tally = field(default_factory=Tally)
    information: InformationTally = field(default_factory=InformationTally)

    def __post_init__(self) -> None:
        Tally(*self._sums())
        frames = self.frames
        fits = frames.errors <= self.errors and frames.trials <= self.trials
        if not (
            fits and frames.batches == self.batches and bool(frames.errors) == bool(self.errors)
        ):
            checks.refuse("a point's frames", frames, "counts that fit those of its bits")

    @classmethod
    def restored(cls, frames: Any, information: Any, **sums: int) -> Self:
        """From the plain values of a stored sweep."""
        return cls(**sums, frames=Tally(**frames), information=InformationTally(**information))

    def add_coded(self, batch: CodedCount) -> None:
        """Counts a batch."""
        self.add(batch.errors, batch.trials)
        self.frames.add(batch.frame_errors, batch.frames)
        self.information.add(batch.losses, batch.frames)

    def count(self) -> ErrorCount:
        """Of the bits. Where no scatter shows how their errors bunch, the frames set the limit."""
        count = Tally(*self._sums()).count()
        if self.errors and self.batches > 1:
            return count
        frames = self.frames.count()
        # A wrong frame has from one wrong bit to all.
        return replace(count, low=frames.low * frames.trials / count.trials, high=frames.high)

    def _sums(self) -> list[int]:
        return [getattr(self, each.name) for each in fields(Tally)]


@dataclass(frozen=True)
class Coded:
    """Encoder, interleaver, scrambler, a link, and their inverses. A frame is one codeword.

    The link draws the bits that it sends, and the scrambling sequence is taken to be those bits
    XOR the interleaved codewords. They are uniform and independent of the codewords, and so is that
    sequence. So this is exactly a random scrambler that both ends know, and no link needs an input.
    """

    link: BuiltIn
    code: str

    @classmethod
    def around(cls, link: BuiltIn, code: str) -> Self:
        """With the link's Eb/N0 taken as that of a data bit."""
        data_len, length = _sizes(checks.choice("code", code, (NO_CODE, *CODES)))
        return cls(link.at_code_rate(data_len / length), code)

    @property
    def frame_bits(self) -> int:
        """The data bits of a frame."""
        return _sizes(self.code)[0]

    def __call__(self, seed: int, trials: int) -> CodedCount:
        """Runs one batch, of the fewest frames that hold so many data bits."""
        data_len, length = _sizes(self.code)
        frames = -(-trials // data_len)
        random = np.random.default_rng(seeds.derive(seed, "code"))
        data = random.integers(0, 2, frames * data_len, np.uint8)
        words = data if self.code == NO_CODE else ldpc_encoder(self.code).process(data)
        interleaver = random.permutation(length)

        with unwarned():
            sent, llrs = self.link.soft_bits(seed, words.size)
        sent = sent[: words.size].reshape(frames, length)
        llrs = llrs[: words.size].reshape(frames, length)
        scrambler = sent ^ words.reshape(frames, length)[:, interleaver]
        soft = np.where(scrambler, -llrs, llrs)[:, np.argsort(interleaver)].ravel()

        with unwarned():
            decoded = soft > 0 if self.code == NO_CODE else ldpc_decoder(self.code).process(soft)
        errors = np.count_nonzero((decoded != data).reshape(frames, data_len), axis=1)
        failed = int(np.count_nonzero(errors))
        return CodedCount(int(errors.sum()), data.size, failed, frames, losses_of(sent, llrs))


@functools.cache
def _sizes(code: str) -> tuple[int, int]:
    """The data bits of a frame, and all its bits."""
    if code == NO_CODE:
        return UNCODED_FRAME_BITS, UNCODED_FRAME_BITS
    encoder = ldpc_encoder(code)
    return encoder.k, encoder.n
