# SPDX-License-Identifier: GPL-3.0-or-later
"""The plots of a report. Each function draws one on the axes that it is given."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from ..core import plots
from . import storage
from .acquired import Segment
from .corrected import CorrectedSegment
from .findings import Findings
from .hardware_noise import DRIFT_SYMBOLS
from .pieces import cut

_MOST_SYMBOLS = 2**20
_STRETCH_LEN = 2**13
_MOST_DOTS = 20_000
_MOST_TIMES = 300
# The mean of so many squared errors scatters by about 0.5 dB.
_LEAST_AVERAGED = 64
_SPECTRUM_RANGE_DB = 100
_PREFIXES = {-4: "p", -3: "n", -2: "µ", -1: "m", 0: "", 1: "k", 2: "M", 3: "G", 4: "T"}
_BLUE, _RED = plots.COLOURS[:2]


def _in_units(found: Findings, values: NDArray[Any], unit: str) -> tuple[float, str]:
    """A divisor that suits the values, and the unit that they then have."""
    if not found.has_rate:
        return 1, {"Hz": "cycles per sample", "s": "samples"}[unit]
    power = int(np.clip(np.log10(max(np.abs(values).max(), 1e-12)) // 3, -4, 4))
    return 1000.0**power, _PREFIXES[power] + unit


def _decibels(powers: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(10 * np.log10(np.maximum(powers, 1e-300, dtype=float)))


def _say(axes: Any, words: str) -> None:
    axes.text(0.5, 0.6, words, ha="center", va="center", color="grey", transform=axes.transAxes)


def _widen(axes: Any, least: float) -> None:
    """So that a flat curve looks flat."""
    low, high = axes.get_ylim()
    spare = max(least - (high - low), 0) / 2
    axes.set_ylim(low - spare, high + spare)


def _spectrum(axes: Any, found: Findings) -> None:
    acquired, spectrum = found.acquired, found.acquired.spectrum
    scale, unit = _in_units(found, spectrum.frequency_hz, "Hz")
    levels = _decibels(spectrum.density / spectrum.density.max())
    places = spectrum.frequency_hz / scale
    axes.plot(places, np.maximum(levels, -_SPECTRUM_RANGE_DB), linewidth=0.7)
    edges = (acquired.center_hz + np.array([-0.5, 0.5]) * acquired.symbol_rate_hz) / scale
    axes.axvspan(*edges, color=_BLUE, alpha=0.08, label="Symbol rate")
    if spurs := [hertz / scale for hertz, _ in found.spurs()]:
        axes.plot(spurs, np.interp(spurs, places, levels) + 2, "v", color=_RED, label="Spur")
    axes.set(xlabel=f"Frequency ({unit})", ylabel="PSD below its peak (dB)", xlim=places[[0, -1]])
    axes.legend(fontsize="small")


def _stretches(found: Findings) -> Iterator[tuple[Segment, CorrectedSegment, slice]]:
    """All the symbols, or of a long capture some stretches from all over it."""
    pieces = cut(found.acquired, _STRETCH_LEN)
    for piece in pieces[:: max(sum(map(len, pieces)) // _MOST_SYMBOLS, 1)]:
        before, after = found.acquired.segments, found.corrected.segments
        yield before[piece.segment], after[piece.segment], slice(piece.start, piece.stop)
        storage.release()


def _scored(found: Findings, is_corrected: bool) -> tuple[NDArray[Any], NDArray[Any]]:
    """The symbols and what was sent. Those not corrected are as in the budget's plain receiver."""
    pairs = []
    for before, after, span in _stretches(found):
        rows = after.is_scored[span]
        sent, symbols = after.sent[span][rows], after.symbols[span][rows]
        if not is_corrected:
            symbols = before.samples[:: found.acquired.samples_per_symbol][span][rows]
            carrier = uniform_filter1d(symbols * sent.conj(), DRIFT_SYMBOLS, mode="constant")
            symbols = symbols * np.exp(-1j * np.angle(carrier))
            symbols = symbols * (np.vdot(sent, sent) / (np.vdot(sent, symbols) or 1))
        pairs.append((symbols, sent))
    received, wanted = map(np.concatenate, zip(*pairs, strict=True))
    return received, wanted


