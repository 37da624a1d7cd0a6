# SPDX-License-Identifier: GPL-3.0-or-later
"""Files for a waveform generator: a real signal stays one channel, and .wv can be written."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ..core import files
from .encodings import RAW, REAL_RAW, Encoding
from .formats import WRITABLE
from .writing import check_recording, write_recording

FORMATS = (*WRITABLE, "wv", *REAL_RAW)
_ROWS_AT_ONCE = 2**16


def check_waveform(
    path: files.PathLike,
    format: str | None,
    sample_rate: float,
    is_real: bool,
    inputs: Iterable[files.PathLike] = (),
) -> str:
    """Refuses, before any work, what ``write_waveform`` could not write. Returns the format."""
    name = format or Path(path).suffix[1:].lower()
    if name != "wv" and name not in REAL_RAW:
        return check_recording(path, format, sample_rate, None, inputs, "--output-format")
    if name in REAL_RAW and not is_real:
        raise ValueError(f"cannot write I and Q as {name}, which holds one real channel")
    files.check_output(path, *inputs)
    return name


def write_waveform(
    path: files.PathLike, samples: NDArray[Any], format: str | None, sample_rate: float
) -> None:
    """A real signal has Q = 0 in a format that has no real form."""
    is_real = np.isrealobj(samples)
    name = check_waveform(path, format, sample_rate, is_real)
    if name not in ("wv", "mat", *(("csv", "npy", *REAL_RAW) if is_real else ())):
        write_recording(path, samples, format, sample_rate)
        return
    with files.writing(path) as file:
        if name == "wv":
            _write_wv(file, samples, sample_rate)
        elif name == "mat":
            from scipy.io import savemat

            savemat(file, {"samples": samples, "fs": sample_rate}, oned_as="column")
        elif name == "npy":
            np.save(file, samples)
        elif name == "csv":
            for start in range(0, len(samples), _ROWS_AT_ONCE):
                rows = samples[start : start + _ROWS_AT_ONCE].tolist()
                file.write("".join(f"{value:.8e}\n" for value in rows).encode())
        else:
            file.write(Encoding.named(REAL_RAW[name]).codec.encode(samples)[0])


def _write_wv(file: BinaryIO, samples: NDArray[Any], sample_rate: float) -> None:
    """Rohde & Schwarz's format. A generator sets its output power from the two level offsets."""
    data, _ = Encoding.named(RAW["cs16"]).encode(samples)
    powers = np.abs(samples) ** 2
    rms_db, peak_db = -10 * np.log10([powers.mean(dtype=float), powers.max()]) + 0.0
    tags = (
        "TYPE: SMU-WV,0",
        f"CLOCK: {sample_rate:.15g}",
        f"LEVEL OFFS: {rms_db:.6f},{peak_db:.6f}",
        f"SAMPLES: {len(samples)}",
    )
    head = "".join(f"{{{tag}}}" for tag in tags) + f"{{WAVEFORM-{len(data) + 1}:#"
    file.writelines([head.encode(), data, b"}"])
