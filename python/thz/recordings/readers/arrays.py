# SPDX-License-Identifier: GPL-3.0-or-later
"""WAV, NumPy and MATLAB files."""

import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core import checks, files
from ..contents import Channel, Contents, Options, chunks_of, parsing

MAX_MAT_VALUES = 2**27


def _from_array(array: NDArray[Any], sample_rate: float | None = None) -> Contents:
    """The longer axis is time. Two real channels are I and Q, unless one is chosen."""
    if array.dtype.kind not in "iufc" or array.ndim not in (1, 2) or array.size == 0:
        raise ValueError(f"it holds {array.dtype} of shape {array.shape}, and not samples")
    table = array[:, None] if array.ndim == 1 else array
    if sample_rate is None and table.shape[0] < table.shape[1] > 2:
        table = table.T
    is_real = table.dtype.kind != "c"
    channels = [
        Channel(chunks_of(column), sample_rate, length=len(table), is_real=is_real)
        for column in table.T
    ]
    return Contents(channels, {1: (0,), 2: (0, 1) if is_real else None}.get(len(channels)))


def read_wav(path: Path, _: Options) -> Contents:
    """Left is I and right is Q."""
    from scipy.io import wavfile

    with parsing("WAV"):
        try:
            rate, array = wavfile.read(path, mmap=True)
        except ValueError:  # 24 bits cannot be mapped.
            rate, array = wavfile.read(path)
    return _from_array(array, float(rate))


def read_npy(path: Path, _: Options) -> Contents:
    """It is never unpickled."""
    with parsing(".npy"):
        array = np.lib.format.open_memmap(path, "r")
    return _from_array(array)


def read_mat(path: Path, options: Options) -> Contents:
    """The one array of numbers in it, or the one that is named."""
    from scipy.io import matlab

    variable = options.variables[0] if options.variables else None
    with parsing("MATLAB"), files.reading("the recording", path) as file:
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
        return read_npy(Path(copy.name), options)
