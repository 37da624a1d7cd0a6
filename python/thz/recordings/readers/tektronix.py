# SPDX-License-Identifier: GPL-3.0-or-later
"""The .wfm files of Tektronix's oscilloscopes, with FastFrame and I/Q."""

import importlib
import math
import re
import struct
import warnings
from pathlib import Path

from ..contents import Channel, Contents, Options, chunks_of, parsing
from . import binary

_CODES = {0: "i2", 1: "i4", 2: "u4", 3: "u8", 4: "f4", 5: "f8", 6: "u1", 7: "i1"}
_VECTOR = 2
_SINGLE, _PAIRS = 0, 1
_HEADER_BYTES = 1024
_MAX_TRAILER_BYTES = 2**20


def matches(_: Path, head: bytes) -> bool:
    """The byte order, then the version."""
    return bool(re.match(rb"(\x0f\x0f|\xf0\xf0):WFM#", head))


def read(path: Path, _: Options) -> Contents:
    """Each frame is a channel, in volts. The library parses the header alone."""
    data = binary.bytes_of(path)
    head = bytes(data[:_HEADER_BYTES])
    order, ending = ("<", "le") if head[:1] == b"\x0f" else (">", "be")
    with parsing("Tektronix .wfm"):
        if not matches(path, head) or head[7:10] not in (b"001", b"002", b"003"):
            raise ValueError("its version is none of WFM#001 to WFM#003")
        version = "001" if head[7:10] == b"001" else "002"
        module = importlib.import_module(f"RigolWFM.tektronix_wfm_{version}_{ending}_wfm")
        parsed = getattr(module, f"TektronixWfm{version}{ending.title()}Wfm").from_bytes(head)
    info, header = parsed.static_file_info, parsed.wfm_header
    level, time, curve = header.exp_dim1, header.imp_dim1, header.curve
    if header.data_type != _VECTOR:
        raise ValueError("it holds logic levels or a histogram, and not samples")
    if binary.text(time.units).lower() == "hz":
        raise ValueError("it holds a spectrum, and not samples")
    code = _CODES.get(level.format, "")
    if code[1:] != str(info.num_bytes_per_point):
        raise ValueError("it is damaged: the type of its samples does not fit their size")

    frames = binary.counted(info.n_fast_frames_minus_1 + 1, "frames")
    start, stride = info.byte_offset_to_curve_buffer, curve.end_of_curve_buffer_offset
    binary.span(data, start, frames * stride)
    if curve.postcharge_start_offset > stride:
        raise ValueError("it is damaged: its samples end beyond their buffer")
    trailer = bytes(data[start + frames * stride :][:_MAX_TRAILER_BYTES])
    is_iq = bool(re.search(rb"IQ_(centerFrequency|span|rbw|sampleRate|fftLength)", trailer))
    if level.storage_type not in (_SINGLE, _PAIRS if is_iq else _SINGLE):
        raise ValueError("it holds an envelope or a histogram, and not samples")
    # I and Q take turns, and the interval is that from one to the other.
    rate = binary.rate_of(time.dim_scale * (2 if is_iq else 1))
    stated = _setting(trailer, order, b"IQ_sampleRate")
    if stated and not math.isclose(stated, rate, rel_tol=0.01):
        warnings.warn(
            f"its interval gives a rate of {rate:g}, but it states {stated:g}", stacklevel=1
        )
        rate = binary.positive(stated, "sample rate")
    tuned = binary.carrier(_setting(trailer, order, b"IQ_centerFrequency"))
    decode, channels = binary.in_volts(level.dim_scale, level.dim_offset), []
    for n in range(frames):
        size = curve.postcharge_start_offset - curve.data_start_offset
        at = start + n * stride + curve.data_start_offset
        codes = binary.codes_in(data, at, size, order + code)
        items = codes[: len(codes) // 2 * 2].reshape(-1, 2) if is_iq else codes
        name = f"frame {n + 1}" if frames > 1 else binary.text(info.waveform_label)
        channels.append(
            Channel(chunks_of(items, decode), rate, tuned, len(items), name=name, is_real=not is_iq)
        )
    unit = binary.text(level.units) or "V"
    return Contents(channels, notes=(f"One step of its codes is {level.dim_scale:.6g} {unit}.",))


def _setting(trailer: bytes, order: str, key: bytes) -> float | None:
    """A number from the settings after the samples: its key, a byte for its type, its value."""
    found = re.search(key + rb"(?:\x03(.{8})|[\x02\x04](.{4}))", trailer, re.DOTALL)
    if found is None:
        return None
    return float(struct.unpack(order + ("d" if found[1] else "I"), found[1] or found[2])[0])
