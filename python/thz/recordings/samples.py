# SPDX-License-Identifier: GPL-3.0-or-later
"""One reader for every recording of complex samples."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..core import checks, files
from . import arrays, raw, sigmf_files
from .encodings import RAW, Samples
from .recording import Recording, channel_of, chunks_of
from .tables import Column, read_table

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
FORMATS = (*RAW, "sigmf", "wav", "npy", "mat", "csv")
_ALIASES = {
    **dict.fromkeys(("fc32", "cfile", "c64", "complex"), "cf32"),
    **dict.fromkeys(("sc16", "ci16"), "cs16"),
    **dict.fromkeys(("sc8", "ci8"), "cs8"),
    **dict.fromkeys(("tsv", "txt"), "csv"),
    **dict.fromkeys(("sigmf-meta", "sigmf-data"), "sigmf"),
}
_IQ = (
    Column("I", r"\b(i\d?|re|real|in ?phase|idata)\b"),
    Column("Q", r"\b(q\d?|im|imag|imaginary|quadrature|qdata)\b"),
)


def format_of(path: files.PathLike, format: str | None, option: str | None = "format") -> str:
    """The format that is given as `option`, or else that of the extension. Pipes carry cf32."""
    if format is not None:
        return checks.choice("format", format, FORMATS)
    if not isinstance(path, str | Path):
        checks.refuse("the recording", path, "the path of a file")
    suffix = (
        "sigmf"
        if str(path).lower().endswith(sigmf_files.ARCHIVES)
        else Path(path).suffix[1:].lower()
    )
    if (name := _ALIASES.get(suffix, suffix)) in FORMATS:
        return name
    if files.is_stream(path):
        return "cf32"
    remedy = f"give the option {option}, as" if option else "change it to"
    raise ValueError(
        f"the extension of {path} does not tell its format: {remedy} one of {', '.join(FORMATS)}"
    )


def _with_extension(path: files.PathLike) -> files.PathLike:
    """A SigMF pair may be named by its stem."""
    meta = f"{path}{sigmf_files.META}"
    return meta if not Path(str(path)).exists() and Path(meta).exists() else path


def files_of(*paths: files.PathLike) -> list[files.PathLike]:
    """Every file that reading these would open, so that no output takes its place."""
    found: list[files.PathLike] = []
    for path in map(_with_extension, paths):
        found.extend(sigmf_files.files_of(path) if sigmf_files.is_pair(path) else [path])
    return found


def open_recording(
    path: files.PathLike,
    format: str | None = None,
    channel: int | None = None,
    variable: str | None = None,
    columns: Sequence[int] | None = None,
    decimal: str | None = None,
) -> Recording:
    """Opens a recording of any format in docs/files.md. The options settle what it leaves open.

    Args:
        path: The file, either file of a SigMF pair, a pipe, or "-" for standard input.
        format: Where the extension does not tell: cf32, cf64, cs16, cs8, cu8, cs1, sigmf, wav, npy,
            mat or csv.
        channel: One of several, from 0.
        variable: The array in a .mat file.
        columns: The positions of I and Q in a CSV file, from 1.
        decimal: Its decimal mark, "." or ",".
    """
    path = _with_extension(path) if format is None else path
    if not files.is_stream(path):
        files.opened("the recording", path).close()
    name = format_of(path, format)
    if files.is_stream(path):
        return raw.from_pipe(path, checks.choice("the format of a pipe", name, RAW))
    table = (
        np.column_stack(read_table("the recording", path, _IQ, columns, decimal))
        if name == "csv"
        else None
    )
    try:
        if table is not None:
            checks.number("the largest value", np.abs(table).max())
            return Recording(chunks_of(channel_of(table[:, None], channel)))
        return _open_binary(path, name, channel, variable)
    except ValueError as error:
        raise ValueError(f"cannot read the recording {path}: {error}") from None


def _open_binary(
    path: files.PathLike, name: str, channel: int | None, variable: str | None
) -> Recording:
    if name == "sigmf":
        is_pair = sigmf_files.is_pair(path)
        return (sigmf_files.open_pair if is_pair else sigmf_files.open_archive)(path, channel)
    if name == "mat":
        return arrays.open_mat(path, channel, variable)
    if name in ("wav", "npy"):
        return (arrays.open_wav if name == "wav" else arrays.open_npy)(path, channel)
    with files.reading("the recording", path) as file:
        return raw.from_bytes(raw.mapped(file), RAW[name], 1, channel)


def read_samples(
    path: files.PathLike,
    format: str | None = None,
    channel: int | None = None,
    variable: str | None = None,
    columns: Sequence[int] | None = None,
    decimal: str | None = None,
) -> Samples:
    """All the samples of ``open_recording``, up to 2^28."""
    return open_recording(path, format, channel, variable, columns, decimal).read()
