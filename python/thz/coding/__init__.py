# SPDX-License-Identifier: GPL-3.0-or-later
"""The LDPC codes of IEEE 802.15.3d and 802.11n, as blocks and as gr-fec's coder objects."""

from .fec import FecDecoder, FecEncoder
from .ldpc import CODES, Counts

__all__ = ["CODES", "Counts", "FecDecoder", "FecEncoder"]
