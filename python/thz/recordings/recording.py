# SPDX-License-Identifier: GPL-3.0-or-later
"""An open recording of any format."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .encodings import Samples


@dataclass(frozen=True)
class Tag:
    """What a recording says of one sample, as the stream tag that plays it back.

    Args:
        offset: The sample, counted from 0.
        key: rx_freq, rx_rate, rx_time, thz_overflow, thz_frame or sigmf_annotation.
        value: The carrier in Hz; the sample rate; the whole seconds since 1970 and their fraction;
            a count of overflows; a dict of what was measured at a frame; or one of SigMF's fields.
    """

    offset: int
    key: str
    value: Any


@dataclass(frozen=True, eq=False)
class Recording:
    """One channel of a recording, which is read only as it is asked for.

    `sample_rate` and `frequency_hz` are None unless the file has them, and `length` is None for a
    pipe. `frequency_hz` is the first carrier. `tags` holds later ones, times, overflows and frames,
    each with its `offset`, `key` and `value`.
    """

    _chunks: Callable[[], Iterator[Samples]] = field(repr=False)
    sample_rate: float | None = None
    frequency_hz: float | None = None
    length: int | None = None
    tags: tuple[Tag, ...] = field(default=(), repr=False)

    def chunks(self) -> Iterator[Samples]:
        """The samples in pieces, in memory that does not grow with the file."""
        return self._chunks()

    def read(self, limit: int = 2**28) -> Samples:
        """All the samples, of which there may be `limit`."""
        refusal = ValueError(f"the recording has more than the limit of {limit:,} samples")
        if (self.length or 0) > limit:
            raise refusal
        samples, count = np.empty(self.length or 0, np.complex64), 0
        for piece in self.chunks():
            if (end := count + len(piece)) > limit:
                raise refusal
            if end > len(samples):
                samples.resize(min(2 * end, limit), refcheck=False)
            samples[count:end], count = piece, end
        samples.resize(count, refcheck=False)
        return samples
