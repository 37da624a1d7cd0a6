# SPDX-License-Identifier: GPL-3.0-or-later
"""Rohde & Schwarz's .iq.tar: an XML file and the samples in a plain tar. Nothing is unpacked."""

import re
import tarfile
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import Any
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from ...core import files
from ..contents import Channel, Contents, Layout, Options, chunks_of, parsing
from ..encodings import Samples
from . import binary

_MAX_MEMBERS = 100
_MAX_XML_BYTES = 2**24
_CODES = {"int8": "i1", "int16": "<i2", "int32": "<i4", "float32": "<f4", "float64": "<f8"}
_PARTS = {"complex": 2, "polar": 2, "real": 1}


def matches(path: Path, head: bytes) -> bool:
    """A tar whose first member is the XML, its style sheet or the samples."""
    signs = rb"RS_IQ_TAR|open_IqTar|\.(complex|real|polar)\.\d+ch\."
    is_named = path.name.lower().endswith(".iq.tar")
    return head[257:262] == b"ustar" and (is_named or bool(re.search(signs, head)))


def read(path: Path, _: Options) -> Contents:
    """In volts."""
    with files.reading("the recording", path) as file, parsing("R&S .iq.tar"):
        with tarfile.open(fileobj=file, mode="r:") as tar:
            members = {
                PurePosixPath(each.name).name: each
                for each in islice(tar, _MAX_MEMBERS)
                if each.isreg() and not each.issparse()
            }
        data = binary.bytes_of(path)
        root = _description(data, members)
        name, kind, code = (_field(root, x) for x in ("DataFilename", "Format", "DataType"))
        if name not in members:
            raise ValueError(f"it lacks {name}")
        if kind not in _PARTS or code not in _CODES:
            raise ValueError(f"its samples are {kind} {code}")
        length, count = int(_field(root, "Samples")), int(_field(root, "NumberOfChannels", "1"))
        rate, gain = float(_field(root, "Clock")), float(_field(root, "ScalingFactor", "1"))
        carriers = _carriers(root)
    member, parts = members[name], _PARTS[kind]
    size = length * binary.counted(count, "channels") * parts * np.dtype(_CODES[code]).itemsize
    if not 0 <= size <= member.size:
        raise ValueError(f"it is cut short: its samples have {member.size:,} of {size:,} bytes")
    codes = binary.codes_in(data, member.offset_data, size, _CODES[code])
    maker, in_volts = _field(root, "Name", "an unnamed program"), binary.in_volts(gain)
    # The format has channels take turns, but RsWaveform writes each whole, as if it were alone.
    is_serial = maker == "Python iq.tar Writer" and ".1ch." in name
    shape = (count, length) if is_serial else (length, count)
    items = codes.reshape(*shape, *[2][: parts - 1]).swapaxes(0, is_serial)

    def from_polar(rows: NDArray[Any]) -> Samples:
        with np.errstate(all="ignore"):
            return np.asarray(in_volts(rows[:, 0]) * np.exp(1j * rows[:, 1]), np.complex64)

    is_plain = gain == 1 and kind != "polar" and code.startswith("float")
    datatype = f"{kind[0]}f{code[-2:]}_le"
    layouts = [
        Layout(path, member.offset_data + n * size // count, datatype)
        if is_serial
        else Layout(path, member.offset_data, datatype, count, n)
        for n in range(count)
    ]
    labels = [binary.text(each.text or "") for each in root.iterfind(".//{*}ChannelName")]
    channels = [
        Channel(
            chunks_of(items[:, n], from_polar if kind == "polar" else in_volts),
            binary.positive(rate, "sample rate"),
            binary.carrier(carriers.get(n + 1, carriers.get(0))),
            length,
            name=labels[n] if len(labels) == count else "",
            is_real=kind == "real",
            layout=layouts[n] if is_plain else None,
        )
        for n in range(count)
    ]
    return Contents(channels, notes=(f"It is from {maker}: {kind} {code}, times {gain:.6g} V.",))


def _description(data: memoryview, members: dict[str, tarfile.TarInfo]) -> ElementTree.Element:
    for name, member in members.items():
        if name.lower().endswith(".xml") and not name.startswith("._"):
            if member.size > _MAX_XML_BYTES:
                raise ValueError(f"its XML has more than the limit of {_MAX_XML_BYTES:,} bytes")
            content = bytes(binary.span(data, member.offset_data, member.size))
            if b"<!ENTITY" in content.replace(b"\0", b""):
                raise ValueError("its XML declares entities")
            if (root := ElementTree.fromstring(content)).tag.endswith("RS_IQ_TAR_FileFormat"):
                return root
    raise ValueError("it has no XML that describes the samples")


def _field(root: ElementTree.Element, name: str, default: str | None = None) -> str:
    if (value := binary.text(root.findtext(f"{{*}}{name}", "")) or default) is None:
        raise ValueError(f"its XML lacks {name}")
    return value


def _carriers(root: ElementTree.Element) -> dict[int, float]:
    """By the channel from 1, and under 0 for all. They stand anywhere in the user's data."""
    found = {}
    for each in root.iter():
        label = each.get("name") or each.tag.rpartition("}")[2]
        key = re.fullmatch(r"(?:Ch(\d{1,5})_)?CenterFrequency(?:\[Hz\])?", label)
        if key and (each.text or "").strip():
            found[int(key[1] or 0)] = float(each.text or "")
    return found
