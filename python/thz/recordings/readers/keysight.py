# SPDX-License-Identifier: GPL-3.0-or-later
"""The .bin files of Keysight's and Agilent's oscilloscopes."""

import io
import re
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from ...core import files
from ..contents import Channel, Contents, Layout, Options, chunks_of, parsing
from . import binary

_VOLTS = {1: "", 2: " maximum", 3: " minimum"}
"""The types of buffer that hold floats. The others hold counts or logic levels."""
_TIME_UNITS = (0, 2)
"""Unknown, and seconds."""


def matches(_: Path, head: bytes) -> bool:
    """The version, and after the file's sizes a plausible size of a waveform's header."""
    return bool(re.match(rb"AG(?:(?:01|10).{8}|03.{12})[\x78-\xff]\0\0\0", head, re.DOTALL))


def read(path: Path, _: Options) -> Contents:
    """Each waveform, segment and envelope is a channel, in volts."""
    with files.reading("the recording", path) as file, parsing("Keysight .bin"):
        buffers = _buffers(file)
    data, channels, left_out = binary.bytes_of(path), [], []
    for wave, buffer, start in buffers:
        binary.span(data, start, buffer.buffer_size)
        name = binary.text(wave.waveform_label)
        if buffer.buffer_type not in _VOLTS or wave.x_units not in _TIME_UNITS:
            left_out.append(name)
            continue
        volts = binary.codes_in(data, start, buffer.buffer_size, "<f4")
        if len(volts) != wave.n_pts:
            raise ValueError(f"it is damaged: {len(volts):,} samples stand for {wave.n_pts:,}")
        segment = f" segment {wave.segment_index}" if wave.segment_index else ""
        channels.append(
            Channel(
                chunks_of(volts),
                binary.rate_of(wave.x_increment),
                length=len(volts),
                name=f"{'CH' * name.isdigit()}{name}{segment}{_VOLTS[buffer.buffer_type]}",
                is_real=True,
                layout=Layout(path, start, "rf32_le"),
            )
        )
    if not channels:
        raise ValueError("it holds no waveform, but only spectra, histograms or logic levels")
    notes = [f"It is from the {binary.text(buffers[0][0].frame_string)}, in volts."]
    if left_out:
        notes.append(f"These are no waveforms and are left out: {', '.join(left_out[:20])}.")
    return Contents(channels, notes=tuple(notes))


def _buffers(file: Any) -> list[tuple[Any, Any, int]]:
    """The headers and start of each. The library parses only headers, or it would load it all."""
    from kaitaistruct import KaitaiStream
    from RigolWFM.agilent_agxx_bin import AgilentAgxxBin as Parser

    stream, root = KaitaiStream(file), SimpleNamespace()
    root.file_header = Parser.FileHeader(stream, None, root)

    def header(kind: Any) -> Any:
        start = file.tell()
        size = int.from_bytes(file.read(4), "little")
        if not 12 <= size <= 4096:
            raise ValueError(f"a header has {size:,} bytes")
        file.seek(start)
        if len(content := file.read(size)) < size:
            raise ValueError("it ends in a header")
        # Older instruments end a waveform's header before its segment number.
        return kind(KaitaiStream(io.BytesIO(content.ljust(140, b"\0"))), None, root)

    found: list[tuple[Any, Any, int]] = []
    for _ in range(binary.counted(root.file_header.n_waveforms, "waveforms")):
        wave = header(Parser.WaveformHeader)
        for _ in range(wave.n_buffers):
            buffer = header(Parser.DataHeader)
            found.append((wave, buffer, file.tell()))
            binary.counted(len(found), "waveforms")
            file.seek(buffer.buffer_size, io.SEEK_CUR)
    return found
