# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF recordings: a pair of files, or an archive of them."""

import hashlib
import io
import lzma
import re
import shutil
import tarfile
import tempfile
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from pathlib import Path, PurePosixPath
from typing import IO, BinaryIO

import numpy as np

from ..core import checks, files
from . import sigmf_metadata, tags
from .contents import Channel, Contents, Options, chunks_of, mapped
from .encodings import Encoding, Samples
from .readers import raw
from .sigmf_metadata import MAX_BYTES, START, Fields

META, DATA = ".sigmf-meta", ".sigmf-data"
ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
SUFFIXES = (META, DATA, *ARCHIVES)
MAX_PACKED_BYTES = 2**33
VERIFIED_AT_ONCE_BYTES = 2**26
"""The checksum of more data is verified when its samples are first asked for."""

_HEAD_LEN = 4096
_ZIP, _GZIP, _XZ = b"PK\x03\x04", b"\x1f\x8b\x08", b"\xfd7zXZ\x00"


def is_pair(path: files.PathLike) -> bool:
    """Whether it is either file of a pair."""
    return str(path).endswith((META, DATA))


def pair(path: files.PathLike) -> tuple[Path, Path]:
    """The metadata and the data of the recording that has this file."""
    stem = str(path)[: -len(META)]
    return Path(stem + META), Path(stem + DATA)


def matches(_: Path, head: bytes) -> bool:
    """Metadata, or an archive that names a file of a pair near its start."""
    with suppress(zlib.error, lzma.LZMAError):
        if head.startswith(_GZIP):
            head = zlib.decompressobj(wbits=31).decompress(head, _HEAD_LEN)
        elif head.startswith(_XZ):
            head = lzma.LZMADecompressor(memlimit=2**28).decompress(head, _HEAD_LEN)
    is_archive = head.startswith(_ZIP) or head[257:262] == b"ustar"
    return _is_metadata(head) or (is_archive and (META.encode() in head or DATA.encode() in head))


def _is_metadata(head: bytes) -> bool:
    plain = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return bool(re.match(rb'\{\s*"(global|captures|annotations)"\s*:', plain)) and b"core:" in plain


def read(path: Path, _: Options) -> Contents:
    """An archive, or a pair that is named by either of its files."""
    if not is_pair(path):
        with files.reading("the archive", path) as file:
            if not _is_metadata(head := file.read(_HEAD_LEN)):
                file.seek(0)
                return _read_archive(path, file, head.startswith(_ZIP))
    meta, data_path = _described(path)
    with files.reading("its data", data_path) as file:
        return _recording(meta, mapped(file), (data_path, 0))


def files_of(path: files.PathLike) -> list[Path]:
    """The pair, and the data that its metadata may name instead."""
    try:
        return [*pair(path), _described(path)[1]]
    except ValueError:
        return [*pair(path)]


def _described(path: files.PathLike) -> tuple[Fields, Path]:
    meta_path, data_path = (
        pair(path) if is_pair(path) else (Path(path), Path(path).with_suffix(DATA))
    )
    meta = sigmf_metadata.parse(files.read_bytes("its metadata", meta_path, MAX_BYTES))
    if (name := meta["global"].get("core:dataset")) is not None:
        if not isinstance(name, str) or Path(name).name != name:
            checks.refuse("core:dataset", name, "the name of a file beside the metadata")
        data_path = meta_path.with_name(name)
    return meta, data_path


def _read_archive(path: Path, file: BinaryIO, is_zip: bool) -> Contents:
    """Nothing in it is unpacked under its own name."""
    try:
        if is_zip:
            with zipfile.ZipFile(file) as archive:
                meta, data = (archive.getinfo(name) for name in _members(archive.namelist()))
                content = sigmf_metadata.parse(archive.open(meta).read(MAX_BYTES))
                return _unpacked(content, archive.open(data), data.file_size)
        with tarfile.open(fileobj=file) as tar:
            entries = {each.name: each for each in tar if each.isreg()}
            head, body = (entries[name] for name in _members(list(entries)))
            content = sigmf_metadata.parse((tar.extractfile(head) or io.BytesIO()).read(MAX_BYTES))
            if tar.fileobj is not file or body.issparse():
                return _unpacked(content, tar.extractfile(body) or io.BytesIO(), body.size)
            if len(whole := mapped(file)[body.offset_data :][: body.size]) < body.size:
                raise ValueError("it is cut short")
            return _recording(content, whole, (path, body.offset_data))
    except (
        tarfile.TarError,
        zipfile.BadZipFile,
        EOFError,
        zlib.error,
        lzma.LZMAError,
        RuntimeError,
    ) as error:
        cause = str(error).partition("\n")[0]
        raise ValueError(f"it is cut short, damaged or no archive ({cause})") from None


def _members(names: list[str]) -> tuple[str, str]:
    # macOS adds a "._" twin to every file.
    metas = [x for x in names if x.endswith(META) and not PurePosixPath(x).name.startswith("._")]
    if len(metas) != 1:
        raise ValueError(f"it holds {len(metas)} recordings, and not one: unpack it and name one")
    if (data := metas[0].removesuffix(META) + DATA) not in names:
        raise ValueError(f"it lacks {data[-100:]}")
    return metas[0], data


