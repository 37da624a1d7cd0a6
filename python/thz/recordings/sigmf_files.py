# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF recordings: a pair of files, or an archive of them."""

import hashlib
import io
import json
import lzma
import math
import shutil
import tarfile
import tempfile
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import IO, Any, BinaryIO

from .. import _native
from ..core import checks, files
from . import text
from .contents import Contents, Options, mapped
from .readers import raw

META, DATA = ".sigmf-meta", ".sigmf-data"
ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
SUFFIXES = (META, DATA, *ARCHIVES)
MAX_META_BYTES = 2**26
MAX_PACKED_BYTES = 2**33
HIGHEST_CORE_HZ = 1e12  # The schema's limit. Higher carriers go into an extension.


def is_pair(path: files.PathLike) -> bool:
    """Whether it is either file of a pair."""
    return str(path).endswith((META, DATA))


def pair(path: files.PathLike) -> tuple[Path, Path]:
    """The metadata and the data of the recording that has this file."""
    stem = str(path)[: -len(META)]
    return Path(stem + META), Path(stem + DATA)


def read(path: Path, _: Options) -> Contents:
    """An archive, or a pair that is named by either of its files."""
    if not is_pair(path):
        return _read_archive(path)
    meta, data_path = _described(path)
    with files.reading("its data", data_path) as file:
        return _recording(meta, file, 0, None)


def files_of(path: files.PathLike) -> list[Path]:
    """The pair, and the data that its metadata may name instead."""
    try:
        return [*pair(path), _described(path)[1]]
    except ValueError:
        return [*pair(path)]


def _described(path: files.PathLike) -> tuple[dict[str, Any], Path]:
    meta_path, data_path = pair(path)
    meta = _parse(files.read_bytes("its metadata", meta_path, MAX_META_BYTES))
    if (name := meta["global"].get("core:dataset")) is not None:
        if not isinstance(name, str) or Path(name).name != name:
            checks.refuse("core:dataset", name, "the name of a file beside the metadata")
        data_path = meta_path.with_name(name)
    return meta, data_path


def _read_archive(path: Path) -> Contents:
    """Nothing in it is unpacked under its own name."""
    try:
        with files.reading("the archive", path) as file:
            if str(path).lower().endswith(".zip"):
                with zipfile.ZipFile(file) as archive:
                    meta, data = (archive.getinfo(name) for name in _members(archive.namelist()))
                    content = _parse(archive.open(meta).read(MAX_META_BYTES))
                    return _unpacked(content, archive.open(data), data.file_size)
            is_plain = str(path).lower().endswith(".sigmf")
            with tarfile.open(fileobj=file) as tar:
                entries = {each.name: each for each in tar if each.isreg()}
                head, body = (entries[name] for name in _members(list(entries)))
                content = _parse((tar.extractfile(head) or io.BytesIO()).read(MAX_META_BYTES))
                if is_plain and tar.fileobj is file and not body.issparse():
                    return _recording(content, file, body.offset_data, body.size)
                return _unpacked(content, tar.extractfile(body) or io.BytesIO(), body.size)
    except (
        tarfile.TarError,
        zipfile.BadZipFile,
        EOFError,
        zlib.error,
        lzma.LZMAError,
        RuntimeError,
    ) as error:
        raise ValueError(
            f"it is cut short, damaged or no archive ({str(error).splitlines()[0]})"
        ) from None


def _members(names: list[str]) -> tuple[str, str]:
    # macOS adds a "._" twin to every file.
    metas = [x for x in names if x.endswith(META) and not PurePosixPath(x).name.startswith("._")]
    if len(metas) != 1:
        raise ValueError(f"it holds {len(metas)} recordings, and not one: unpack it and name one")
    if (data := metas[0].removesuffix(META) + DATA) not in names:
        raise ValueError(f"it lacks {data[-100:]}")
    return metas[0], data


