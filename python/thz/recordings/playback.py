# SPDX-License-Identifier: GPL-3.0-or-later
"""Sets up the C++ block that plays channels of recordings."""

import tempfile
import threading
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import pmt
from gnuradio import gr

from .. import _native
from ..core import checks, files
from . import formats, samples, selection, sigmf_files, tags
from .contents import Channel, Layout, Options, mapped
from .encodings import RAW, TEXT, Encoding
from .readers import raw
from .recording import Tag

Column = tuple[Channel, ...]
"""One place in the output's vectors: a channel, or two real ones as I and Q."""


def columns_of(
    path: files.PathLike,
    format: str | None,
    channel: int | Sequence[int] | None,
    options: Options,
    vlen: int,
) -> list[Column]:
    """The channels of a file, for vectors of this length."""
    if vlen == 1:
        return [(samples.open_channel(path, format, channel, options),)]
    path = samples.with_extension(path) if format is None else path
    if files.is_stream(path):
        checks.refuse("vlen", vlen, "1 for a pipe")
    with samples.naming(path):
        found = samples.contents_of(path, format, replace(options, picks_channels=True)).channels
        if channel is None and (name := formats.to_read(path, format).name) in RAW:
            found = _taking_turns(Path(path), RAW[name], vlen)
        if channel is not None:
            found = [found[n] for n in selection.positions(channel, len(found))]
        if len(found) == vlen:
            return [(each,) for each in found]
        if len(found) == 2 * vlen and all(each.is_real for each in found):
            return list(zip(found[::2], found[1::2], strict=True))
        raise ValueError(
            f"vlen is {vlen}, which takes {vlen} channels, or {2 * vlen} real ones as I and Q, and "
            f"not {len(found):,}. The option channel picks them"
        )


def _taking_turns(path: Path, datatype: str, count: int) -> list[Channel]:
    """A raw file of vectors, as a File Sink writes it, does not say how long they are."""
    if Encoding.named(datatype).is_packed:
        checks.refuse("vlen", count, "1 for cs1")
    with files.reading("the recording", path) as file:
        return raw.from_bytes(mapped(file), datatype, count, (path, 0))


def joined(column: Column) -> Channel:
    """As one channel."""
    if len(column) > 2:
        raise ValueError("I and Q must each be real, and one of them is complex already")
    return column[0] if len(column) == 1 else selection.paired(*column)


def player(columns: Sequence[Column], repeat: bool) -> _native.Player:
    """It reads the channels where they lie, or else from a temporary copy."""
    channels = [joined(column) for column in columns]
    selection.check_alike(channels, "the channels")
    length, columns = channels[0].length, [each.parts or (each,) for each in channels]
    with ExitStack() as stack:
        if length is not None and all(_lies_plain(each) for column in columns for each in column):
            tracks = _tracks_in_place(columns, stack)
            for each in columns[0]:
                _verify_meanwhile(each)
        else:
            copy = stack.enter_context(tempfile.TemporaryFile())
            length, tracks = _copied(channels, copy)
        return _native.Player(tracks, len(columns), length, _stream_tags(channels[0]), repeat)


def _lies_plain(channel: Channel) -> bool:
    if (layout := channel.layout) is None or layout.datatype == TEXT:
        return False
    return layout.channels == 1 or not Encoding.named(layout.datatype).is_packed


def _tracks_in_place(columns: Sequence[Column], stack: ExitStack) -> list[_native.PlayerTrack]:
    routes: dict[Layout, list[tuple[int, int]]] = {}
    for n, column in enumerate(columns):
        for part, layout in enumerate(filter(None, (each.layout for each in column))):
            width = Encoding.named(layout.datatype).sample_values
            routes.setdefault(replace(layout, channel=0), []).extend(
                (width * layout.channel + k, 2 * n + part + k) for k in range(width)
            )
    tracks = []
    for layout, moves in routes.items():
        file = stack.enter_context(files.opened("the recording", layout.path))
        encoding = Encoding.named(layout.datatype)
        row = layout.channels * encoding.sample_values
        tracks.append(_native.PlayerTrack(file.fileno(), layout.start, encoding.codec, row, moves))
    return tracks


def _copied(channels: Sequence[Channel], copy: BinaryIO) -> tuple[int, list[_native.PlayerTrack]]:
    length, row = 0, 2 * len(channels)
    for rows in selection.side_by_side(channels, "the channels"):
        copy.write(rows.tobytes())
        length += len(rows)
    copy.flush()
    codec = Encoding.named(RAW["cf32"]).codec
    return length, [_native.PlayerTrack(copy.fileno(), 0, codec, row, [(n, n) for n in range(row)])]


def _verify_meanwhile(channel: Channel) -> None:
    """A large file's checksum is verified with its first samples, for which playing cannot wait."""

    def verify() -> None:
        try:
            next(channel.chunks())
        except ValueError as error:
            gr.logger("recording_source").error(str(error))

    if channel.layout and channel.layout.path.stat().st_size > sigmf_files.VERIFIED_AT_ONCE_BYTES:
        threading.Thread(target=verify, daemon=True).start()


def _stream_tags(channel: Channel) -> list[Any]:
    first = Tag(0, tags.RATE, channel.sample_rate), Tag(0, tags.CARRIER, channel.frequency_hz)
    known = [tag for tag in first if tag.value is not None]
    made = []
    for tag in sorted([*known, *channel.tags], key=lambda tag: tag.offset):
        made.append(each := gr.tag_t())
        value: Any = float(tag.value) if tag.key in (tags.RATE, tags.CARRIER) else tag.value
        if tag.key == tags.TIME:
            value = int(tag.value[0]), float(tag.value[1])
        each.offset, each.key, each.value = tag.offset, pmt.intern(tag.key), _to_pmt(value)
    return made


def _to_pmt(value: Any) -> Any:
    """With the types that the radios and the synchroniser use."""
    if isinstance(value, dict):
        fields = pmt.make_dict()
        for name, each in value.items():
            fields = pmt.dict_add(fields, _to_pmt(name), _to_pmt(each))
        return fields
    if isinstance(value, list) and all(isinstance(each, float) for each in value):
        return pmt.init_f32vector(len(value), value)
    if isinstance(value, list) and all(isinstance(each, complex) for each in value):
        return pmt.init_c32vector(len(value), value)
    if isinstance(value, list | tuple):
        return pmt.to_tuple(_vector(value))
    if isinstance(value, str):
        return pmt.intern(value.encode(errors="replace").decode())
    if type(value) is int:
        if 0 <= value < 2**64:
            return pmt.from_uint64(value)
        return pmt.from_long(value) if -(2**63) <= value < 0 else pmt.PMT_NIL
    return pmt.to_pmt(value)


def _vector(values: Sequence[Any]) -> Any:
    vector = pmt.make_vector(len(values), pmt.PMT_NIL)
    for n, each in enumerate(values):
        pmt.vector_set(vector, n, _to_pmt(each))
    return vector
