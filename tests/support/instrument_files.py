# SPDX-License-Identifier: GPL-3.0-or-later
"""Binary files laid out byte by byte, as their makers' manuals describe them."""

import io
import struct
import tarfile

import numpy as np


def keysight(waves, version=b"10"):
    """From (label, segment, type of buffer, values), at 80 GS/s."""
    size, body = "Q" if version == b"03" else "I", b""
    for label, segment, kind, values in waves:
        data = np.asarray(values, "u1" if kind == 6 else "<f4").tobytes()
        fields = 140, 1, 1, len(values), 1, 0, 0, 12.5e-12, 0, 2, 1, b"", b"", b"UXR:1", label
        body += struct.pack("<5If3d2I16s16s24s16sdI", *fields, 0, segment)
        body += struct.pack(f"<IHH{size}", 8 + struct.calcsize(size), kind, 4, len(data)) + data
    return b"AG" + version + struct.pack(f"<{size}I", len(body), len(waves)) + body


def tektronix(frames, order="<", carrier=None):
    """WFM#003 with 2 mV a code, 0.5 V at code 0 and 20 ps a point. With a carrier it is I/Q."""
    frames = np.asarray(frames, f"{order}i2")
    head = bytearray(838 + 54 * (len(frames) - 1))
    head[:10] = (b"\x0f\x0f" if order == "<" else b"\xf0\xf0") + b":WFM#003"
    end = 32 + frames[0].nbytes
    for at, layout, *values in (
        (15, "Bi", 2, len(head)),
        (72, "I", len(frames) - 1),
        (122, "i", 2),
        (142, "I", 1),
        (168, "dd", 2e-3, 0.5),
        (244, "i", carrier is not None),
        (488, "d", 20e-12),
        (822, "4I", 32, end, end + 32, end + 32),
    ):
        struct.pack_into(order + layout, head, at, *values)
    trailer = bytes(8)
    if carrier:
        setting = 1, 18, b"IQ_centerFrequency", 3, carrier
        trailer += b"tekmeta!" + struct.pack(f"{order}II18sBd", *setting)
    charge = b"\x7f" * 32
    return bytes(head) + b"".join(charge + each.tobytes() + charge for each in frames) + trailer


def lecroy(segments, order="<", code="i2"):
    """LECROY_2_3 with 2 mV a code, −0.5 V at code 0 and 25 ps a point."""
    codes, head = np.asarray(segments, order + code), bytearray(346)
    times = bytes(16 * len(codes))
    for at, layout, *values in (
        (0, "16s16sHHi", b"WAVEDESC", b"LECROY_2_3", code == "i2", order == "<", 346),
        (48, "i", len(times)),
        (60, "i", codes.nbytes),
        (116, "i", codes.size),
        (144, "i", len(codes)),
        (156, "ff", 2e-3, 0.5),
        (176, "f", 25e-12),
        (244, "s", b"S"),
    ):
        struct.pack_into(order + layout, head, at, *values)
    return b"#9000000000" + bytes(head) + times + codes.tobytes()


def iq_tar(values, kind="complex", data_name="../x.complex.1ch", **fields):
    """From an array by time, channel and part, at 2 GS/s and 300 GHz."""
    fields = {
        "Name": "FSW",
        "Samples": len(values),
        "Clock": 2e9,
        "Format": kind,
        "DataType": values.dtype.name,
        "NumberOfChannels": values.shape[1],
        "DataFilename": data_name.rpartition("/")[2] + ".bin",
        "UserData": '<Analyzer><CenterFrequency unit="Hz">3e11</CenterFrequency></Analyzer>',
    } | fields
    xml = "".join(f"<{name}>{value}</{name}>" for name, value in fields.items())
    members = {
        "x.xml": f"<RS_IQ_TAR_FileFormat>{xml}</RS_IQ_TAR_FileFormat>".encode(),
        f"{data_name}.bin": values.tobytes(),
    }
    with tarfile.open(fileobj=(whole := io.BytesIO()), mode="w") as tar:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            tar.addfile(member, io.BytesIO(content))
        return whole.getvalue()


def wv(codes, name=b"WAVEFORM"):
    """At 2 GS/s, after a binary tag that has braces in it."""
    data = np.asarray(codes, "<i2").tobytes()
    head = b"{TYPE: SMU-WV,0}{CLOCK: 2e9}{EMPTYTAG-12:#}{CLOCK:1}{}"
    return head + b"{%s-%d:#%s}" % (name, len(data) + 1, data)


def wav(data, size=None, before=b"", after=b""):
    """Two channels of 16 bits at 48 kS/s, with any declared size."""
    size = len(data) if size is None else size
    chunks = struct.pack("<4sIHHIIHH", b"fmt ", 16, 1, 2, 48_000, 192_000, 4, 16) + before
    head = struct.pack("<4sI4s", b"RIFF", (12 + len(chunks) + size) % 2**32, b"WAVE")
    return head + chunks + struct.pack("<4sI", b"data", size) + data + after
