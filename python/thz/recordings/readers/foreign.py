# SPDX-License-Identifier: GPL-3.0-or-later
"""Containers that cannot be read. They are known, so that their bytes never pass for samples."""

import re
import zlib
from pathlib import Path

_UNPACK, _TO_WAV, _EXPORT = "unpack it", "convert it to WAV", "export it as CSV or MATLAB"
_KNOWN = (
    (rb"\x1f\x8b\x08[\0-\x1f]", "a gzip file", _UNPACK),
    (
        rb"PK\x03\x04[\n-\x3f][\0-\x13].[\0-\x0f][\0-\x63]\0|PK\x05\x06\0{4}",
        "a zip archive",
        _UNPACK,
    ),
    (rb"BZh[1-9]1AY&SY", "a bzip2 file", _UNPACK),
    (rb"\xfd7zXZ\0", "an xz file", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard file", _UNPACK),
    (rb"7z\xbc\xaf\x27\x1c", "a 7z archive", _UNPACK),
    (rb"Rar!\x1a\x07", "a RAR archive", _UNPACK),
    (rb".{257}ustar[\0 ]", "a tar archive", _UNPACK),
    (rb"fLaC[\0\x80]\0\0\x22", "a FLAC file", _TO_WAV),
    (rb"OggS\0\x02", "an Ogg file", _TO_WAV),
    (rb"riff\x2e\x91\xcf\x11", "a Wave64 file", _TO_WAV),
    (rb"FORM.{4}AIF[FC]", "an AIFF file", _TO_WAV),
    (rb"caff\0\x01", "a CAF file", _TO_WAV),
    (rb"\.snd\0\0", "an AU file", _TO_WAV),
    (rb"TDSm.\0\0\0", "an NI TDMS file", _EXPORT),
    (rb"BLUE(EEEI|IEEE)", "a MIDAS BLUE file", _EXPORT),
    (rb"(<\?xml[^>]*>\s*)?<DataFile ", "a Tektronix .tiq file", _EXPORT),
    (rb"RSASIQHT:", "a Tektronix .siq file", _EXPORT),
    (rb"PAR1\x15", "a Parquet file", "save it as .npy or CSV"),
    (
        rb"\x80[\x04\x05]\x95.{4}\0{4}[\x8c\]}(]",
        "a Python pickle and no .npy file",
        "save it with numpy.save",
    ),
    (rb"\x89PNG\r\n|\xff\xd8\xff.{3}(JFIF|Exif)|%PDF-\d", "a picture", "save the waveform instead"),
)


def check(path: Path, head: bytes) -> None:
    """Refuses one by name. An archive that is named as SigMF's is left to that reader."""
    if ".sigmf" in path.name.lower()[-10:]:
        return
    for pattern, what, remedy in _KNOWN:
        if re.match(pattern, head, re.DOTALL) and (head[:1] != b"\x1f" or _inflates(head)):
            raise ValueError(f"it is {what}, which is not read: {remedy}")


def _inflates(head: bytes) -> bool:
    """The mark of gzip is so short that samples could have it."""
    try:
        zlib.decompressobj(zlib.MAX_WBITS | 16).decompress(head, 2**16)
    except zlib.error:
        return False
    return True
