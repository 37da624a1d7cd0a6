# SPDX-License-Identifier: GPL-3.0-or-later
"""One writer for every recording. A file appears whole or not at all."""

import hashlib
import tarfile
import warnings
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import ArrayLike

from ..core import checks, files
from . import formats, headers, sigmf_files
from .encodings import RAW, Encoding, Samples
from .readers import arrays
from .recording import Recording
from .samples import files_of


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
        checks.number("the sample rate", sample_rate, 1, 1e12)
    if frequency_hz is not None:
        checks.number("the frequency", frequency_hz, -1e15, 1e15)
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
) -> int:
    """Writes an array, or an iterator of pieces, and returns the number of samples.

    Integer formats clip at ±1, with a warning.

    Args:
        path: The file, a pipe, or "-" for standard output.
        samples: Complex values.
        format: As for ``open_recording``. For a SigMF file it may name the type of the samples.
        sample_rate: For SigMF and WAV.
        frequency_hz: For SigMF.
    """
    name = check_recording(path, format, sample_rate, frequency_hz)
    pieces = map(_as_samples, samples if isinstance(samples, Iterator) else [samples])
    if name == "sigmf":
        return _write_sigmf(
            path, pieces, RAW.get(format or "", RAW["cf32"]), sample_rate, frequency_hz
        )
    with files.writing(path) as file:
        if name in RAW:
            return _write_raw(file.write, pieces, RAW[name])
        if name == "wav":
            return _write_headed(
                file, pieces, RAW["cf32"], lambda n: headers.wav_header(n, sample_rate)
            )
        if name == "npy":
            return _write_headed(file, pieces, RAW["cf32"], headers.npy_header)
        return (_write_mat if name == "mat" else _write_csv)(file, pieces)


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


def _write_headed(
    file: BinaryIO, pieces: Iterable[Samples], datatype: str, header: Callable[[int], bytes]
) -> int:
    file.write(header(0))
    count = _write_raw(file.write, pieces, datatype)
    file.seek(0)
    file.write(header(count))
    return count


def _write_csv(file: BinaryIO, pieces: Iterable[Samples]) -> int:
    file.write(b"I,Q\n")
    count = 0
    for piece in pieces:
        np.savetxt(file, np.column_stack([piece.real, piece.imag]), "%.9g", ",")
        count += len(piece)
    return count


def _write_mat(file: BinaryIO, pieces: Iterator[Samples]) -> int:
    from scipy.io import savemat

    samples = Recording(lambda: pieces).read(arrays.MAX_MAT_VALUES)
    savemat(file, {"samples": samples}, oned_as="column")
    return len(samples)


def _write_sigmf(
    path: files.PathLike,
    pieces: Iterable[Samples],
    datatype: str,
    sample_rate: float | None,
    frequency_hz: float | None,
) -> int:
    digest, is_archive = hashlib.sha512(), Path(path).suffix == ".sigmf"
    with files.writing(path if is_archive else sigmf_files.pair(path)[1]) as file:

        def write(data: bytes) -> None:
            digest.update(data)
            file.write(data)

        start = file.write(
            sigmf_files.archive_header(path, sigmf_files.DATA, 0) if is_archive else b""
        )
        count = _write_raw(write, pieces, datatype)
        meta = sigmf_files.metadata(datatype, digest.hexdigest(), sample_rate, frequency_hz)
        if is_archive:
            size = file.tell() - start
            file.write(
                bytes(-size % tarfile.BLOCKSIZE)
                + sigmf_files.archive_header(path, sigmf_files.META, len(meta))
            )
            file.write(meta + bytes(-len(meta) % tarfile.BLOCKSIZE + 2 * tarfile.BLOCKSIZE))
            file.seek(0)
            file.write(sigmf_files.archive_header(path, sigmf_files.DATA, size))
        else:
            files.settle(file)  # So that a full disk stops both files, or neither.
            with files.writing(sigmf_files.pair(path)[0]) as other:
                other.write(meta)
    return count
