# SPDX-License-Identifier: GPL-3.0-or-later
"""WAV, NumPy and MATLAB files."""

import struct
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core import checks, files
from .recording import Recording, channel_of, chunks_of

MAX_MAT_VALUES = 2**27


@contextmanager
def _parsing(kind: str) -> Iterator[None]:
    """These libraries answer a damaged file with many kinds of error, or only with a warning."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            warnings.filterwarnings("error", ".*(EOF|Incomplete chunk)")
            yield
    except Exception as error:
        raise ValueError(f"it is cut short, damaged or no {kind} file ({error})") from None


def _from_array(
    array: NDArray[Any], channel: int | None, sample_rate: float | None = None
) -> Recording:
    """The longer axis is time. Two real channels are I and Q, unless one is chosen."""
    if array.dtype.kind not in "iufc" or array.ndim not in (1, 2) or array.size == 0:
        raise ValueError(f"it holds {array.dtype} of shape {array.shape}, and not samples")
    table = array[:, None] if array.ndim == 1 else array
    if sample_rate is None and table.shape[0] < table.shape[1] > 2:
        table = table.T
    is_pairs = table.shape[1] == 2 and table.dtype.kind != "c" and channel is None
    return Recording(chunks_of(table if is_pairs else channel_of(table, channel)), sample_rate)


def open_wav(path: files.PathLike, channel: int | None) -> Recording:
    """Left is I and right is Q."""
    from scipy.io import wavfile

    with _parsing("WAV"):
        try:
            rate, array = wavfile.read(path, mmap=True)
        except ValueError:  # 24 bits cannot be mapped.
            rate, array = wavfile.read(path)
    return _from_array(array, channel, float(rate))


def open_npy(path: files.PathLike, channel: int | None) -> Recording:
    """It is never unpickled."""
    with _parsing(".npy"):
        array = np.lib.format.open_memmap(path, "r")
    return _from_array(array, channel)


def open_mat(path: files.PathLike, channel: int | None, variable: str | None) -> Recording:
    """The one array of numbers in it, or the one that is named."""
    from scipy.io import matlab

    with _parsing("MATLAB"), files.reading("the recording", path) as file:
        is_hdf5 = matlab.matfile_version(file)[0] == 2
        listed = [] if is_hdf5 else matlab.whosmat(file)
    if is_hdf5:
        raise ValueError("it is a MATLAB 7.3 file: save it with the flag -v7")
    numeric = ("double", "single", "int", "uint")
    sizes = {
        name: np.prod(shape, dtype=float)
        for name, shape, kind in listed
        if kind.startswith(numeric)
    }
    arrays = [name for name, size in sizes.items() if size > 1]
    if variable is None and len(arrays) != 1:
        names = ", ".join(arrays[:20]) or "none"
        raise ValueError(f"its arrays of numbers are {names}: name one with the option variable")
    name = arrays[0] if variable is None else checks.choice("variable", variable, sizes)
    checks.integer(f"the size of {name}", sizes[name], 1, MAX_MAT_VALUES)
    with tempfile.NamedTemporaryFile(suffix=".npy") as copy:
        program = sys.executable, "-P", Path(__file__).with_name("mat_to_npy.py")
        if subprocess.run([*program, path, name, copy.name], capture_output=True).returncode:
            raise ValueError("it is cut short or damaged")
        return open_npy(copy.name, channel)


def wav_header(count: int, sample_rate: float | None) -> bytes:
    """For so many samples as stereo float32."""
    if sample_rate is None or not 1 <= sample_rate < 2**29:
        raise ValueError(
            "a WAV file needs a sample rate, from 1 to 536,870,911: give the option rate"
        )
    if 8 * count > 2**32 - 64:
        raise ValueError("a WAV file cannot hold more than 4 GiB")
    rate = round(sample_rate)
    layout = struct.pack("<4sIHHIIHH", b"fmt ", 16, 3, 2, rate, 8 * rate, 8, 32)
    return (
        b"RIFF"
        + struct.pack("<I", 36 + 8 * count)
        + b"WAVE"
        + layout
        + b"data"
        + struct.pack("<I", 8 * count)
    )


def npy_header(count: int) -> bytes:
    """For so many complex64 samples. Its length does not depend on them."""
    text = f"{{'descr': '<c8', 'fortran_order': False, 'shape': ({count},), }}"
    return b"\x93NUMPY\x01\x00" + struct.pack("<H", 118) + text.ljust(117).encode() + b"\n"
