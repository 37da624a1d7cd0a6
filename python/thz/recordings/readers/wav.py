# SPDX-License-Identifier: GPL-3.0-or-later
"""WAV and RF64. The sizes in a header are checked against the file, since recorders botch them."""

import re
import struct
import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..contents import Channel, Contents, Options, chunks_of, parsing
from ..encodings import Encoding, Samples, to_samples
from . import binary, names, raw

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_MAX_CHUNKS = 1000
_WRAP = 2**32
# Programs that stream a WAV declare a size within this of 2^31, 2^32 or 2^64.
_PLACEHOLDER_RANGE = 2**16
_MAX_PADDING = 4096


def matches(_: Path, head: bytes) -> bool:
    """RIFX is big-endian, and BW64 is RF64 by another name."""
    return head[:4] in (b"RIFF", b"RIFX", b"RF64", b"BW64") and head[8:12] == b"WAVE"


def read(path: Path, _: Options) -> Contents:
    """Left is I and right is Q."""
    data = binary.bytes_of(path)
    order = ">" if bytes(data[:4]) == b"RIFX" else "<"
    with parsing("WAV"):
        found, start, declared = _header(data, order)
        code, count, rate, _rate, frame, bits = struct.unpack_from(f"{order}HHIIHH", found[b"fmt "])
        if code == _EXTENSIBLE:
            (code,) = struct.unpack_from(f"{order}I", found[b"fmt "], 24)
    if code not in (_PCM, _FLOAT):
        raise ValueError(f"it is a compressed WAV file, of type {code:#x}: save it as PCM or float")
    width = frame // binary.counted(count, "channels")
    widths = (4, 8) if code == _FLOAT else range(1, 9)
    if width * count != frame or width not in widths or not 0 < bits <= 8 * width:
        raise ValueError(f"it is damaged: {count} channels of {bits} bits take {frame} bytes")
    size = _true_size(data, order, start, declared)
    if size != declared:
        size -= size % frame
        warnings.warn(
            f"its header declares {declared // frame:,} samples, as in an unfinished file or one "
            f"past 4 GiB: all {size // frame:,} that it holds are read",
            stacklevel=1,
        )
    for name, at, length in _chunks(data, order, start + size + size % 2):
        found.setdefault(name, data[at : at + length])

    body = data[start : start + size - size % frame]
    both = None
    if width in (1, 2, 4, 8):
        kind = "f" if code == _FLOAT else "u" if width == 1 else "i"
        suffix = "" if width == 1 else "_be" if order == ">" else "_le"
        datatype = f"{kind}{8 * width}{suffix}"
        channels = raw.from_bytes(body, f"r{datatype}", count, (path, start))
        if count == 2:
            both = chunks_of(Encoding.named(f"c{datatype}").items(body)[:, 0])
    else:
        items = np.frombuffer(body, np.uint8).reshape(-1, count, width)
        channels = [
            Channel(
                chunks_of(items[:, n], partial(_widened, order)), length=len(items), is_real=True
            )
            for n in range(count)
        ]
    tuned = _carrier(path, bytes(found.get(b"auxi", b"")[:_MAX_PADDING])) if count > 1 else None
    return Contents(
        [replace(each, sample_rate=float(rate) or None, frequency_hz=tuned) for each in channels],
        {1: (0,), 2: (0, 1)}.get(count),
        (f"Its samples are {bits}-bit {'floats' if code == _FLOAT else 'integers'}.",),
        both,
    )


def _chunks(data: memoryview, order: str, at: int) -> Iterator[tuple[bytes, int, int]]:
    """The name, start and declared size of each, for as long as they have names."""
    for _ in range(_MAX_CHUNKS):
        if at + 8 > len(data):
            return
        name, size = struct.unpack_from(f"{order}4sI", data, at)
        if not re.fullmatch(rb"[ -~]{2}[\0 -~]{2}", name):
            return
        yield name, at + 8, size
        at += 8 + size + size % 2


def _header(data: memoryview, order: str) -> tuple[dict[bytes, memoryview], int, int]:
    """The chunks before the samples, and the start and declared size of those."""
    if not matches(Path(), bytes(data[:12])):
        raise ValueError("it does not begin with RIFF")
    found: dict[bytes, memoryview] = {}
    for name, start, size in _chunks(data, order, 12):
        if name == b"data" and b"fmt " in found:
            if b"ds64" in found and bytes(data[:4]) != b"RIFF":
                size = struct.unpack_from("<Q", found[b"ds64"], 8)[0] or size
            return found, start, size
        found[name] = data[start : start + size]
    raise ValueError("it lacks its format or its samples")


def _true_size(data: memoryview, order: str, start: int, declared: int) -> int:
    """The declared size, plus any multiple of 4 GiB after which the samples end; or else all."""
    there = len(data) - start
    if declared > there:
        if min(abs(declared - mark) for mark in (_WRAP // 2, _WRAP, _WRAP**2)) > _PLACEHOLDER_RANGE:
            binary.span(data, start, declared)
        return there
    for size in range(declared, there + 1, _WRAP):
        if size and any(_is_trailer(data, order, start + size + pad) for pad in {0, size % 2}):
            return size
    is_finished = struct.unpack_from(f"{order}I", data, 4)[0] == len(data) - 8
    has_chunks = _is_trailer(data, order, start) and any(data[start : start + 4])
    return declared if (is_finished and declared) or (has_chunks and not declared) else there


def _is_trailer(data: memoryview, order: str, at: int) -> bool:
    """Whether all from here on is chunks, a music tag or padding, and no samples."""
    head = bytes(data[at : at + _MAX_PADDING])
    if re.match(rb"ID3[\x02-\x04]\0|APETAGEX|TAG.{125}\Z", head, re.DOTALL):
        return True
    if len(head) < _MAX_PADDING and not any(head):
        return True
    return any(start + size <= len(data) for _, start, size in islice(_chunks(data, order, at), 1))


def _widened(order: str, items: NDArray[np.uint8]) -> Samples:
    """From rows of 3, 5, 6 or 7 bytes."""
    wide = np.zeros((len(items), 4 if items.shape[1] == 3 else 8), np.uint8)
    wide[:, -items.shape[1] :] = items if order == "<" else items[:, ::-1]
    return to_samples(wide.view(f"<i{wide.shape[1]}")[:, 0])


def _carrier(path: Path, auxi: bytes) -> float | None:
    """SDR Console's auxi chunk is XML. That of the others has two times, then 32 bits of Hz."""
    named, plain = names.wav_carrier(path), auxi.replace(b"\0", b"")
    if b"<?xml" in plain or b"<SDR" in plain:
        stated = re.search(rb'RadioCenterFreq="(\d{1,15})', plain)
        return binary.carrier(float(stated[1])) if stated else named
    if (named or 0) >= _WRAP:
        return named
    return binary.carrier(int.from_bytes(auxi[32:36], "little")) or named
