# SPDX-License-Identifier: GPL-3.0-or-later
"""An open recording of any format."""

import mmap
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core import checks
from .encodings import Samples, to_samples

CHUNK_LEN = 2**16


@dataclass(frozen=True, eq=False)
class Recording:
    """One channel of a recording, which is read only as it is asked for.

    `sample_rate` and `frequency_hz` are None unless the file has them.
    """

    _chunks: Callable[[], Iterator[Samples]] = field(repr=False)
    sample_rate: float | None = None
    frequency_hz: float | None = None

    def chunks(self) -> Iterator[Samples]:
        """The samples in pieces, in memory that does not grow with the file."""
        return self._chunks()

    def read(self, limit: int = 2**28) -> Samples:
        """All the samples, of which there may be `limit`."""
        refusal = ValueError(f"the recording has more than the limit of {limit:,} samples")
        if isinstance(self._chunks, _Pieces) and self._chunks.sample_count() > limit:
            raise refusal
        pieces, count = [np.empty(0, np.complex64)], 0
        for piece in self.chunks():
            pieces.append(piece)
            if (count := count + len(piece)) > limit:
                raise refusal
        return np.concatenate(pieces)


def channel_of(items: NDArray[Any], channel: int | None) -> NDArray[Any]:
    """One channel of an array that has them along its second axis."""
    count = items.shape[1]
    if channel is None and count > 1:
        raise ValueError(
            f"it has {count:,} channels: choose one from 0 to {count - 1} with the option channel"
        )
    return items[:, checks.integer("channel", channel or 0, 0, count - 1)]


def chunks_of(
    items: NDArray[Any], decode: Callable[[NDArray[Any]], Samples] = to_samples
) -> Callable[[], Iterator[Samples]]:
    """Reads an array in pieces, and gives back the pages of a mapped file as it goes."""
    if len(items) == 0:
        raise ValueError("it is empty")
    return _Pieces(items, decode)


@dataclass(frozen=True, eq=False)
class _Pieces:
    items: NDArray[Any]
    decode: Callable[[NDArray[Any]], Samples]

    def sample_count(self) -> int:
        return len(self.items) * len(self.decode(self.items[:1]))

    def __call__(self) -> Iterator[Samples]:
        owner: Any = self.items
        while isinstance(owner, np.ndarray | memoryview):
            owner = owner.obj if isinstance(owner, memoryview) else owner.base
        for start in range(0, len(self.items), CHUNK_LEN):
            yield self.decode(self.items[start : start + CHUNK_LEN])
            if isinstance(owner, mmap.mmap):
                owner.madvise(mmap.MADV_DONTNEED)
