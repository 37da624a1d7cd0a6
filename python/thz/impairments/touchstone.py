# SPDX-License-Identifier: GPL-3.0-or-later
"""S-parameters from a network analyser's file, and the filter that one of them is in a band."""

import io
import math
import re
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..core import checks, files
from ..core.units import in_units
from ..recordings import text

MAX_BYTES = 2**26
MAX_TAPS = 2**16
_LEAST_TAPS = 256
_FAITHFUL_BAND = 0.45  # Of the sample rate, on each side. Beyond, the two band edges blend.
_NOISE_COLUMNS = 5
_OPTION_WORDS = {"[kmg]?hz": "GHz", "[syzgh]": "S", "ri|ma|db": "MA", r"r\s+\S+": "R 50"}
_SUFFIX = re.compile(r"(?i)\.([ghsyz]\d{1,2}p|ts)")
_OPTIONS = re.compile(r"(?im)^[ \t]*# *[kmg]?hz\s+[syzgh]\s+(ri|ma|db)\b")


@dataclass(frozen=True, eq=False)
class Network:
    """`scattering` is indexed by frequency, output port and input port."""

    path: files.PathLike
    frequencies_hz: NDArray[np.float64]
    scattering: NDArray[np.complex128]

    def span(self) -> str:
        """Its first and last frequency, in words."""
        return " to ".join(in_units(self.frequencies_hz[end], "Hz") for end in (0, -1))

    def transmission(self, ports: tuple[int, int] | None = None) -> NDArray[np.complex128]:
        """S21, or the parameter of these ports."""
        count = self.scattering.shape[1]
        if ports is None and count != 2:
            raise ValueError(
                f"{self.path} has {count} port{'s' * (count > 1)} and not 2: give the output and "
                f"the input as ports, such as {min(count, 2)},1"
            )
        ports = (2, 1) if ports is None else ports
        if checks.as_array(ports).shape != (2,):
            checks.refuse("ports", ports, "the numbers of the output and of the input")
        output, source = (checks.integer("each of ports", port, 1, count) - 1 for port in ports)
        return self.scattering[:, output, source]

    def taps(
        self, center_hz: float, sample_rate: float, ports: tuple[int, int] | None = None
    ) -> NDArray[np.complex128]:
        """The baseband filter by frequency sampling. Its mean group delay is the middle tap's."""
        from scipy.interpolate import CubicSpline

        values, places = self.transmission(ports), (self.frequencies_hz - center_hz) / sample_rate
        if places[0] > -0.5 + 1e-9 or places[-1] < 0.5 - 1e-9:
            low, high = (in_units(center_hz + side * sample_rate / 2, "Hz") for side in (-1, 1))
            raise ValueError(
                f"{self.path} covers {self.span()}, and the carrier and the sample rate need "
                f"{low} to {high}"
            )
        in_band = (places[1:] > -0.5) & (places[:-1] < 0.5)
        steps, turns = np.diff(places)[in_band], (values[1:] * values[:-1].conj())[in_band]
        if not turns.any():
            raise ValueError(f"{self.path} has no transmission between these ports in the band")
        # With the delay gone the values turn slowly, and can be interpolated.
        slope = np.angle(turns.sum()) / np.average(steps, weights=np.abs(turns))
        response = CubicSpline(places, values * np.exp(-1j * slope * places))

        # The file resolves echoes up to 1/step samples late. The spline's own images need more.
        count = 2 ** math.ceil(math.log2(np.clip(4 / steps.min(), _LEAST_TAPS, MAX_TAPS)))
        grid = np.fft.fftfreq(count, 1)
        beyond = np.clip((np.abs(grid) - _FAITHFUL_BAND) / (0.5 - _FAITHFUL_BAND), 0, 1)
        blend = np.sin(np.pi / 2 * beyond) ** 2
        spectrum = (1 - blend) * response(grid) + blend * response([-0.5, 0.5]).mean()
        return np.asarray(np.fft.fftshift(np.fft.ifft(spectrum)))


