# SPDX-License-Identifier: GPL-3.0-or-later
"""The other oscilloscopes that RigolWFM reads: Rigol, Siglent, R&S RTP and Tektronix's .isf."""

import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from ...core import files
from ..contents import Channel, Contents, Options, chunks_of
from ..encodings import Samples
from . import binary, isolated

MAX_BYTES = 2**27
"""The library reads a whole file into memory."""
_MARKS = re.compile(
    rb"RG0[13].{8,12}[\x78-\xff]\0\0\0"  # Rigol's .bin
    rb"|(\x01\xff\xff\xff|\xa5\xa5\x38\0).{0,8}(DS|MSO)\d|\xa5\xa5\xa4\x01\0"  # Rigol's .wfm
    rb"|.{0,3}LLWFM|:WFMP(RE)?:|:WFMO(UTPRE)?:"  # Tektronix
    rb"|(\xef\xbb\xbf)?<\?xml.*<Database.*SaveItemType=\"Data\"",  # Rohde & Schwarz
    re.DOTALL,
)
# Samples could begin with these, so they count only in a file that is named as such.
_WEAK_MARKS = {
    ".wfm": (b"\xa5\xa5", b"\xa1\xa5\0\0", b"\x02\0\0\0", b"\x01\xff\xff\xff"),
    ".wfm.bin": tuple(bytes([code, 0, 0, 0]) for code in (0, 1, 4, 6)),
}


def matches(path: Path, head: bytes) -> bool:
    """Siglent's files have no mark, and need the format to be given."""
    name = path.name.lower()
    return bool(_MARKS.match(head)) or any(
        name.endswith(suffix) and head.startswith(marks) for suffix, marks in _WEAK_MARKS.items()
    )


def pair(path: Path) -> list[Path]:
    """R&S describes NAME.Wfm.bin in NAME.bin, which comes first."""
    if path.name.lower().endswith(".wfm.bin"):
        return [path.with_name(path.name[: -len(".wfm.bin")] + ".bin"), path]
    return [path, path.with_suffix(".Wfm.bin")] if path.suffix.lower() == ".bin" else [path]


def read(path: Path, _: Options) -> Contents:
    """The analogue channels, in volts."""
    path, *beside = pair(path.absolute())
    files.opened("its description", path).close()
    for each in (path, *filter(Path.exists, beside)):
        if len(binary.bytes_of(each)) > MAX_BYTES:
            raise ValueError(f"it has more than the limit of {MAX_BYTES:,} bytes for its format")
    if not (entries := isolated.entries("scope", path)):
        raise ValueError("it has no analogue channel")

    def chunks(key: int) -> Iterator[Samples]:
        return chunks_of(isolated.copy("scope", path, key))()

    channels = [
        Channel(
            partial(chunks, each["key"]),
            binary.rate_of(each["interval"]),
            length=each["shape"][0],
            name=binary.text(each["path"][0]),
            is_real=True,
        )
        for each in entries
    ]
    return Contents(
        channels, notes=(f"It is from the {binary.text(entries[0]['model'])}, in volts.",)
    )
