# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings saved as text."""

from pathlib import Path

import numpy as np

from ...core import checks
from ..contents import Channel, Contents, Options, chunks_of
from ..tables import Column, read_table

SUFFIXES = (".csv", ".tsv", ".txt")
_IQ = (
    Column("I", r"\b(i\d?|re|real|in ?phase|idata)\b"),
    Column("Q", r"\b(q\d?|im|imag|imaginary|quadrature|qdata)\b"),
)


def read(path: Path, options: Options) -> Contents:
    """Columns of I and Q."""
    table = np.column_stack(
        read_table("the recording", path, _IQ, options.columns, options.decimal)
    )
    checks.number("the largest value", np.abs(table).max())
    return Contents([Channel(chunks_of(table), length=len(table))])
