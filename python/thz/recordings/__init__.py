# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings of samples, files of the symbols that were sent, and tables of measurements."""

from .raw import read_symbols
from .samples import read_samples

__all__ = ["read_samples", "read_symbols"]
