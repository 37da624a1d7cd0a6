# SPDX-License-Identifier: GPL-3.0-or-later
"""Oscilloscopes' files, by RigolWFM."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import RigolWFM

from .listing import Entry, entry


def _traces(source: str) -> Any:
    model = RigolWFM.detect_model(source)
    if model == "yokogawa_wvf":  # Its header names other files.
        raise ValueError("Yokogawa's pairs of files are not read")
    return RigolWFM.Wfm.from_file(source, model)


def entries(source: str) -> Iterator[Entry]:
    """The analogue channels that RigolWFM finds."""
    found = _traces(source)
    for n, trace in enumerate(found.channels):
        if trace.volts is not None and len(trace.volts):
            more = {"interval": float(trace.seconds_per_point), "model": str(found.header_name)}
            yield entry([str(trace.name)], (len(trace.volts),), np.dtype("f4"), key=n, **more)


def copy(source: str, key: int) -> Any:
    """The whole of one channel, in volts."""
    return np.asarray(_traces(source).channels[key].volts, np.float32)
