# SPDX-License-Identifier: GPL-3.0-or-later
"""An analysis in words, for the terminal and for the report."""

import math
import textwrap
from collections.abc import Iterator

import numpy as np

from ..core.units import in_units
from .findings import Findings
from .hardware import Figure

Rows = Iterator[tuple[str, str]]

CAUSES = {
    "noise": "Noise",
    "phase_noise": "Phase noise",
    "iq": "I/Q imbalance",
    "nonlinearity": "Nonlinearity",
    "linear": "Frequency response",
}
_MODES = {"reference": "all known", "known": "with a known preamble", "blind": "blind"}
_SHOWN_SPURS = 3
_SHOWN_OFFSETS = 3
_WIDTH = 88


def headline(found: Findings) -> str:
    """The EVM, and whether to believe it."""
    evm_db = found.corrected.quality.evm_db
    doubt = "" if found.corrected.is_trusted else ", but too many decisions are wrong to trust it"
    return _signed(
        f"EVM {evm_db:.1f} dB ({100 * 10 ** (evm_db / 20):.3g} %) after correction{doubt}"
    )


def budget(found: Findings) -> list[tuple[str, Figure]]:
    """The causes by name, the largest first and the bounds last."""
    entries = [(CAUSES[cause], each) for cause, each in found.hardware.budget.entries.items()]
    return sorted(entries, key=lambda entry: (entry[1].is_bound, -entry[1].db))


def tables(found: Findings) -> dict[str, list[tuple[str, str]]]:
    """Labelled figures, under their headings."""
    parts = {"Quality": _quality, "Signal": _signal, "Hardware": _hardware}
    return {
        title: [(label, _signed(value)) for label, value in rows(found)]
        for title, rows in parts.items()
    }


def text(found: Findings) -> str:
    """All but the curves."""
    lines = [f"{headline(found)}.", textwrap.fill(found.hardware.budget.sentence, _WIDTH)]
    causes = [(name, str(figure)) for name, figure in budget(found)]
    for title, rows in ({"Error budget": causes} | tables(found)).items():
        lines += ["", title, *(f"  {label:21}{value}" for label, value in rows)]
    if found.notes:
        lines += ["", "Notes"]
    bullets = textwrap.TextWrapper(_WIDTH, initial_indent="  - ", subsequent_indent="    ")
    lines += map(bullets.fill, found.notes)
    return "\n".join(lines)


def _signed(words: str) -> str:
    return f" {words}".replace(" -", " −")[1:]


def _hertz(found: Findings, value: float, digits: int = 4, unit: str = "Hz") -> str:
    if found.has_rate:
        return in_units(float(f"{value:.{digits}g}"), unit)
    return f"{value:.{digits}g} {'symbols' if unit == 'Bd' else 'cycles'} per sample"


def _rounded(hertz: float, symbol_rate: float) -> float:
    """To about a millionth of the symbol rate."""
    return round(hertz, 6 - math.floor(math.log10(symbol_rate))) + 0.0


def _quality(found: Findings) -> Rows:
    quality = found.corrected.quality
    yield "Scored on", f"{quality.scored:,} symbols, {_MODES[found.corrected.mode]}"
    yield "Es/N0", f"{found.hardware.snr_db:.1f} dB, of the noise alone"
    yield "SNR", f"{quality.snr_db:.1f} dB, after correction"
    source = "counted" if quality.are_errors_counted else "predicted"
    for label, rate in (("SER", quality.symbol_error_rate), ("BER", quality.bit_error_rate)):
        is_tiny = not quality.are_errors_counted and rate < 1e-12
        if math.isfinite(rate):
            yield label, f"{'below 1e-12' if is_tiny else f'{rate:.2g}'}, {source}"
    bits = math.log2(len(found.points))
    yield "Mutual information", f"{quality.mutual_information:.3f} of {bits:.3g} bits per symbol"
    if quality.impulses:
        yield "Impulses", f"hit {quality.impulses:,} symbols"


def _signal(found: Findings) -> Rows:
    acquired = found.acquired
    yield "Symbol rate", _hertz(found, acquired.symbol_rate_hz, 7, "Bd")
    if acquired.clock_offset_ppm is not None:
        yield "Clock offset", f"{acquired.clock_offset_ppm:+.1f} ppm"
    yield "Centre", _hertz(found, _rounded(acquired.center_hz, acquired.symbol_rate_hz), 9)
    if acquired.carrier_offset_hz is not None:
        yield "Carrier offset", _hertz(found, acquired.carrier_offset_hz)
    first, last = acquired.segments[0], acquired.segments[-1]
    seconds = (last.start + len(last) * last.symbol_len - first.start) / acquired.sample_rate_hz
    # The phase strays from a line by π·drift·T²/4 radians. Less than one is no sign of a drift.
    if math.pi * abs(acquired.drift_hz_per_s) * seconds**2 / 4 > 1:
        yield "Carrier drift", f"{_hertz(found, acquired.drift_hz_per_s * seconds, 2)} in all"
    if acquired.samples_per_symbol > 1:
        yield "Roll-off", f"{acquired.rolloff:.2f}"
    yield "Inverted spectrum", {True: "yes", False: "no", None: "cannot be told"}[acquired.inverted]
    if len(acquired.segments) > 1:
        yield "Bursts or stretches", f"{len(acquired.segments):,}"


def _hardware(found: Findings) -> Rows:
    hardware = found.hardware
    if image := hardware.image:
        yield "Image rejection", f"{'above ' * image.is_bound}{-image.db:.1f} dB at the centre"
    if hardware.gain_imbalance_db is not None and hardware.phase_imbalance_deg is not None:
        gain_db, phase_deg = hardware.gain_imbalance_db, hardware.phase_imbalance_deg
        yield "I/Q imbalance", f"{gain_db:+.2f} dB and {phase_deg:+.2f}°"
    if hardware.skew_s is not None:
        seconds = f" ({hardware.skew_s:.3g} s)" * found.has_rate
        yield "I/Q skew", f"{hardware.skew_s * found.acquired.symbol_rate_hz:+.3f} symbols{seconds}"
    if found.acquired.dc:
        yield "DC offset", f"{20 * math.log10(abs(found.acquired.dc)):.1f} dBc"
    yield "LO leakage", f"{hardware.leakage}c"
    response = hardware.response
    inside = np.abs(response.frequency_hz) <= found.acquired.symbol_rate_hz / 2
    gain_db, phase_deg = np.ptp(response.gain_db[inside]), np.ptp(response.phase_deg[inside])
    yield "Ripple", f"{gain_db:.2f} dB and {phase_deg:.1f}° peak to peak"
    if curves := hardware.amplifier:
        peak = f"{curves.gain_db[-1]:+.2f} dB and {curves.phase_deg[-1]:+.1f}°"
        yield "AM/AM and AM/PM", f"{peak} at {curves.input_db[-1]:.1f} dB over the mean input"
    noise = hardware.phase_noise
    seen = np.flatnonzero(np.isfinite(noise.level_dbc_hz))
    unit = "dBc/Hz" if found.has_rate else "dBc"
    for row, part in enumerate(filter(len, np.array_split(seen, _SHOWN_OFFSETS))):
        level, offset = (x[part[len(part) // 2]] for x in (noise.level_dbc_hz, noise.offset_hz))
        yield "" if row else "Phase noise", f"{level:.0f} {unit} at {_hertz(found, offset, 2)}"
    for row, (hertz, level) in enumerate(found.spurs()[:_SHOWN_SPURS]):
        yield "" if row else "Spurs", f"{level:.0f} dBc at {_hertz(found, hertz, 5)}"
