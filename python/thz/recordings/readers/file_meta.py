# SPDX-License-Identifier: GPL-3.0-or-later
"""What GNU Radio's File Meta Sink writes: segments, with headers between them or in NAME.hdr."""

import math
import os
import re
import struct
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from ...core import files
from ..contents import Channel, Contents, Layout, Options, chunks_of, parsing
from ..encodings import Encoding, Samples
from ..recording import Tag
from . import binary

MAX_SEGMENTS = 2**18
_FIXED_BYTES = 149
_MAX_HEADER_BYTES = 2**24
_TYPES = ("i8", "i16_le", "i32_le", "i32_le", "i64_le", "f32_le", "f64_le")
# A header is a serialised PMT dictionary. Its few numbers are picked out by their keys, since the
# PMT library trusts the sizes in it.
_NUMBERS = {b"\x03": ">i", b"\x04": ">d", b"\x0b": ">Q", b"\x0d": ">q"}
_START = re.compile(
    rb"[\x07\x09]\x07\x02\0[\x04-\x07](strt|bytes|cplx|type|size|rx_time|rx_rate|vers)"
)


@dataclass(frozen=True, slots=True)
class _Segment:
    start: int
    size: int
    datatype: str
    item_bytes: int
    rate: float
    time: tuple[int, float]
    carrier: float | None


def matches(path: Path, head: bytes) -> bool:
    """It begins with a header, or has its headers beside it."""
    return bool(_START.match(head)) or _has_header(Path(f"{path}.hdr"))


def _has_header(path: Path) -> bool:
    if not os.path.isfile(path):  # noqa: PTH113 - Path.is_file raises for a name too long.
        return False
    with files.reading("the headers", path) as file:
        return bool(_START.match(file.read(_FIXED_BYTES)))


def pair(path: Path) -> tuple[Path, Path]:
    """The file of the headers and that of the samples, from either. They may be the same."""
    if path.suffix == ".hdr":
        return path, path.with_suffix("")
    beside = Path(f"{path}.hdr")
    return beside if not _has_header(path) and _has_header(beside) else path, path


def read(path: Path, _: Options) -> Contents:
    """The items of a vector are channels. Changes of carrier and jumps in time become tags."""
    headers, path = pair(path)
    data = binary.bytes_of(path)
    with files.reading("the headers", headers) as file, parsing("File Meta Sink"):
        segments = list(_segments(file.fileno(), len(data), headers == path))
    if not segments:
        raise ValueError("it is empty")
    first, last = segments[0], segments[-1]
    encoding = Encoding.named(first.datatype)
    if any((x.datatype, x.item_bytes) != (first.datatype, first.item_bytes) for x in segments):
        raise ValueError("it is damaged: its segments have samples of different types")
    count, rest = divmod(first.item_bytes, encoding.item_bytes)
    if rest:
        raise ValueError(f"its items of {first.item_bytes} bytes are not {first.datatype}")
    if last.size < 0:
        there = (len(data) - last.start) // first.item_bytes
        segments[-1] = replace(last, size=there * first.item_bytes)
        warnings.warn("it was never finished: its last segment is read to the end", stacklevel=1)
    if any(x.rate != first.rate for x in segments):
        warnings.warn(f"its sample rate changes: the first, {first.rate:g}, is kept", stacklevel=1)
    length = sum(each.size for each in segments) // first.item_bytes
    if not length:
        raise ValueError("it is empty")

    def items_of(segment: _Segment) -> Any:
        return encoding.items(data[segment.start : segment.start + segment.size], count)

    def chunks(n: int) -> Iterator[Samples]:
        for each in segments:
            if each.size:
                yield from chunks_of(items_of(each)[:, n], encoding.decode)()

    binary.counted(count, "items in a vector")
    binary.warn_of_signs(items_of(segments[0]).reshape(-1)[: 2**16])
    is_plain, tags = headers != path or len(segments) == 1, tuple(_tags(segments))
    channels = [
        Channel(
            partial(chunks, n),
            first.rate,
            first.carrier,
            length,
            tags,
            is_real=encoding.is_real,
            layout=Layout(path, first.start, first.datatype, count, n) if is_plain else None,
        )
        for n in range(count)
    ]
    where = "between them" if headers == path else f"in {headers.name}"
    note = f"It has {len(segments):,} segments of {first.datatype}, with headers {where}."
    return Contents(
        channels, {1: (0,), 2: (0, 1) if encoding.is_real else None}.get(count), (note,)
    )