def _unpacked(meta: Fields, data: IO[bytes], size: int) -> Contents:
    checks.integer("the size of compressed data", size, 0, MAX_PACKED_BYTES)
    with tempfile.TemporaryFile() as file:
        shutil.copyfileobj(data, file)
        file.flush()
        return _recording(meta, mapped(file), None)


def _recording(meta: Fields, data: memoryview, place: tuple[Path, int] | None) -> Contents:
    """`place` is the plain file that has the data, and its first byte."""
    fields = meta["global"]
    verify = cache(partial(_verify, data, fields.get("core:sha512")))
    if len(data) <= VERIFIED_AT_ONCE_BYTES:
        verify()
    found = _channels(meta, data, place)
    description, unsound = sigmf_metadata.described(meta, found[0].length or 0)
    if sigmf_metadata.is_unfinished(meta):
        warnings.warn("it is unfinished, and is read as far as it goes", stacklevel=1)
    if unsound:
        warnings.warn(f"{unsound:,} of its captures and annotations make no sense", stacklevel=1)
    if change := next((tag for tag in description.tags if tag.key == tags.RATE), None):
        warnings.warn(f"its sample rate changes at sample {change.offset:,}", stacklevel=1)

    def verified(channel: Channel) -> Iterator[Samples]:
        verify()
        yield from channel.chunks()

    channels = [
        replace(
            each,
            _chunks=partial(verified, each),
            sample_rate=description.sample_rate,
            frequency_hz=description.frequency_hz,
            tags=description.tags,
        )
        for each in found
    ]
    return Contents(channels, (0,) if len(channels) == 1 else None, _notes(fields, description))


def _verify(data: memoryview, sha512: object) -> None:
    if sha512 is None:
        return
    digest = hashlib.sha512()
    for piece in chunks_of(np.frombuffer(data, "u1"), np.asarray)() if data else ():
        digest.update(piece.data)
    if digest.hexdigest() != str(sha512).lower():
        raise ValueError("its data does not match its checksum: it is cut short or damaged")


def _channels(meta: Fields, data: memoryview, place: tuple[Path, int] | None) -> list[Channel]:
    datatype = meta["global"].get("core:datatype")
    encoding = Encoding.named(datatype)
    count = checks.integer(
        "core:num_channels", meta["global"].get("core:num_channels", 1), 1, 2**16
    )
    *earlier, last = _runs(meta, len(data), encoding.item_bytes * count)
    if not earlier:
        where = place and (place[0], place[1] + last.start)
        return raw.from_bytes(data[last], datatype, count, where)
    if encoding.is_packed or (last.stop - last.start) % (encoding.item_bytes * count):
        raise ValueError(f"its last capture is cut short, or is not {datatype}")
    runs = [encoding.items(data[run], count) for run in (*earlier, last) if run.stop > run.start]
    if not runs:
        raise ValueError("it is empty")

    def chunks(channel: int) -> Iterator[Samples]:
        for items in runs:
            yield from chunks_of(items[:, channel], encoding.decode)()

    length = sum(map(len, runs))
    return [
        Channel(partial(chunks, n), length=length, is_real=encoding.is_real) for n in range(count)
    ]


def _runs(meta: Fields, size: int, row_bytes: int) -> list[slice]:
    """The bytes that hold samples, between the headers of captures."""
    first, *others = meta["captures"] or [{}]
    place = checks.integer("core:header_bytes", first.get("core:header_bytes", 0), 0, size)
    end = size - checks.integer(
        "core:trailing_bytes", meta["global"].get("core:trailing_bytes", 0), 0, size - place
    )
    runs, sample = [], sigmf_metadata.first_index(meta)
    for capture in others:
        if header := capture.get("core:header_bytes"):
            start = checks.integer(START, capture.get(START), sample, 2**63)
            runs.append(slice(place, place + (start - sample) * row_bytes))
            place = runs[-1].stop + checks.integer("core:header_bytes", header, 0, size)
            if place > end:
                raise ValueError(f"it is cut short before its capture at sample {start:,}")
            sample = start
    if sigmf_metadata.is_unfinished(meta):
        end -= (end - place) % row_bytes
    return [*runs, slice(place, end)]


def _notes(fields: Fields, description: tags.Description) -> tuple[str, ...]:
    checksum = "a" if "core:sha512" in fields else "no"
    notes = [f"Its datatype is {fields['core:datatype']}, and it has {checksum} checksum."]
    for name, label in ("description", "Description"), ("hw", "Hardware"), ("recorder", "Recorder"):
        if isinstance(value := fields.get(f"core:{name}"), str) and value.strip():
            printable = "".join(x if x.isprintable() else " " for x in value[:200])
            notes.append(f"{label}: {' '.join(printable.split())}")
    if description.tags:
        notes.append(f"It marks {tags.summary(description.tags)}.")
    return tuple(notes)
