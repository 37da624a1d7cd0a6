# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings of samples, files of the symbols that were sent, and tables of measurements."""

from .readers.raw import read_symbols
from .recording import Recording
from .samples import open_recording, read_samples
from .writing import write_recording

__all__ = ["Recording", "open_recording", "read_samples", "read_symbols", "write_recording"]