def _constellation(axes: Any, found: Findings, is_corrected: bool) -> None:
    symbols, sent = _scored(found, is_corrected)
    # A fixed stride could fall in step with a looped waveform.
    shown = np.random.default_rng(0).choice(symbols, min(len(symbols), _MOST_DOTS), replace=False)
    alpha = np.clip(4000 / len(shown), 0.25, 0.8)
    axes.plot(shown.real, shown.imag, ".", markersize=2, markeredgewidth=0, alpha=alpha)
    points = np.unique(sent[:_MOST_DOTS])  # A reference may be turned against the constellation.
    axes.plot(points.real, points.imag, "+", color=_RED, markersize=4)
    parts = np.abs([shown.real, shown.imag])
    reach = max(1.25 * np.abs(found.points).max(), 1.1 * np.quantile(parts, 0.999))
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), xlabel="I", ylabel="Q", aspect="equal")


def _error_against_time(axes: Any, found: Findings) -> None:
    places = [
        before.start + before.symbol_len * (span.start + np.flatnonzero(after.is_scored[span]))
        for before, after, span in _stretches(found)
    ]
    times = np.concatenate(places) / found.acquired.sample_rate_hz
    run = min(max(len(times) // _MOST_TIMES, _LEAST_AVERAGED), len(times))
    scale, unit = _in_units(found, times, "s")

    def runs(values: NDArray[Any]) -> NDArray[Any]:
        return values[: len(values) // run * run].reshape(-1, run)

    for is_corrected, label, colour in ((False, "Before", _RED), (True, "After", _BLUE)):
        symbols, sent = _scored(found, is_corrected)
        errors = runs(np.abs(symbols - sent) ** 2).mean(axis=1) / np.mean(np.abs(sent) ** 2)
        axes.plot(
            runs(times)[:, run // 2] / scale, _decibels(errors), ".", color=colour, label=label
        )
    axes.set(xlabel=f"Time ({unit})", ylabel=f"EVM over {run:,} symbols (dB)")
    axes.legend(fontsize="small")


def _gain_and_phase(
    axes: Any, places: NDArray[Any], gain_db: NDArray[Any], phase_deg: NDArray[Any]
) -> None:
    for each, values, least, label, colour, line in (
        (axes, gain_db, 1, "Gain (dB)", _BLUE, "-"),
        (axes.twinx(), phase_deg, 5, "Phase (°), dashed", _RED, "--"),
    ):
        each.plot(places, values, line, color=colour)
        each.set_ylabel(label, color=colour)
        _widen(each, least)


def _response(axes: Any, found: Findings) -> None:
    response = found.hardware.response
    scale, unit = _in_units(found, response.frequency_hz, "Hz")
    _gain_and_phase(axes, response.frequency_hz / scale, response.gain_db, response.phase_deg)
    axes.set_xlabel(f"Offset from the centre ({unit})")


def _phase_noise(axes: Any, found: Findings) -> None:
    noise = found.hardware.phase_noise
    axes.semilogx(noise.offset_hz, noise.level_dbc_hz, ".-", label="All oscillators")
    axes.semilogx(noise.offset_hz, noise.floor_dbc_hz, ":", color="grey", label="Noise floor")
    _widen(axes, 30)
    if not np.isfinite(noise.level_dbc_hz).any():
        _say(axes, "None stands out from the noise")
    unit = "Hz" if found.has_rate else "cycles per sample"
    axes.set(xlabel=f"Offset ({unit})", ylabel=f"L(f) (dBc{'/Hz' * found.has_rate})")
    axes.legend(fontsize="small")


def _amplifier(axes: Any, found: Findings) -> None:
    if curves := found.hardware.amplifier:
        _gain_and_phase(axes, curves.input_db, curves.gain_db, curves.phase_deg)
        axes.set_xlabel("Input over its mean (dB)")
    else:
        axes.set(xticks=[], yticks=[])
        _say(axes, "Linear, as far as this capture shows")


CHARTS: dict[str, Callable[[Any, Findings], None]] = {
    "Spectrum": _spectrum,
    "Before correction": lambda axes, found: _constellation(axes, found, False),
    "After correction": lambda axes, found: _constellation(axes, found, True),
    "Error against time": _error_against_time,
    "Frequency response": _response,
    "Phase noise": _phase_noise,
    "AM/AM and AM/PM": _amplifier,
}
