# SPDX-License-Identifier: GPL-3.0-or-later
"""The text in a file, in whatever encoding it was saved."""

import codecs
import io
import os
from collections.abc import Iterator
from typing import BinaryIO

MAX_LINE_LEN = 2**24
START_LEN = 2**16
"""So many bytes tell the encoding."""
_PIECE_LEN = 2**20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _encoding(content: bytes) -> str:
    """Numbers read the same in every code page, so none needs guessing."""
    if marked := next((name for mark, name in _MARKS if content.startswith(mark)), None):
        return marked
    start = content[:400]
    if start.count(0) > len(start) / 3:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(content)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8-sig"


def decode(content: bytes) -> str:
    """The text of a file."""
    return content.decode(_encoding(content), errors="replace")


def pieces(file: BinaryIO, limit: int) -> Iterator[str]:
    """Whole lines, many at a time, of a file of at most `limit` bytes. Each ends in a line feed."""
    if (size := os.fstat(file.fileno()).st_size) > limit:
        raise ValueError(f"it has {size:,} bytes; the limit for text is {limit:,}")
    encoding = _encoding(file.read(START_LEN))
    file.seek(0)
    with io.TextIOWrapper(file, encoding, errors="replace") as reader:
        while piece := reader.read(_PIECE_LEN):
            if len(end := reader.readline(MAX_LINE_LEN)) == MAX_LINE_LEN:
                raise ValueError(f"it has a line of more than {MAX_LINE_LEN:,} characters")
            yield (piece + end).removesuffix("\n") + "\n"