def matches(path: files.PathLike) -> bool:
    """Whether a file is Touchstone, by its name or its option line."""
    with files.reading("the file", path) as file:
        start = text.decode(file.read(text.START_LEN))
    return bool(_SUFFIX.fullmatch(Path(path).suffix) or _OPTIONS.search(start))


def load(path: files.PathLike) -> Network:
    """Reads version 1 or 2. A name that does not tell the number of ports stands for two."""
    content = text.decode(files.read_bytes("the Touchstone file", path, MAX_BYTES))
    # skrf.Network would first try the file as a pickle, which can run code.
    from skrf.io.touchstone import Touchstone

    lines = [_tidied(path, line) for line in content.splitlines()]
    if not any(line.startswith("#") for line in lines):
        raise ValueError(
            f"{path} is not Touchstone: it has no option line, such as # GHz S MA R 50"
        )
    suffix = Path(path).suffix if _SUFFIX.fullmatch(Path(path).suffix) else ".s2p"
    if suffix[2:-1].isdigit() and not any(line.startswith("[") for line in lines):
        _check_rows(path, lines, ports=int(suffix[2:-1]))
    stream = io.StringIO("".join(f"{line}\n" for line in lines if line))
    stream.name = f"network{suffix}"
    try:
        with warnings.catch_warnings(action="ignore"):
            parsed = Touchstone(stream)
            frequencies, scattering = parsed.get_sparameter_arrays()
    except Exception as error:  # Its parser raises whatever a damaged row happens to cause.
        raise ValueError(f"cannot read {path} as Touchstone: {str(error).strip()}") from None
    if not (np.isfinite(frequencies).all() and np.isfinite(scattering).all()):
        raise ValueError(f"{path} has values that are not finite")
    # A two-port's noise parameters start where the frequency falls.
    has_lost_rows = parsed.noise is not None and np.shape(parsed.noise)[1] != _NOISE_COLUMNS
    if len(frequencies) < 2 or np.any(np.diff(frequencies) <= 0) or has_lost_rows:
        raise ValueError(f"{path} needs two frequencies or more, each above the one before")
    return Network(path, np.asarray(frequencies, float), np.asarray(scattering, complex))


def _tidied(path: files.PathLike, line: str) -> str:
    """As scikit-rf needs it: decimal points, spaces between, and the options in one order."""
    line = line.partition("!")[0].strip()
    line = line.replace(",", " " if "." in line or line.startswith("[") else ".").replace(";", " ")
    if not line.startswith("#"):
        return " ".join(line.split())
    options = []
    for pattern, default in _OPTION_WORDS.items():
        found = re.search(rf"(?i)\b({pattern})(?!\S)", line)
        options.append(found[1] if found else default)
        line = line[: found.start()] + line[found.end() :] if found else line
    for word in line[1:].split():
        raise ValueError(f"{path} has {word[:40]!r} in its option line, unlike # GHz S MA R 50")
    return " ".join(["#", *options])


def _check_rows(path: files.PathLike, lines: list[str], ports: int) -> None:
    """Version 1 does not state its ports, and a reader would run short rows together in silence."""
    counts: dict[int, int] = {}
    for number, line in enumerate(lines, 1):
        if line and not line.startswith("#"):
            count = len(line.split())
            # The values come in pairs, so a row with an odd count starts with a frequency.
            start = number if count % 2 or not counts else next(reversed(counts))
            counts[start] = counts.get(start, 0) + count
    needed = 1 + 2 * ports**2
    for number, count in counts.items():
        if count != needed and (ports, count) != (2, _NOISE_COLUMNS):
            raise ValueError(
                f"{path} has {count} values for the frequency on line {number}, and a {ports}-port "
                f"needs {needed}: the file is damaged, or .s{ports}p is not its right extension"
            )
