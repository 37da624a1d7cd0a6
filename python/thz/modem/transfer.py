# SPDX-License-Identifier: GPL-3.0-or-later
"""A file in packets that each say where they belong."""

import hashlib
import json
import os
import struct
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, BinaryIO, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..core import checks, files
from ..core.block import Block
from ..neural import models
from .link import modem_transmitter, receiver_kernel, record_len, status_of
from .waveforms import Waveform, resolve

# The mark with its version, the file's size, the packet's index, and half the file's SHA-256.
HEADER, MARK = struct.Struct("<4sQI16s"), b"THF1"
MAX_SIZE = 2**30
MAX_FILES = 8
# With it, no packet can announce a file of more than five million.
LEAST_PAYLOAD_LEN = 256
PARTIAL_FORMAT = {"format": "gr-thz partial file", "version": 1}
_COPY = 2**20


def _digest(file: BinaryIO) -> bytes:
    file.seek(0)
    digest = hashlib.sha256()
    while piece := file.read(_COPY):
        digest.update(piece)
    return digest.digest()[:16]


def file_payloads(
    file: BinaryIO, waveform: Waveform | str, repeat: int
) -> tuple[int, Iterator[bytes]]:
    """The number of packets that send an open file so many times, and their payloads."""
    size = checks.integer("the size of the file", file.seek(0, os.SEEK_END), 0, MAX_SIZE)
    checks.integer("repeat", repeat, 1, 10**9)
    if (length := resolve(waveform).payload_len) < LEAST_PAYLOAD_LEN:
        checks.refuse("payload_len", length, f"at least {LEAST_PAYLOAD_LEN} for a file")
    room, digest = length - HEADER.size, _digest(file)
    count = max(-(-size // room), 1)

    def payloads() -> Iterator[bytes]:
        for _ in range(repeat):
            file.seek(0)
            for index in range(count):
                yield HEADER.pack(MARK, size, index, digest) + file.read(room).ljust(room, b"\0")

    return repeat * count, payloads()


def file_bursts(
    file: BinaryIO, waveform: Waveform | str, repeat: int = 1
) -> Iterator[NDArray[np.complex64]]:
    """The samples that send an open file of up to 1 GiB so many times, in pieces."""
    return modem_transmitter(waveform).process_chunks(file_payloads(file, waveform, repeat)[1])


class _Assembly:
    """One file as far as it has come."""

    def __init__(self, size: int, digest: bytes, room: int, folder: Path | None) -> None:
        self.size, self.digest, self.room = size, digest, room
        self.has = np.zeros(max(-(-size // room), 1), bool)
        self.is_fresh = self.has.copy()
        self.count = 0
        self.content: BinaryIO = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115

    def add(self, index: int, data: bytes, is_fresh: bool = True) -> None:
        """A packet off the air replaces one from a partial file, which may have been damaged."""
        if not self.is_fresh[index]:
            self.content.seek(index * self.room)
            self.content.write(data[: self.size - index * self.room])
            self.count += not self.has[index]
            self.has[index], self.is_fresh[index] = True, is_fresh

    def distrust(self) -> None:
        """Some packet is wrong. Those of a partial file go first, and otherwise all of them."""
        if self.is_fresh.all():
            self.is_fresh[:] = False
        self.has, self.count = self.is_fresh.copy(), int(self.is_fresh.sum())

    def missing(self) -> list[tuple[int, int]]:
        edges = np.flatnonzero(np.diff(self.has, prepend=True, append=True)).tolist()
        return [(first, end - 1) for first, end in zip(edges[::2], edges[1::2], strict=True)]

    def identity(self) -> dict[str, Any]:
        return PARTIAL_FORMAT | {
            "size": self.size,
            "sha256_128": self.digest.hex(),
            "packet_len": self.room,
        }

    def copy_to(self, file: BinaryIO) -> None:
        self.content.seek(0)
        while piece := self.content.read(_COPY):
            file.write(piece)


class Reception:
    """Puts together the file that ``file_bursts`` sent. Use it in a `with` statement.

    What is kept of a file that is not whole, as PATH.partial with a list of its gaps in
    PATH.partial.json, is taken up again by the next reception of the same file to the same path.

    Args:
        path: Where the file belongs. Nothing that is received has a say in that.
        waveform: The transmitter's, or "auto".
        model: As for ``modem_receiver``.
        model_outputs: Likewise.
    """

    def __init__(
        self,
        path: files.PathLike,
        waveform: Waveform | str,
        model: models.Model | None = None,
        model_outputs: str = "auto",
    ) -> None:
        self._collector = Collector(path, waveform)
        self._kernel = receiver_kernel(waveform, model, True, model_outputs)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._collector.close()

    def receive(self, chunks: Iterable[ArrayLike]) -> bool:
        """Takes samples until a file is whole and its checksum holds, and says whether one is."""
        return any(map(self._collector.take, Block(self._kernel).process_chunks(chunks)))

    def progress(self) -> int:
        """A count that grows with each packet that is new."""
        return self._collector.progress()

    def status(self) -> dict[str, Any]:
        """That of ``modem_receiver``, and the file's `size`, `file_packets` and `missing`."""
        return status_of(self._kernel) | self._collector.status()

    def save(self) -> Path | None:
        """Writes the file if it is whole, or else what arrived of it. Returns where."""
        return self._collector.save()


class Collector:
    """The work of a ``Reception``, from the records of ``receiver_kernel`` on. Close it."""

    def __init__(self, path: files.PathLike, waveform: Waveform | str) -> None:
        files.check_output(path)
        self._path, self._is_stream = path, files.is_stream(path)
        self.record_len = record_len(waveform)
        self._files: dict[tuple[int, bytes, int], _Assembly] = {}
        self._whole: _Assembly | None = None

    @property
    def is_whole(self) -> bool:
        """Whether a file has all its packets, and its checksum holds."""
        return self._whole is not None

    def close(self) -> None:
        """Drops what was not saved."""
        for each in self._files.values():
            each.content.close()

    def take(self, records: NDArray[np.uint8]) -> bool:
        """Says whether they have made a file whole."""
        return any(
            self._take(record[2:][: int.from_bytes(record[:2].tobytes(), "little")].tobytes())
            for record in records.reshape(-1, self.record_len)
        )

    def progress(self) -> int:
        """The packets that are new."""
        return sum(each.count for each in self._files.values())

    def status(self) -> dict[str, Any]:
        """Of the file that has come furthest, if there is one."""
        if (best := self._best()) is None:
            return {}
        return {"size": best.size, "file_packets": len(best.has), "missing": best.missing()}

    def save(self) -> Path | None:
        """Writes the file if it is whole, or else what arrived of it. Returns where."""
        best = self._best()
        if best is None or (self._is_stream and best is not self._whole):
            return None
        partial, gaps = self._partial_paths(best)
        with files.writing(self._path if best is self._whole else partial) as file:
            best.copy_to(file)
        if best is self._whole:
            for path in () if self._is_stream else (partial, gaps):
                path.unlink(missing_ok=True)
            return Path(self._path)
        with files.writing(gaps) as file:
            file.write(json.dumps(best.identity() | {"missing": best.missing()}).encode())
        return partial

    def _best(self) -> _Assembly | None:
        return self._whole or max(self._files.values(), key=lambda each: each.count, default=None)

    def _take(self, payload: bytes) -> bool:
        if len(payload) < LEAST_PAYLOAD_LEN:
            return False
        mark, size, index, digest = HEADER.unpack_from(payload)
        room = len(payload) - HEADER.size
        if mark != MARK or size > MAX_SIZE or index * room >= max(size, 1):
            return False
        if (key := (size, digest, room)) not in self._files:
            if len(self._files) == MAX_FILES:
                least = min(self._files, key=lambda other: self._files[other].count)
                self._files.pop(least).content.close()
            self._files[key] = _Assembly(
                size, digest, room, None if self._is_stream else Path(self._path).parent
            )
            self._resume(self._files[key])
        assembly = self._files[key]
        assembly.add(index, payload[HEADER.size :])
        if assembly.count == len(assembly.has):
            if _digest(assembly.content) == digest:
                self._whole = assembly
                return True
            assembly.distrust()
        return False

    def _partial_paths(self, assembly: _Assembly) -> tuple[Path, Path]:
        """The first pair of names that is free, or that already holds this file."""
        number = 1
        while True:
            partial = Path(f"{self._path}.partial{f'-{number}' if number > 1 else ''}")
            gaps = Path(f"{partial}.json")
            if (
                not (os.path.lexists(partial) or os.path.lexists(gaps))
                or _gaps(gaps, assembly) is not None
            ):
                return partial, gaps
            number += 1

    def _resume(self, assembly: _Assembly) -> None:
        partial, gaps = self._partial_paths(assembly)
        if self._is_stream or (missing := _gaps(gaps, assembly)) is None or not partial.is_file():
            return
        with files.reading("the partial file", partial) as file:
            for index in np.flatnonzero(~missing).tolist():
                file.seek(index * assembly.room)
                assembly.add(index, file.read(assembly.room), is_fresh=False)


def _gaps(path: Path, assembly: _Assembly) -> NDArray[np.bool_] | None:
    """Which packets a partial file lacks, or None if the list is not one for this file."""
    missing = np.zeros_like(assembly.has)
    try:
        content = json.loads(files.read_bytes("the list of gaps", path, 2**27))
        for first, last in content.pop("missing"):
            missing[first : last + 1] = True
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        return None
    return missing if content == assembly.identity() else None
