# SPDX-License-Identifier: GPL-3.0-or-later
"""Amplifiers whose output depends on the present amplitude alone: AM/AM and AM/PM curves.

Where a figure is in dBm, a sample of power 1 stands for 1 mW.
"""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..core import checks, files, parameters
from ..core.parameters import Flag, Real, checked
from ..recordings.tables import read_table
from .amplifiers import Amplifier
from .table_files import SweepTable

Reals = NDArray[np.float64]

ONE_DB_DOWN = 10 ** (-1 / 20)
TANH_ONE_DB_AT = 0.6124646942  # Where tanh(u)/u has fallen by 1 dB.
MAX_TABLE_POINTS = 100_000
_GHORBANI = (8.1081, 1.5413, 6.5202, -0.0718), (4.6645, 2.0965, 10.88, -0.003)


class Memoryless(Amplifier):
    """An amplifier that is given by two curves."""

    @abstractmethod
    def _curves(self, amplitude: Reals) -> tuple[Reals, Reals]:
        """The output amplitude and the phase shift in radians."""

    def response(self, amplitude: ArrayLike) -> NDArray[np.complex128]:
        """The output for a real input of this amplitude: AM/AM is its size, AM/PM its angle."""
        size, phase = self._curves(np.abs(np.asarray(amplitude, np.float64)))
        return np.asarray(size * np.exp(1j * phase))


def _amplitude(level_db: float) -> float:
    return float(10 ** (level_db / 20))


@dataclass(frozen=True)
class _DataSheet(Memoryless):
    gain_db: Annotated[
        float, Real("Gain", -200, 200, unit="dB", help="The small-signal gain g.")
    ] = 0.0
    output_p1db_dbm: Annotated[
        float | None, Real("Output P1dB", -200, 200, help="The output at 1 dB of compression.")
    ] = None
    input_p1db_dbm: Annotated[
        float | None, Real("Input P1dB", -200, 200, help="The input at 1 dB of compression.")
    ] = None
    iip3_dbm: Annotated[
        float | None,
        Real("IIP3", -200, 200, help="The input third-order intercept, for each of two tones."),
    ] = None

    def __post_init__(self) -> None:
        names = ("output_p1db_dbm", "input_p1db_dbm", "iip3_dbm")
        given = {name: value for name in names if (value := getattr(self, name)) is not None}
        if len(given) != 1:
            raise ValueError(f"give exactly one of {', '.join(names)}; got {given or 'none'}")

    def _scale(self, at_one_db: float, at_intercept: float) -> float:
        """The unit of input amplitude in which the curve has its two points at these values."""
        if self.iip3_dbm is not None:
            return _amplitude(self.iip3_dbm) / at_intercept
        if self.output_p1db_dbm is not None:
            return _amplitude(self.output_p1db_dbm + 1 - self.gain_db) / at_one_db
        return _amplitude(self.input_p1db_dbm or 0.0) / at_one_db


@checked
class Cubic(_DataSheet):
    """y = g·x·(1 − |x|²/IIP3), held at its peak beyond |x|² = IIP3/3. Give P1dB or IIP3."""

    @property
    def saturation_amplitude(self) -> float:
        """The input at the peak."""
        return self._scale(math.sqrt(3 * (1 - ONE_DB_DOWN)), math.sqrt(3))

    def _curves(self, amplitude: Reals) -> tuple[Reals, Reals]:
        held = np.minimum(amplitude, self.saturation_amplitude)
        compression = 1 - (held / self.saturation_amplitude) ** 2 / 3
        return _amplitude(self.gain_db) * held * compression, 0 * held


@checked
class Tanh(_DataSheet):
    """|y| = g·a·tanh(|x|/a), where a P1dB or the IIP3 sets a."""

    @property
    def saturation_amplitude(self) -> float:
        """The scale a."""
        return self._scale(TANH_ONE_DB_AT, math.sqrt(3))

    def _curves(self, amplitude: Reals) -> tuple[Reals, Reals]:
        scale = self.saturation_amplitude
        return _amplitude(self.gain_db) * scale * np.tanh(amplitude / scale), 0 * amplitude


