# SPDX-License-Identifier: GPL-3.0-or-later
"""One reader for every recording of complex samples."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..core import files
from . import raw
from .tables import Column, read_table

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
# Read as raw floats, these would give noise and no error.
OTHER_FORMATS = (
    ".cs16",
    ".cs8",
    ".cu8",
    ".cf64",
    ".wav",
    ".npy",
    ".mat",
    ".sigmf",
    ".sigmf-meta",
    ".xlsx",
)

_IQ = (
    Column("I", r"\b(i\d?|re|real|in ?phase|idata)\b"),
    Column("Q", r"\b(q\d?|im|imag|imaginary|quadrature|qdata)\b"),
)


def read_samples(
    path: files.PathLike, columns: Sequence[int] | None = None, decimal: str | None = None
) -> NDArray[np.complex64]:
    """Reads columns I and Q of a .csv, .tsv or .txt file, or else raw complex float32.

    Args:
        path: The file.
        columns: The positions of I and Q, from 1, where the file does not settle that.
        decimal: "." or ",", where the file does not settle that.
    """
    suffix = Path(str(path)).suffix.lower()
    if suffix in OTHER_FORMATS:
        raise ValueError(f"cannot read the recording {path}: only .cf32 and CSV are supported")
    if suffix not in TEXT_SUFFIXES:
        return raw.read_cf32(path)
    i, q = read_table("the recording", path, _IQ, columns, decimal)
    if max(np.abs(i).max(), np.abs(q).max()) > 1e30:
        raise ValueError(f"the recording {path} has values above 1e30")
    return (i + 1j * q).astype(np.complex64)