def _value(header: bytes, key: str, layout: str | None = None) -> Any:
    """What follows a key: a number of any type, or the fields of `layout`."""
    symbol = struct.pack(">BH", 2, len(key)) + key.encode()
    if (at := header.find(symbol)) < 0:
        raise ValueError(f"a header lacks {key}")
    at += len(symbol)
    if layout:
        return struct.unpack_from(layout, header, at)
    if (number := _NUMBERS.get(header[at : at + 1])) is None:
        raise ValueError(f"its {key} is no number")
    return struct.unpack_from(number, header, at + 1)[0]


def _segments(headers: int, data_bytes: int, is_inline: bool) -> Iterator[_Segment]:
    """Those with samples. The size is −1 for a last one whose header was never finished."""
    at, start, end = 0, 0, os.fstat(headers).st_size
    for _ in range(MAX_SEGMENTS):
        fixed = os.pread(headers, _FIXED_BYTES, at)
        if not _START.match(fixed):
            raise ValueError(f"there is no header at byte {at:,}")
        header_bytes, size = int(_value(fixed, "strt")), int(_value(fixed, "bytes"))
        if not _FIXED_BYTES <= header_bytes <= min(_MAX_HEADER_BYTES, end - at):
            raise ValueError(f"a header declares {header_bytes:,} bytes")
        extras = os.pread(headers, header_bytes - _FIXED_BYTES, at + _FIXED_BYTES)
        at += header_bytes
        start = at if is_inline else start
        item_bytes, kind = int(_value(fixed, "size")), _value(fixed, "type")
        if item_bytes < 1 or size % item_bytes or not 0 <= size <= data_bytes - start:
            raise ValueError(f"a segment declares {size:,} bytes, of {data_bytes - start:,} left")
        seconds, fraction = _value(fixed, "rx_time", ">6xQxd")
        if kind not in range(len(_TYPES)) or not math.isfinite(fraction):
            raise ValueError("a header has no valid type or time")
        at += size * is_inline
        if is_inline:
            is_open = not size and at < end and not _START.match(os.pread(headers, 16, at))
        else:
            is_open = at == end and start + size < data_bytes
        if size or is_open:
            yield _Segment(
                start,
                -1 if is_open else size,
                # PMT's true is 0.
                ("r" if _value(fixed, "cplx", "B")[0] else "c") + _TYPES[kind],
                item_bytes,
                binary.positive(float(_value(fixed, "rx_rate")), "sample rate"),
                (seconds + math.floor(fraction), fraction % 1),
                binary.carrier(_value(extras, "rx_freq"))
                if b"\x02\0\x07rx_freq" in extras
                else None,
            )
        start += size
        if is_open or at == end:
            return
    raise ValueError(f"it has more than the limit of {MAX_SEGMENTS:,} segments")


def _tags(segments: list[_Segment]) -> Iterator[Tag]:
    """Unless a radio told it a time, the sink counts on from the last header or repeats it."""
    offset, before = 0, replace(segments[0], size=0, time=(0, 0.0))
    for each in segments:
        elapsed = each.time[0] - before.time[0] + (each.time[1] - before.time[1])
        if elapsed and abs(elapsed * before.rate - before.size // before.item_bytes) > 0.5:
            yield Tag(offset, "rx_time", each.time)
        if each.carrier not in (None, before.carrier):
            yield Tag(offset, "rx_freq", each.carrier)
        offset, before = offset + each.size // each.item_bytes, each