@checked
@dataclass(frozen=True)
class Rapp(Memoryless):
    """|y| = g·r / (1 + (g·r/s)^2p)^(1/2p), with a phase of α·r^q1 / (1 + (r/β)^q2), for r = |x|.

    Args:
        gain: The small-signal gain g, as a ratio of amplitudes.
        saturation: The largest output amplitude s.
        smoothness: The larger p is, the sharper is the knee.
        alpha_deg: The size α of the AM/PM conversion. Zero gives none.
        beta: The input amplitude β at which the AM/PM curve bends.
        q1: The exponent of the AM/PM curve's numerator.
        q2: The exponent of its denominator.
    """

    gain: Annotated[float, Real("Gain", 1e-9, 1e9, unit="amplitude ratio")] = 1.0
    saturation: Annotated[float, Real("Largest output amplitude", 1e-9, 1e9)] = 1.0
    smoothness: Annotated[float, Real("Smoothness p", 0.1, 100)] = 2.0
    alpha_deg: Annotated[float, Real("AM/PM α", -1e12, 1e12, unit="deg")] = 0.0
    beta: Annotated[float, Real("AM/PM β", 1e-9, 1e9)] = 1.0
    q1: Annotated[float, Real("AM/PM q1", 0, 10)] = 4.0
    q2: Annotated[float, Real("AM/PM q2", 0, 10)] = 4.0

    @property
    def saturation_amplitude(self) -> float:
        """s/g, where the straight line would reach the largest output."""
        return self.saturation / self.gain

    def _curves(self, amplitude: Reals) -> tuple[Reals, Reals]:
        drive, power = amplitude / self.saturation_amplitude, 2 * self.smoothness
        # Divided through by the larger of the two, so that a sharp knee cannot overflow.
        larger = np.maximum(drive, 1)
        size = drive / larger / (larger**-power + (drive / larger) ** power) ** (1 / power)
        phase_deg = self.alpha_deg * amplitude**self.q1 / (1 + (amplitude / self.beta) ** self.q2)
        return self.saturation * size, np.radians(phase_deg)


@checked
@dataclass(frozen=True)
class Saleh(Memoryless):
    """|y| = αa·r / (1 + βa·r²), with a phase of αφ·r² / (1 + βφ·r²) radians, for r = |x|.

    The defaults are the usual ones for a travelling-wave tube, whose output does fall when it is
    overdriven. They are not those of a THz amplifier.

    Args:
        alpha_a: The small-signal gain αa.
        beta_a: The compression βa. The output peaks at r = 1/√βa.
        alpha_phi: The size αφ of the AM/PM conversion. Zero gives none.
        beta_phi: The saturation βφ of the AM/PM conversion.
        saturate: Holds the output at its peak, where it would otherwise fall again.
    """

    alpha_a: Annotated[float, Real("AM/AM αa", 1e-12, 1e12)] = 2.1587
    beta_a: Annotated[float, Real("AM/AM βa", 1e-12, 1e12)] = 1.1517
    alpha_phi: Annotated[float, Real("AM/PM αφ", -1e12, 1e12, unit="rad")] = 4.0033
    beta_phi: Annotated[float, Real("AM/PM βφ", 1e-12, 1e12)] = 9.1040
    saturate: Annotated[bool, Flag("Saturate at the peak")] = False

    @property
    def saturation_amplitude(self) -> float:
        """The input at the peak."""
        return 1 / math.sqrt(self.beta_a)

    def _curves(self, amplitude: Reals) -> tuple[Reals, Reals]:
        r = np.minimum(amplitude, self.saturation_amplitude) if self.saturate else amplitude
        return self.alpha_a * r / (1 + self.beta_a * r**2), self.alpha_phi * r**2 / (
            1 + self.beta_phi * r**2
        )