def _unpacked(meta: dict[str, Any], data: IO[bytes], size: int) -> Contents:
    checks.integer("the size of compressed data", size, 0, MAX_PACKED_BYTES)
    with tempfile.TemporaryFile() as file:
        shutil.copyfileobj(data, file)
        file.flush()
        return _recording(meta, file, 0, None)


def _parse(content: bytes) -> dict[str, Any]:
    try:
        meta = json.loads(text.decode(content))
    except (ValueError, RecursionError) as error:
        raise ValueError(f"its metadata is not JSON: {error}") from None
    if not (isinstance(meta, dict) and isinstance(meta.get("global"), dict)):
        raise ValueError('its metadata has no "global" object')
    captures = meta.setdefault("captures", [])
    if not (isinstance(captures, list) and all(isinstance(each, dict) for each in captures)):
        raise ValueError('"captures" in its metadata is no list of objects')
    return dict(meta)


def _recording(meta: dict[str, Any], file: BinaryIO, start: int, size: int | None) -> Contents:
    fields, (first, *others) = meta["global"], meta["captures"] or [{}]
    data = mapped(file)[start:][:size]
    if size is not None and len(data) < size:
        raise ValueError("it is cut short")
    if "core:sha512" in fields:
        digest = hashlib.sha512()
        file.seek(start)
        for done in range(0, len(data), 2**20):
            digest.update(file.read(min(2**20, len(data) - done)))
        if digest.hexdigest() != str(fields["core:sha512"]).lower():
            raise ValueError("its data does not match its checksum: it is cut short or damaged")
    if any(each.get("core:header_bytes") for each in others):
        raise ValueError("it has headers between its captures, which are not supported")
    head = checks.integer("core:header_bytes", first.get("core:header_bytes", 0), 0, len(data))
    tail = checks.integer(
        "core:trailing_bytes", fields.get("core:trailing_bytes", 0), 0, len(data) - head
    )
    channels = checks.integer("core:num_channels", fields.get("core:num_channels", 1), 1, 2**16)
    rate, frequency = (
        fields.get("core:sample_rate"),
        first.get("thz:frequency", first.get("core:frequency")),
    )
    rate = None if rate is None else checks.positive("core:sample_rate", rate)
    frequency = None if frequency is None else checks.number("core:frequency", frequency)
    found = raw.from_bytes(data[head : len(data) - tail], fields.get("core:datatype"), channels)
    described = [replace(each, sample_rate=rate, frequency_hz=frequency) for each in found]
    return Contents(described, (0,) if channels == 1 else None)


def metadata(
    datatype: str, sha512: str, sample_rate: float | None, frequency_hz: float | None
) -> bytes:
    """The content of a metadata file."""
    from sigmf import validate

    fields: dict[str, Any] = {
        "core:datatype": datatype,
        "core:version": "1.2.0",
        "core:recorder": f"gr-thz {_native.version}",
        "core:sha512": sha512,
    }
    capture: dict[str, Any] = {"core:sample_start": 0}
    if sample_rate is not None:
        fields["core:sample_rate"] = sample_rate
    if frequency_hz is not None and math.fabs(frequency_hz) > HIGHEST_CORE_HZ:
        fields["core:extensions"] = [{"name": "thz", "version": "1.0.0", "optional": True}]
        capture["thz:frequency"] = frequency_hz
    elif frequency_hz is not None:
        capture["core:frequency"] = frequency_hz
    meta = {"global": fields, "captures": [capture], "annotations": []}
    validate.validate(meta)
    return json.dumps(meta, indent=2).encode()


def archive_header(path: files.PathLike, suffix: str, size: int) -> bytes:
    """What stands before a member. Its length does not depend on the size."""
    stem = Path(path).stem.encode("ascii", "replace").decode()[:40]
    entry = tarfile.TarInfo(f"{stem}/{stem}{suffix}")
    entry.size = size
    return entry.tobuf(tarfile.GNU_FORMAT)
