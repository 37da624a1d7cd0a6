# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings in flowgraphs. Python converts before and after the stream, and never in it."""

import os
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

from gnuradio import blocks, gr

from .. import _native
from ..core import checks, files
from ..core.block import Block
from ..core.palette import palette
from ..core.parameters import Flag, Parameter, Real
from .contents import Channel, mapped
from .encodings import RAW
from .readers import raw
from .samples import open_recording
from .writing import check_recording, write_recording


def _ports(count: int) -> object:
    return gr.io_signature(count, count, count * gr.sizeof_gr_complex)


@palette("Recording Source", "Modem and Recordings", inputs=[])
class recording_source(gr.hier_block2):  # type: ignore[misc]
    """Plays an I/Q recording: SigMF, raw samples, WAV, NumPy, MATLAB or CSV.

    Any but raw cf32 is first converted into a temporary file. `sample_rate` and `frequency_hz` hold
    what the file says, or None.

    Output: complex samples.

    Args:
        path: The file to play.
        repeat: Plays it for ever.
        format: Give it if the extension does not tell the format.
        channel: Picks one channel of several, counted from 0.
        variable: Picks the array in a .mat file.
        columns: The positions of I and Q in a CSV file, counted from 1.
        decimal: The decimal mark of a CSV file, if the file leaves it in doubt.
    """

    def __init__(
        self,
        path: Annotated[files.PathLike, Parameter("File", dtype="file_open")],
        repeat: Annotated[bool, Flag("Repeat")] = False,
        format: Annotated[str | None, Parameter("Format", minor=True)] = None,
        channel: Annotated[
            int | None, Parameter("Channel", none="the only one", minor=True)
        ] = None,
        variable: Annotated[
            str | None, Parameter("MATLAB array", dtype="string", minor=True)
        ] = None,
        columns: Annotated[Sequence[int] | None, Parameter("CSV columns", minor=True)] = None,
        decimal: Annotated[
            str | None, Parameter("Decimal mark", dtype="string", minor=True)
        ] = None,
    ) -> None:
        recording = open_recording(path, format, channel, variable, columns, decimal)
        super().__init__("recording_source", _ports(0), _ports(1))
        self.sample_rate, self.frequency_hz = recording.sample_rate, recording.frequency_hz
        with tempfile.NamedTemporaryFile(suffix=".cf32") as copy:
            is_plain = (
                isinstance(recording, Channel)
                and (layout := recording.layout) is not None
                and (layout.start, layout.datatype, layout.channels) == (0, RAW["cf32"], 1)
            )
            for piece in () if is_plain else recording.chunks():
                copy.write(piece.tobytes())
            copy.flush()
            self.connect(
                blocks.file_source(
                    gr.sizeof_gr_complex, os.fspath(path) if is_plain else copy.name, repeat
                ),
                self,
            )


@palette("Recording Sink", "Modem and Recordings", outputs=[])
class recording_sink(gr.hier_block2):  # type: ignore[misc]
    """Records I/Q samples to any format that the commands write, such as SigMF.

    The samples wait as cf32 in a hidden file beside it, and the recording appears, whole, when the
    stream ends or the flowgraph stops.

    Input: complex samples.

    Args:
        path: The file to write.
        format: Give it if the extension does not tell the format, or for the type of a SigMF
            file's samples.
        sample_rate: It is stored in SigMF and WAV files.
        frequency_hz: The carrier frequency, which is stored in SigMF files.
    """

    def __init__(
        self,
        path: Annotated[
            files.PathLike, Parameter("File", dtype="file_save", start="recording.sigmf-meta")
        ],
        format: Annotated[str | None, Parameter("Format", minor=True)] = None,
        sample_rate: Annotated[float | None, Real("Sample rate", unit="samples/s")] = None,
        frequency_hz: Annotated[float | None, Real("Carrier", -1e15, 1e15, unit="Hz")] = None,
    ) -> None:
        check_recording(path, format, sample_rate, frequency_hz)
        if files.is_stream(path):
            checks.refuse("path", path, "a file: for a pipe, use a File Sink")
        super().__init__("recording_sink", _ports(1), _ports(0))
        target = Path(path).absolute()
        spool = tempfile.TemporaryFile(dir=target.parent)  # noqa: SIM115

        def save() -> None:
            data = mapped(spool)
            pieces = raw.from_bytes(data, RAW["cf32"], 1)[0].chunks() if data else iter(())
            write_recording(target, pieces, format, sample_rate, frequency_hz)

        self.connect(self, Block(_native.Spool(spool.fileno(), save)))
