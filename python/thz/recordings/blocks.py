# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings in flowgraphs. Python converts before and after the stream, and never in it."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

from gnuradio import gr

from .. import _native
from ..core import checks, files
from ..core.palette import Stream, palette
from ..core.parameters import Flag, Parameter, Real, Whole
from . import playback, tags
from .encodings import Encoding
from .samples import options_of
from .target import Target
from .unfinished import Unfinished
from .writing import check_recording

_VLEN = Whole("Vector length", 1, 4096, minor=True)
_VECTORS = Stream(vlen="vlen")


def _ports(count: int, vlen: int = 1) -> object:
    return gr.io_signature(count, count, count * vlen * gr.sizeof_gr_complex)


@palette("Recording Source", "Modem and Recordings", inputs=[], outputs=[_VECTORS])
class recording_source(gr.hier_block2):  # type: ignore[misc]
    """Plays a recording of any format that the commands read, such as SigMF or raw samples.

    Samples that lie in their file in one plain run are played from there. Any others are first
    converted into a temporary file. `sample_rate` and `frequency_hz` hold what the file says, or
    None.

    Output: complex samples, or vectors of them. The first has the tags rx_rate and rx_freq if the
    file knows them. Later carriers, times, overflows and frames come as rx_freq, rx_time,
    thz_overflow and thz_frame, and other annotations as sigmf_annotation. Each repeat has them.

    Args:
        path: The file to play.
        repeat: Plays it for ever.
        format: Give it if the extension does not tell the format.
        channel: Picks one channel of several, counted from 0, or two real ones as I and Q. For
            vectors it lists one channel, or two real ones, for each place.
        variable: Picks the array in a MATLAB, HDF5 or .npz file, or two as in "I,Q".
        columns: The positions of I and Q in a CSV file, counted from 1.
        decimal: The decimal mark of a CSV file, if the file leaves it in doubt.
        q_file: A second file of real samples, with the same options. The first is then I.
        vlen: The channels that are played side by side, as from an array. In a raw file they take
            turns.
    """

    def __init__(
        self,
        path: Annotated[files.PathLike, Parameter("File", dtype="file_open")],
        repeat: Annotated[bool, Flag("Repeat")] = False,
        format: Annotated[str | None, Parameter("Format", minor=True)] = None,
        channel: Annotated[
            int | Sequence[int] | None, Parameter("Channel", none="the only one", minor=True)
        ] = None,
        variable: Annotated[str | None, Parameter("Variable", dtype="string", minor=True)] = None,
        columns: Annotated[Sequence[int] | None, Parameter("CSV columns", minor=True)] = None,
        decimal: Annotated[
            str | None, Parameter("Decimal mark", dtype="string", minor=True)
        ] = None,
        q_file: Annotated[
            files.PathLike | None, Parameter("File of Q", dtype="file_open", minor=True)
        ] = None,
        vlen: Annotated[int, _VLEN] = 1,
    ) -> None:
        options = options_of(channel, variable, columns, decimal)
        played = playback.columns_of(path, format, channel, options, vlen)
        if q_file is not None:
            if not isinstance(q_file, str | os.PathLike):
                checks.refuse("q_file", q_file, "the path of a file")
            others = playback.columns_of(q_file, format, channel, options, vlen)
            played = [i + q for i, q in zip(played, others, strict=True)]
        player, first = playback.player(played, repeat), playback.joined(played[0])
        super().__init__("recording_source", _ports(0), _ports(1, vlen))
        self.sample_rate, self.frequency_hz = first.sample_rate, first.frequency_hz
        self.connect(player, self)


@palette("Recording Sink", "Modem and Recordings", inputs=[_VECTORS], outputs=[])
class recording_sink(gr.hier_block2):  # type: ignore[misc]
    """Records I/Q samples to any format that the commands write, such as SigMF.

    The samples go to the disk as they come, in a SigMF pair with "unfinished" in its name, which
    opens even after a crash. It becomes the recording when the stream ends or the flowgraph stops.
    A flowgraph that starts again adds to that recording.

    Input: complex samples, or vectors of them. SigMF keeps the tags rx_rate, rx_freq, rx_time,
    thz_overflow, thz_frame and sigmf_annotation.

    Args:
        path: The file to write.
        format: Give it if the extension does not tell the format, or for the type of a SigMF
            file's samples.
        sample_rate: It is stored in SigMF and WAV files. For SigMF, None leaves it to the tag
            rx_rate.
        frequency_hz: The first carrier, which is stored in SigMF files. None leaves it to the tag
            rx_freq.
        vlen: The channels that are recorded side by side, as from an array. WAV, CSV and cs1 hold
            only one.
    """

    def __init__(
        self,
        path: Annotated[
            files.PathLike, Parameter("File", dtype="file_save", start="recording.sigmf-meta")
        ],
        format: Annotated[str | None, Parameter("Format", minor=True)] = None,
        sample_rate: Annotated[float | None, Real("Sample rate", unit="samples/s")] = None,
        frequency_hz: Annotated[float | None, Real("Carrier", -1e15, 1e15, unit="Hz")] = None,
        vlen: Annotated[int, _VLEN] = 1,
    ) -> None:
        name = check_recording(path, format, sample_rate, frequency_hz)
        if files.is_stream(path):
            checks.refuse("path", path, "a file: for a pipe, use a File Sink")
        if vlen > 1 and name in ("wav", "csv", "cs1"):
            checks.refuse("vlen", vlen, f"1 for {name}: record an array as SigMF")
        target = Target(Path(path).absolute(), name, format, vlen)
        recording = Unfinished(target, tags.Description(sample_rate, frequency_hz))
        codec = Encoding.named(target.datatype).codec
        super().__init__("recording_sink", _ports(1, vlen), _ports(0))
        self.connect(
            self, _native.Recorder(codec, vlen, list(tags.NOUNS), recording.open, recording.close)
        )
