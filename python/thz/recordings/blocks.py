# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings in flowgraphs. Python converts before and after the stream, and never in it."""

import os
import tempfile
from collections.abc import Sequence
from pathlib import Path

from gnuradio import blocks, gr

from .. import _native
from ..core import checks, files
from ..core.block import Block
from . import raw
from .encodings import RAW
from .samples import format_of, open_recording
from .writing import check_recording, write_recording


def _ports(count: int) -> object:
    return gr.io_signature(count, count, count * gr.sizeof_gr_complex)


class recording_source(gr.hier_block2):  # type: ignore[misc]
    """Plays a recording of any format that the commands read.

    Any but raw cf32 is first converted into a temporary file. `sample_rate` and `frequency_hz` hold
    what the file says, or None.

    Output: complex samples.

    Args:
        path: The file.
        repeat: Plays it for ever.
        format: Where the extension does not tell. This and the rest are those of
            ``thz.recordings.open_recording``.
        channel: One of several, from 0.
        variable: The array in a .mat file.
        columns: The positions of I and Q in a CSV file, from 1.
        decimal: Its decimal mark.
    """

    def __init__(
        self,
        path: files.PathLike,
        repeat: bool = False,
        format: str | None = None,
        channel: int | None = None,
        variable: str | None = None,
        columns: Sequence[int] | None = None,
        decimal: str | None = None,
    ) -> None:
        recording = open_recording(path, format, channel, variable, columns, decimal)
        repeat = checks.flag("repeat", repeat)
        super().__init__("recording_source", _ports(0), _ports(1))
        self.sample_rate, self.frequency_hz = recording.sample_rate, recording.frequency_hz
        with tempfile.NamedTemporaryFile(suffix=".cf32") as copy:
            is_plain = Path(path).is_file() and format_of(path, format) == "cf32"
            for piece in () if is_plain else recording.chunks():
                copy.write(piece.tobytes())
            copy.flush()
            self.connect(
                blocks.file_source(
                    gr.sizeof_gr_complex, os.fspath(path) if is_plain else copy.name, repeat
                ),
                self,
            )


class recording_sink(gr.hier_block2):  # type: ignore[misc]
    """Records to any format that the commands write.

    The samples wait as cf32 in a hidden file beside it, and the recording appears, whole, when the
    stream ends or the flowgraph stops.

    Input: complex samples.

    Args:
        path: The file.
        format: Where the extension does not tell, or the type of a SigMF file's samples.
        sample_rate: For SigMF and WAV.
        frequency_hz: The carrier in Hz, for SigMF.
    """

    def __init__(
        self,
        path: files.PathLike,
        format: str | None = None,
        sample_rate: float | None = None,
        frequency_hz: float | None = None,
    ) -> None:
        for name, value in (("sample_rate", sample_rate), ("frequency_hz", frequency_hz)):
            checks.or_off(name, value, -1e15, 1e15)
        check_recording(path, format, sample_rate, frequency_hz)
        if files.is_stream(path):
            checks.refuse("path", path, "a file: for a pipe, use a File Sink")
        super().__init__("recording_sink", _ports(1), _ports(0))
        target = Path(path).absolute()
        spool = tempfile.TemporaryFile(dir=target.parent)  # noqa: SIM115

        def save() -> None:
            data = raw.mapped(spool)
            pieces = raw.from_bytes(data, RAW["cf32"], 1, None).chunks() if data else iter(())
            write_recording(target, pieces, format, sample_rate, frequency_hz)

        self.connect(self, Block(_native.Spool(spool.fileno(), save)))
