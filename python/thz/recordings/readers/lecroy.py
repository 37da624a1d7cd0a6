# SPDX-License-Identifier: GPL-3.0-or-later
"""The .trc files of LeCroy's oscilloscopes."""

import importlib
import warnings
from pathlib import Path

import numpy as np

from ..contents import Channel, Contents, Options, chunks_of, parsing
from . import binary

_MAX_PREFIX = 64
"""A reply such as "C1:WF ALL,#9000001350" may stand before the descriptor."""
_DESCRIPTOR_BYTES = 346
_BEFORE_SAMPLES = (
    "wave_descriptor",
    "user_text_len",
    "res_desc1",
    "trigtime_array_len",
    "ris_time_array_len",
    "res_array1",
)


def matches(_: Path, head: bytes) -> bool:
    """By the name of its descriptor."""
    return b"WAVEDESC\0" in head[: _MAX_PREFIX + 9]


def read(path: Path, _: Options) -> Contents:
    """Each segment of a sequence is a channel, in volts. The library parses the header alone."""
    data = binary.bytes_of(path)
    with parsing("LeCroy .trc"):
        start = bytes(data[: _MAX_PREFIX + 9]).find(b"WAVEDESC")
        head = bytes(data[start : start + _DESCRIPTOR_BYTES])
        if start < 0 or not head[16:].startswith(b"LECROY_"):
            raise ValueError("it has no descriptor of LeCroy's")
        is_old = head[16:].startswith(b"LECROY_1")
        version, (order, ending) = "1_0" if is_old else "2_3", ("<", "le")
        if not head[34]:
            order, ending = ">", "be"
        module = importlib.import_module(f"RigolWFM.lecroy_{version}_{ending}_trc")
        parser = getattr(module, f"Lecroy{version.replace('_', '')}{ending.title()}Trc")
        wave = parser.from_bytes(head).wavedesc
    if binary.text(wave.hor_unit).lower() not in ("s", ""):
        raise ValueError(f"its axis is in {binary.text(wave.hor_unit)}, so it holds no waveform")
    start += sum(getattr(wave, each, 0) for each in _BEFORE_SAMPLES)
    code = order + ("i2" if wave.is_16bit else "i1")
    codes = binary.codes_in(data, start, wave.wave_array_1_len, code)
    segments = binary.counted(max(wave.subarray_count, 1), "segments")
    if not 0 < wave.wave_array_count <= len(codes) or wave.wave_array_count % segments:
        raise ValueError(
            f"it is damaged: it declares {wave.wave_array_count:,} samples in {segments:,} "
            f"segments, and has {len(codes):,}"
        )
    # The interval has 32 bits, so its shortest decimal is the one that was meant.
    rate: float | None = binary.rate_of(float(str(np.float32(wave.horiz_interval))))
    if getattr(wave, "sparsing_factor", 0) > 1:
        rate = None
        warnings.warn("it was thinned out as it was saved, so its rate is unknown", stacklevel=1)
    if wave.wave_array_2_len:
        warnings.warn("it has two arrays, as for extrema: the first is read", stacklevel=1)
    offset = wave.acq_vert_offset if is_old else wave.vertical_offset
    decode = binary.in_volts(wave.vertical_gain, -offset)
    channels = [
        Channel(
            chunks_of(row, decode),
            rate,
            length=len(row),
            name=f"segment {n + 1}" if segments > 1 else binary.text(wave.trace_label),
            is_real=True,
        )
        for n, row in enumerate(codes[: wave.wave_array_count].reshape(segments, -1))
    ]
    step = f"{wave.vertical_gain:.6g} {binary.text(wave.vert_unit)}"
    note = f"It is from the {binary.text(wave.instrument_name)}. One step of its codes is {step}."
    return Contents(channels, notes=(note,))
