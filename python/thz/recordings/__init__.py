# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings of samples, and files of the symbols that were sent."""

from .raw import read_samples, read_symbols

__all__ = ["read_samples", "read_symbols"]
