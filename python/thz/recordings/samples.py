# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens a recording of any format."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from ..core import checks, files
from . import formats, selection, sigmf_files
from .contents import Channel, Contents, Options
from .encodings import RAW, REAL_RAW, Samples
from .readers import file_meta, raw, scopes
from .recording import Recording


def with_extension(path: files.PathLike) -> files.PathLike:
    """A SigMF pair may be named by its stem."""
    meta = f"{path}{sigmf_files.META}"
    return meta if not Path(str(path)).exists() and Path(meta).exists() else path


def files_of(*paths: files.PathLike) -> list[files.PathLike]:
    """Every file that reading these would open, so that no output takes its place."""
    found: list[files.PathLike] = []
    for path in map(with_extension, paths):
        found.extend(sigmf_files.files_of(path) if sigmf_files.is_pair(path) else [path])
        found.extend((*file_meta.pair(Path(str(path))), *scopes.pair(Path(str(path)))))
    return found


@contextmanager
def naming(path: files.PathLike) -> Iterator[None]:
    """Puts the file's name into the errors and the warnings of its reader."""
    catching = warnings.catch_warnings(record=True, action="always", category=UserWarning)
    with catching as caught, _blaming(path):
        yield
    for each in caught or ():
        warnings.warn(f"{path}: {each.message}", each.category, stacklevel=4)


@contextmanager
def _blaming(path: files.PathLike) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        if str(error).startswith("cannot read the recording"):
            raise
        raise ValueError(f"cannot read the recording {path}: {error}") from None


def options_of(
    channel: object, variable: str | None, columns: Sequence[int] | None, decimal: str | None
) -> Options:
    """From the arguments of ``open_recording``."""
    checks.instance("variable", variable, str, optional=True)
    names = () if variable is None else tuple(name.strip() for name in variable.split(","))
    if len(names) > 2 or not all(names):
        checks.refuse("variable", variable, "one name, or two for I and Q with a comma between")
    if decimal is not None:
        checks.choice("decimal", decimal, (".", ","))
    return Options(names, columns, decimal, channel is not None)


def contents_of(path: files.PathLike, format: str | None, options: Options) -> Contents:
    """All that the file holds. Call it within ``naming``."""
    found = formats.to_read(path, format)
    if files.is_stream(path):
        return Contents([raw.from_pipe(path, (RAW | REAL_RAW)[found.name])])
    return found.read(Path(path), options)


def open_channel(
    path: files.PathLike,
    format: str | None,
    channel: int | Sequence[int] | None,
    options: Options,
) -> Channel:
    """As ``open_recording``, with what only this package needs to know of the channel."""
    path = with_extension(path) if format is None else path
    if not files.is_stream(path):
        files.opened("the recording", path).close()
    with naming(path):
        found = selection.selected(contents_of(path, format, options), channel)

    def chunks() -> Iterator[Samples]:
        with _blaming(path):
            yield from found.chunks()

    return replace(found, _chunks=chunks)


def open_recording(
    path: files.PathLike,
    format: str | None = None,
    channel: int | Sequence[int] | None = None,
    variable: str | None = None,
    columns: Sequence[int] | None = None,
    decimal: str | None = None,
    q_file: files.PathLike | None = None,
) -> Recording:
    """Opens a recording of any format in docs/files.md. The options settle what it leaves open.

    Args:
        path: The file, either file of a SigMF pair, a pipe, or "-" for standard input.
        format: For raw samples whose extension does not tell: cf32, cf64, cs16, cs8, cu8, cs1, or
            the real f32, f64, s16, s8, u8.
        channel: One of several, from 0, or two real ones as I and Q.
        variable: The array in a MATLAB, HDF5 or .npz file, or two as in "I,Q".
        columns: The positions in a CSV file, from 1, of I and Q or of one channel.
        decimal: Its decimal mark, "." or ",".
        q_file: A second file of real samples, with the same options. `path` is then I.
    """
    options = options_of(channel, variable, columns, decimal)
    found = open_channel(path, format, channel, options)
    if q_file is None:
        return found
    return selection.paired(found, open_channel(q_file, format, channel, options))


def read_samples(
    path: files.PathLike,
    format: str | None = None,
    channel: int | Sequence[int] | None = None,
    variable: str | None = None,
    columns: Sequence[int] | None = None,
    decimal: str | None = None,
    q_file: files.PathLike | None = None,
) -> Samples:
    """All the samples of ``open_recording``, up to 2^28."""
    return open_recording(path, format, channel, variable, columns, decimal, q_file).read()
