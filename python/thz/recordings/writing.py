# SPDX-License-Identifier: GPL-3.0-or-later
"""One writer for every recording. A file appears whole or not at all."""

import hashlib
import warnings
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ..core import checks, files
from . import formats, headers, sigmf_files
from .encodings import RAW, Encoding, Samples
from .recording import Recording, Tag
from .samples import files_of
from .tags import MAX_CARRIER_HZ, MAX_SAMPLE_RATE, Description, is_sound
from .target import MAX_MAT_VALUES, Target, write_mat


def check_recording(
    path: files.PathLike,
    format: str | None = None,
    sample_rate: float | None = None,
    frequency_hz: float | None = None,
    inputs: Iterable[files.PathLike] = (),
    option: str | None = "format",
) -> str:
    """Refuses, before any work, what ``write_recording`` could not write. Returns the format.

    `option` is what the user calls `format`, if they can give it at all.
    """
    name = formats.to_write(path, None if _is_sigmf(path) else format, option)
    if (suffix := Path(path).suffix[1:].lower()) in ("wav", "npy", "mat") and name != suffix:
        raise ValueError(f"cannot write {path} as {name}: its extension says {suffix}")
    for target in _files_of(path):
        files.check_output(target, *files_of(*inputs))
    if name == "sigmf":
        if not _is_sigmf(path):
            raise ValueError(
                f"cannot write {path}: SigMF is written as .sigmf-meta, .sigmf-data or .sigmf"
            )
        checks.choice(
            "the format of SigMF's samples",
            format or "cf32",
            ["sigmf", *[x for x in RAW if x != "cs1"]],
        )
    if files.is_stream(path):
        checks.choice("the format of a pipe", name, [*RAW, "csv"])
    if sample_rate is not None:
        checks.number("the sample rate", sample_rate, 1, MAX_SAMPLE_RATE)
    if frequency_hz is not None:
        checks.number("the frequency", frequency_hz, -MAX_CARRIER_HZ, MAX_CARRIER_HZ)
    if name == "wav":
        headers.wav_header(0, sample_rate)
    return name


def _is_sigmf(path: files.PathLike) -> bool:
    return sigmf_files.is_pair(path) or str(path).endswith(".sigmf")


def _files_of(path: files.PathLike) -> tuple[files.PathLike, ...]:
    return sigmf_files.pair(path) if sigmf_files.is_pair(path) else (path,)


def write_recording(
    path: files.PathLike,
    samples: ArrayLike | Iterator[Samples],
    format: str | None = None,
    sample_rate: float | None = None,
    frequency_hz: float | None = None,
    tags: Iterable[Tag] = (),
) -> int:
    """Writes an array, or an iterator of pieces, and returns the number of samples.

    Integer formats clip at ±1, with a warning.

    Args:
        path: The file, a pipe, or "-" for standard output.
        samples: Complex values.
        format: As for ``open_recording``. For a SigMF file it may name the type of the samples.
        sample_rate: For SigMF and WAV.
        frequency_hz: For SigMF.
        tags: Those of a ``Recording``, for SigMF. Any other format drops them, with a warning.
    """
    target = Target(path, check_recording(path, format, sample_rate, frequency_hz), format)
    description = Description(sample_rate, frequency_hz, _checked(tags)).settled()
    pieces = map(_as_samples, samples if isinstance(samples, Iterator) else [samples])
    digest = hashlib.sha512()
    with files.writing(target.data_path) as file:

        def write(data: bytes) -> None:
            file.write(data)
            if target.format == "sigmf":
                digest.update(data)

        if target.format == "mat":
            write_mat(file, whole := Recording(lambda: pieces).read(MAX_MAT_VALUES))
            count = len(whole)
        else:
            file.write(target.header(0, sample_rate))
            count = _write_raw(write, pieces, target.datatype)
            target.complete(file, count, description.within(count), digest.hexdigest())
    for loss in target.losses(description):
        warnings.warn(loss, stacklevel=2)
    return count


def _checked(tags: Iterable[Tag]) -> tuple[Tag, ...]:
    listed = tuple(tags) if isinstance(tags, Iterable) else (tags,)
    for tag in listed:
        if not (isinstance(tag, Tag) and is_sound(tag)):
            checks.refuse("tags", tag, "the tags of a Recording")
    return listed


def _as_samples(values: ArrayLike) -> Samples:
    """A row or a column. Flattening a table would mix its channels, or its I and Q, in time."""
    array = checks.as_array(values)
    if array.dtype.kind not in "biufc" or sum(length > 1 for length in array.shape) > 1:
        raise ValueError(
            f"samples must be one channel of complex numbers, got {array.dtype} of shape "
            f"{array.shape}"
        )
    return np.asarray(array, np.complex64).reshape(-1)


def _write_raw(write: Callable[[bytes], object], pieces: Iterable[Samples], datatype: str) -> int:
    encoding, rest = Encoding.named(datatype), np.empty(0, np.complex64)
    count = clipped = 0
    for piece in pieces:
        count += len(piece)
        if encoding.is_packed:
            piece, rest = np.split(joined := np.concatenate([rest, piece]), [len(joined) // 4 * 4])
        data, beyond = encoding.encode(piece)
        write(data)
        clipped += beyond
    write(encoding.encode(rest)[0])
    if clipped:
        warnings.warn(f"{clipped:,} values lay beyond ±1, and were clipped", stacklevel=3)
    return count
