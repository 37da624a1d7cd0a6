# SPDX-License-Identifier: GPL-3.0-or-later
"""The one interface of the readers: ``read(path, Options) -> Contents``.

A reader lists every channel that the file holds, and reads samples only as they are asked for. It
raises a ValueError that names the cause, and warns of whatever it had to assume. Its messages call
the file "it", since the caller adds the name.
"""

import mmap
import os
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from .encodings import Samples, to_samples
from .recording import Recording

CHUNK_LEN = 2**16


@dataclass(frozen=True)
class Options:
    """What the user has said of a file."""

    variables: tuple[str, ...] = ()
    """The names of one array, or of two that are I and Q."""
    columns: Sequence[int] | None = None
    decimal: str | None = None
    picks_channels: bool = False
    """They will pick from the channels, so a reader lists them even if it has no default."""


@dataclass(frozen=True)
class Layout:
    """Where a channel lies in a plain file, in one piece, so that C++ can stream it from there."""

    path: Path
    start: int
    """In bytes."""
    datatype: str
    """As SigMF names it, or cs1."""
    channels: int = 1
    channel: int = 0


@dataclass(frozen=True, eq=False)
class Channel(Recording):
    """A recording as a reader gives it. Two real ones can be paired as I and Q."""

    name: str = ""
    is_real: bool = False
    layout: Layout | None = field(default=None, repr=False)
    parts: tuple["Channel", ...] = field(default=(), repr=False)
    """I and Q, if it was paired from them. Each may have a layout."""


@dataclass(frozen=True)
class Contents:
    """What a file holds."""

    channels: Sequence[Channel]
    default: tuple[int, ...] | None = (0,)
    """What is read unless the user picks: one channel, two as I and Q, or None for a refusal."""
    notes: tuple[str, ...] = ()
    """Sentences for ``gr-thz info``: the instrument, the scale, and what is left out."""
    default_chunks: Callable[[], Iterator[Samples]] | None = None
    """Reads the default pair at once, where I and Q lie side by side."""


Reader = Callable[[Path, Options], Contents]


class AmbiguousError(ValueError):
    """The file is sound, but the user must say what to read. `notes` tell what it holds."""

    def __init__(self, message: str, notes: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.notes = tuple(notes)


@contextmanager
def parsing(kind: str) -> Iterator[None]:
    """For calls into a library, which answers a damaged file with any kind of error or warning."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            warnings.filterwarnings("error", ".*(EOF|Incomplete chunk)")
            yield
    except ModuleNotFoundError:
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise ValueError(f"it is cut short, damaged or no {kind} file ({cause})") from None


def mapped(file: BinaryIO) -> memoryview:
    """The bytes of an open file, which stay readable once it is closed."""
    if os.fstat(file.fileno()).st_size == 0:
        return memoryview(b"")
    return memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))


def chunks_of(
    items: NDArray[Any], decode: Callable[[NDArray[Any]], Samples] = to_samples
) -> Callable[[], Iterator[Samples]]:
    """Reads an array in pieces, and gives back the pages of a mapped file as it goes."""
    if len(items) == 0:
        raise ValueError("it is empty")

    def chunks() -> Iterator[Samples]:
        owner: Any = items
        while isinstance(owner, np.ndarray | memoryview):
            owner = owner.obj if isinstance(owner, memoryview) else owner.base
        for start in range(0, len(items), CHUNK_LEN):
            yield decode(items[start : start + CHUNK_LEN])
            if isinstance(owner, mmap.mmap):
                owner.madvise(mmap.MADV_DONTNEED)

    return chunks
