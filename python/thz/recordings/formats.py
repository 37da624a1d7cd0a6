# SPDX-License-Identifier: GPL-3.0-or-later
"""The table of formats, and which of them a file is in. Its content counts before its name."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ..core import checks, files
from . import sigmf_files
from .contents import Reader
from .encodings import RAW, REAL_RAW
from .readers import (
    file_meta,
    foreign,
    hdf5,
    iq_tar,
    keysight,
    lecroy,
    matlab,
    numpy_files,
    raw,
    scopes,
    tabular,
    tektronix,
    wav,
    wv,
)

HEAD_LEN = 4096


@dataclass(frozen=True)
class Format:
    """A format that can be read."""

    name: str
    title: str
    read: Reader
    suffixes: tuple[str, ...] = ()
    matches: Callable[[Path, bytes], bool] | None = None
    """Knows it by its first HEAD_LEN bytes, so surely that no raw samples would pass for it."""


def _raw(name: str, *aliases: str) -> Format:
    title = f"raw {'complex' if name in RAW else 'real'} samples, {name}"
    suffixes = tuple(f".{each}" for each in (name, *aliases))
    return Format(name, title, partial(raw.read, (RAW | REAL_RAW)[name]), suffixes)


_TABLE = (
    _raw("cf32", "fc32", "cfile", "c64", "complex"),
    _raw("cf64"),
    _raw("cs16", "sc16", "ci16"),
    _raw("cs8", "sc8", "ci8"),
    _raw("cu8"),
    _raw("cs1"),
    *map(_raw, REAL_RAW),
    Format("sigmf", "SigMF", sigmf_files.read, sigmf_files.SUFFIXES, sigmf_files.matches),
    Format("wav", "WAV", wav.read, (".wav", ".rf64"), wav.matches),
    Format("npy", "NumPy array", numpy_files.read_npy, (".npy",), numpy_files.is_npy),
    Format("npz", "NumPy archive", numpy_files.read_npz, (".npz",), numpy_files.is_npz),
    Format("mat", "MATLAB", matlab.read, (".mat",), matlab.matches),
    Format("hdf5", "HDF5", hdf5.read, (".h5", ".hdf5", ".hdf"), hdf5.matches),
    Format("keysight", "Keysight .bin", keysight.read, (), keysight.matches),
    Format("tektronix", "Tektronix .wfm", tektronix.read, (), tektronix.matches),
    Format("lecroy", "LeCroy .trc", lecroy.read, (".trc",), lecroy.matches),
    Format("iq.tar", "R&S .iq.tar", iq_tar.read, (".iq.tar",), iq_tar.matches),
    Format("wv", "R&S .wv", wv.read, (".wv",), wv.matches),
    Format("scope", "an oscilloscope's file", scopes.read, (".wfm", ".isf"), scopes.matches),
    Format("file-meta", "GNU Radio's File Meta Sink", file_meta.read, (), file_meta.matches),
    Format("gqrx", "gqrx's raw samples, cf32", partial(raw.read, RAW["cf32"]), ("_fc.raw",)),
    Format("csv", "text", tabular.read, tabular.SUFFIXES, tabular.matches),
)
FORMATS = {each.name: each for each in _TABLE}
WRITABLE = (*RAW, "sigmf", "wav", "npy", "mat", "csv")


def _by_suffix(path: files.PathLike) -> Format | None:
    if not isinstance(path, str | Path):
        checks.refuse("the recording", path, "the path of a file")
    name = str(path).lower()
    return next((each for each in _TABLE if name.endswith(each.suffixes)), None)


def to_read(path: files.PathLike, format: str | None) -> Format:
    """By its content, or else the format that is given, or else by its name. Pipes carry cf32."""
    named = (
        _by_suffix(path) if format is None else FORMATS[checks.choice("format", format, FORMATS)]
    )
    if files.is_stream(path):
        name = named.name if named else "cf32"
        return FORMATS[checks.choice("the format of a pipe", name, RAW | REAL_RAW)]
    with files.reading("the recording", path) as file:
        head = file.read(HEAD_LEN)
    # The data of a SigMF pair may well be a file of another format, with its header declared.
    is_described = named is FORMATS["sigmf"] and sigmf_files.is_pair(path)
    matching = (
        [] if is_described else [x for x in _TABLE if x.matches and x.matches(Path(path), head)]
    )
    if not matching and not is_described:
        foreign.check(Path(path), head)
    if matching and named not in matching:
        if format is not None:
            warnings.warn(
                f"it is read as what it is, {matching[0].title}, and not as {format}", stacklevel=1
            )
        return matching[0]
    if named is None:
        raise ValueError(
            "neither its content nor its extension tells its format. If it holds raw samples with "
            f"no header, give the option format, as one of {', '.join(RAW | REAL_RAW)}"
        )
    return named


def to_write(path: files.PathLike, format: str | None, option: str | None = "format") -> str:
    """The format that is given as `option`, or else that of the extension. Pipes carry cf32."""
    if format is not None:
        return checks.choice("format", format, WRITABLE)
    if (named := _by_suffix(path)) and named.name in WRITABLE:
        return named.name
    if files.is_stream(path):
        return "cf32"
    remedy = f"give the option {option}, as" if option else "change it to"
    raise ValueError(
        f"the extension of {path} does not tell a format that can be written: {remedy} one of "
        f"{', '.join(WRITABLE)}"
    )
