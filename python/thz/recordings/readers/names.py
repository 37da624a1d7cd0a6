# SPDX-License-Identifier: GPL-3.0-or-later
"""What recording programs put into the names of their files."""

import re
from pathlib import Path

from ...core import units
from .binary import carrier

_GQRX = re.compile(r"gqrx_\d{8}_\d{6}_(\d{1,15})_(\d{1,15})_fc")
# SDR#, SDRuno, SDRconnect, HDSDR and SDR++. A frequency in any other name may be a tone's.
_TUNED = re.compile(
    r"(?:sdrsharp|sdruno|sdrconnect|hdsdr|baseband|\d{8}_\d{6}z)(?:_.*?)?"
    r"_(\d{1,15}(?:\.\d+)?)([kmg]?hz)(?![a-z]|_af)"
)


def of_gqrx(path: Path) -> tuple[float | None, float | None]:
    """The sample rate and the carrier in gqrx_DATE_TIME_CARRIER_RATE_fc.raw."""
    found = _GQRX.search(path.name)
    return (float(found[2]) or None, carrier(float(found[1]))) if found else (None, None)


def wav_carrier(path: Path) -> float | None:
    """As in SDRuno_20200101_000000Z_433920kHz.wav."""
    found = _TUNED.search(path.name.lower())
    return carrier(units.HERTZ[found[2]](float(found[1]))) if found else None
