# SPDX-License-Identifier: GPL-3.0-or-later
"""Rohde & Schwarz's .wv: tags in braces, one of which holds 16-bit I and Q."""

import re
import warnings
from dataclasses import replace
from pathlib import Path

from ..contents import Contents, Options, parsing
from . import binary, raw

_MAX_TAGS = 10_000
# {NAME:text}, or {NAME-LENGTH:#bytes} where the length counts the "#".
_TAG = re.compile(rb"\s{0,99}\{([^:{}]{1,80}?)(?:-(\d{1,19}): ?#|:([^}]{0,1000000})\})")


def matches(_: Path, head: bytes) -> bool:
    """The first tag is the type."""
    return bool(re.match(rb"\{TYPE: ?[A-Z-]{2}", head))


def read(path: Path, _: Options) -> Contents:
    """Full scale is 1."""
    data = binary.bytes_of(path)
    with parsing("R&S .wv"):
        tags, name, start, size = _tags(data)
        rate = float(tags["CLOCK"]) if "CLOCK" in tags else None
        declared = int(tags.get("SAMPLES", size // 4))
    kind = tags.get("TYPE", "").partition(",")[0].strip()
    if name != "WAVEFORM":
        raise ValueError("its samples are encrypted, and only an instrument can play them")
    if not re.fullmatch(r"SM\w+-M?WV", kind):
        raise ValueError(f"it is of the type {kind!r}, and only SMU-WV and SMU-MWV can be read")
    if size < 0 or binary.span(data, start, size + 1)[-1] != ord("}"):
        raise ValueError("it is damaged: its samples do not end where it declares")
    if kind.endswith("MWV"):
        warnings.warn("it has several segments, which are read one after another", stacklevel=1)
    elif declared != size // 4:
        warnings.warn(f"it declares {declared:,} samples, and has {size // 4:,}", stacklevel=1)
    (channel,) = raw.from_bytes(data[start : start + size], "ci16_le", 1, (path, start))
    if rate is not None:
        channel = replace(channel, sample_rate=binary.positive(rate, "sample rate"))
    comment = tags.get("COMMENT")
    return Contents([channel], notes=(f"Its comment is {comment!r}.",) if comment else ())


def _tags(data: memoryview) -> tuple[dict[str, str], str, int, int]:
    """The texts before the samples, and the name, start and size of the tag with those."""
    texts, at = {}, 0
    for _ in range(_MAX_TAGS):
        if (tag := _TAG.match(data, at)) is None:
            break
        name, at = binary.text(bytes(tag[1])), tag.end()
        if tag[2] is None:
            texts[name] = binary.text(bytes(tag[3]))
        elif name in ("WAVEFORM", "WWAVEFORM"):
            return texts, name, at, int(tag[2]) - 1
        else:
            at += int(tag[2])
    raise ValueError("it has no tag WAVEFORM")
