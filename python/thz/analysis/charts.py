# SPDX-License-Identifier: GPL-3.0-or-later
"""The plots of a report. Each function draws one on the axes that it is given."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from ..core import plots
from . import storage
from .branches import power_of
from .findings import Findings
from .hardware_noise import DRIFT_SYMBOLS
from .pieces import Piece, cut

_PIECE_LEN = 2**15
_MOST_DRAWN_FROM = 2**18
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


def _scored(found: Findings, piece: Piece, is_corrected: bool) -> tuple[NDArray[Any], NDArray[Any]]:
    """The symbols and what was sent. Those not corrected are as in the budget's plain receiver."""
    storage.release()
    before, after = found.acquired.segments[piece.segment], found.corrected.segments[piece.segment]
    span = slice(piece.start, piece.stop)
    sent = after.sent[span][rows := after.is_scored[span]]
    if is_corrected:
        return after.symbols[span][rows], sent
    symbols = before.samples[:: found.acquired.samples_per_symbol][span][rows]
    carrier = uniform_filter1d(symbols * sent.conj(), DRIFT_SYMBOLS, mode="constant")
    symbols = symbols * carrier.conj() * (1 / (np.abs(carrier) + np.float32(1e-20)))
    return symbols * (np.vdot(sent, sent) / (np.vdot(sent, symbols) or 1)), sent


def _constellation(axes: Any, found: Findings, is_corrected: bool) -> None:
    pieces = cut(found.acquired, _PIECE_LEN)
    step = max(sum(map(len, pieces)) // _MOST_DRAWN_FROM, 1)
    pairs = (_scored(found, piece, is_corrected) for piece in pieces[::step])
    symbols, sent = map(np.concatenate, zip(*pairs, strict=True))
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
    run = max(found.corrected.quality.scored // _MOST_TIMES, _LEAST_AVERAGED)
    # By run of scored symbols: the sums of time, power and the two errors.
    sums = np.zeros((4, sum(map(len, found.acquired.segments)) // run + 1))
    done = 0
    for piece in cut(found.acquired, _PIECE_LEN):
        segment = found.acquired.segments[piece.segment]
        rows = found.corrected.segments[piece.segment].is_scored[piece.start : piece.stop]
        times = segment.start + segment.symbol_len * (piece.start + np.flatnonzero(rows))
        (before, sent), (after, _) = (_scored(found, piece, flag) for flag in (False, True))
        powers = map(power_of, (sent, before - sent, after - sent))
        starts = np.maximum(np.arange(-(done % run), len(sent), run), 0)[: len(sent)]
        for row, values in enumerate((times, *powers)):
            sums[row, done // run :][: len(starts)] += np.add.reduceat(values, starts)
        done += len(sent)
    times, power, *errors = sums[:, : max(done // run, 1)] / min(run, done)
    scale, unit = _in_units(found, times := times / found.acquired.sample_rate_hz, "s")
    for error, label, colour in zip(errors, ("Before", "After"), (_RED, _BLUE), strict=True):
        axes.plot(times / scale, _decibels(error / power.mean()), ".", color=colour, label=label)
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