@checked
@dataclass(frozen=True)
class Ghorbani(Memoryless):
    """|y| and its phase in radians are each c1·r^c2 / (1 + c3·r^c2) + c4·r, for r = |x|.

    The formula can turn negative for very small and very large r. So the amplitude is kept above
    zero, and both curves are held beyond its peak. The defaults are the usual ones for a
    solid-state amplifier, not those of a THz amplifier.

    Args:
        am_am: c1 to c4 of the amplitude. The first three are positive, and c2 is from 1 to 10.
        am_pm: c1 to c4 of the phase.
    """

    am_am: Annotated[Sequence[float], parameters.Reals("AM/AM c1 to c4", 4, 4)] = _GHORBANI[0]
    am_pm: Annotated[Sequence[float], parameters.Reals("AM/PM c1 to c4", 4, 4)] = _GHORBANI[1]

    def __post_init__(self) -> None:
        for name, least_c1, least_c2 in (("am_am", 1e-9, 1), ("am_pm", -1e9, 0)):
            c = getattr(self, name)
            is_sound = c[0] >= least_c1 and least_c2 <= c[1] <= 10 and c[2] >= 1e-9
            if not is_sound or max(map(abs, c)) > 1e9:
                allowed = (
                    f"four numbers up to 1e9, with c1 from {least_c1:g}, "
                    f"c2 from {least_c2} to 10 and c3 above 0"
                )
                checks.refuse(name, getattr(self, name), allowed)

    @property
    def saturation_amplitude(self) -> float:
        """The input at the peak or, if the output never falls, at the knee c3^(−1/c2)."""
        return self._peak() or self._knee()

    def _knee(self) -> float:
        return float(self.am_am[2] ** (-1 / self.am_am[1]))

    def _peak(self) -> float | None:
        amplitudes = self._knee() * np.geomspace(1e-2, 1e4, 20_001)
        return (
            float(amplitudes[self._curve(self.am_am, amplitudes).argmax()])
            if self.am_am[3] < 0
            else None
        )

    @staticmethod
    def _curve(c: Sequence[float], r: Reals) -> Reals:
        return np.asarray(c[0] * r ** c[1] / (1 + c[2] * r ** c[1]) + c[3] * r)

    def _curves(self, amplitude: Reals) -> tuple[Reals, Reals]:
        r = np.minimum(amplitude, self._peak() or np.inf)
        return np.maximum(self._curve(self.am_am, r), 0), self._curve(self.am_pm, r)


def _sweep(label: str, unit: str, start: str) -> parameters.Reals:
    return parameters.Reals(label, 2, MAX_TABLE_POINTS, unit=unit, start=start, dtype="raw")


@checked
@dataclass(frozen=True)
class Table(Memoryless):
    """A measured power sweep (AM/AM and AM/PM), interpolated without overshoot.

    Below the first point the gain stays that of the first. Above the last, the output stays that
    of the last.

    Args:
        input_dbm: The input powers, in any order. At least two must differ.
        output_dbm: The output power at each.
        phase_deg: The phase shift at each, or None for no AM/PM. It may wrap.
    """

    input_dbm: Annotated[Sequence[float], _sweep("Input", "dBm", "[-10, -3, 0, 3]")]
    output_dbm: Annotated[Sequence[float], _sweep("Output", "dBm", "[-10, -3.4, -1.2, -0.2]")]
    phase_deg: Annotated[Sequence[float] | None, _sweep("Phase", "deg", "[0, 1, 4, 9]")] = None

    def __post_init__(self) -> None:
        inputs = self.input_dbm
        phases = np.zeros(len(inputs)) if self.phase_deg is None else self.phase_deg
        columns = checks.curve(
            MAX_TABLE_POINTS, 2, input_dbm=inputs, output_dbm=self.output_dbm, phase_deg=phases
        )
        for name in ("input_dbm", "output_dbm"):
            checks.number(name, max(columns[name], key=abs), -200, 200)
        checks.store(self, **columns)

    @classmethod
    def load(
        cls,
        path: files.PathLike,
        columns: Sequence[int] | None = None,
        decimal: str | None = None,
        sweep: int | None = None,
    ) -> Self:
        """Reads a power sweep from a CSV file. `sweep` picks one of several, from 1."""
        values = read_table(SweepTable(), path, columns, decimal, sweep)
        return cls(*(column.tolist() for column in values))

    @property
    def saturation_amplitude(self) -> float:
        """The input at the largest output."""
        return _amplitude(self.input_dbm[int(np.argmax(self.output_dbm))])

    def _curves(self, amplitude: Reals) -> tuple[Reals, Reals]:
        from scipy.interpolate import PchipInterpolator

        level = 20 * np.log10(np.maximum(amplitude, 1e-300))
        inside = np.clip(level, self.input_dbm[0], self.input_dbm[-1])
        output = PchipInterpolator(self.input_dbm, self.output_dbm)(inside) + np.minimum(
            level - inside, 0
        )
        phases = np.unwrap(np.radians(self.phase_deg or ()))
        return 10 ** (output / 20), PchipInterpolator(self.input_dbm, phases)(inside)
