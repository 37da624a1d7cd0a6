# SPDX-License-Identifier: GPL-3.0-or-later
"""The plots that the commands save."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .. import amplifiers, lowres, propagation
from ..core import files, plots
from ..impairments.blocks import power_amplifier
from ..propagation.air import HIGHEST_HZ, LOWEST_HZ
from ..propagation.budget import spreading_loss_db

SCATTER_POINTS = 20_000


def plot_fit(fit: amplifiers.Fit, path: files.PathLike) -> None:
    """AM/AM, AM/PM and spectra of the recording and of the model."""
    from scipy.signal import welch

    modelled = power_amplifier(fit.model).process(fit.input)
    figure, (am_am, am_pm, spectra) = plots.figure(3)
    shown = np.flatnonzero(np.abs(fit.input) > 0.03 * np.abs(fit.input).max())
    shown = shown[:: len(shown) // SCATTER_POINTS + 1]
    x = fit.input[shown]
    mean_turn = np.exp(1j * np.angle(np.vdot(fit.input, fit.output)))
    for y, label in ((fit.output[shown], "Recorded"), (modelled[shown], "Model")):
        style = {"s": 2, "alpha": 0.4, "linewidths": 0, "label": label, "rasterized": True}
        am_am.scatter(np.abs(x), np.abs(y), **style)
        am_pm.scatter(np.abs(x), np.angle(y / x / mean_turn, deg=True), **style)
    am_am.set(title="AM/AM", xlabel="Input amplitude", ylabel="Output amplitude")
    am_pm.set(title="AM/PM", xlabel="Input amplitude", ylabel="Phase shift from the mean (deg)")
    # Weak samples have almost any phase, and would hide the trend.
    reach = 1.5 * np.percentile(np.abs(np.angle(fit.output[shown] / x / mean_turn, deg=True)), 97)
    am_pm.set_ylim(-max(reach, 1), max(reach, 1))
    for axes in (am_am, am_pm):
        axes.legend(markerscale=6)

    gain = np.linalg.norm(fit.output) / np.linalg.norm(fit.input)
    signals = {
        "Recorded": fit.output,
        "Model": modelled,
        "Error": modelled - fit.output,
        "Input, scaled": gain * fit.input,
    }
    frequencies, densities = welch(
        np.array(list(signals.values())), nperseg=256, return_onesided=False, detrend=False
    )
    levels = 10 * np.log10(np.maximum(densities / densities[0].max(), 1e-12))
    for level, label, line in zip(levels, signals, ("-", "--", "-", ":"), strict=True):
        spectra.plot(np.fft.fftshift(frequencies), np.fft.fftshift(level), line, label=label)
    spectra.set(
        title="Spectra", xlabel="Frequency (cycles per sample)", ylabel="Density (dB from the peak)"
    )
    spectra.legend()
    figure.suptitle(f"NMSE {fit.nmse_db:.1f} dB on left-out samples")
    plots.save(figure, path)


def plot_loss(
    radio: propagation.Radio, distance_m: float, bandwidth_hz: float, path: files.PathLike
) -> None:
    """The loss between isotropic antennas: up to 1 THz, and around the signal's band."""
    figure, panels = plots.figure(2)
    carrier = radio.frequency_hz
    reach = max(1.5 * bandwidth_hz, 0.02 * carrier)
    for axes, (low, high) in zip(
        panels, ((min(carrier, 50e9), HIGHEST_HZ), (carrier - reach, carrier + reach)), strict=True
    ):
        hertz = np.linspace(max(low, LOWEST_HZ), min(high, HIGHEST_HZ), 4001)
        spreading = spreading_loss_db(hertz, distance_m)
        total = spreading + propagation.absorption_db_per_km(hertz, radio.air) * distance_m / 1000
        axes.plot(hertz / 1e9, total, label="With gas absorption")
        axes.plot(hertz / 1e9, spreading, "--", label="Spreading alone")
        edges = np.array([-0.5, 0.5]) * bandwidth_hz + carrier
        axes.axvspan(*edges / 1e9, color=plots.COLOURS[2], alpha=0.2, label="The signal's band")
        axes.set(xlabel="Frequency (GHz)", ylabel="Path loss (dB)")
        # The strongest lines reach thousands of dB, and would flatten everything else.
        ceiling = max(spreading.max(), np.interp(carrier, hertz, total)) + 60
        if total.max() > ceiling:
            axes.set_ylim(spreading.min() - 3, ceiling)
    panels[0].legend()
    figure.suptitle(
        f"{distance_m:g} m of air at {radio.air.temperature_c:g} °C "
        f"with {radio.air.density_g_m3:.3g} g/m³ of water vapour"
    )
    plots.save(figure, path)


def plot_converters(
    levels: ArrayLike, snr_db: float, choices: Sequence[lowres.Converters], path: files.PathLike
) -> None:
    """SER against SNR for converters of equal power, each with its best step at `snr_db`."""
    figure, (axes,) = plots.figure()
    grid = np.linspace(snr_db - 12, snr_db + 12, 97)
    for each, marker in zip(choices, plots.MARKERS, strict=False):
        rates = [
            lowres.symbol_error_rate(levels, each.bits, each.step, each.branches, x) for x in grid
        ]
        rates = np.maximum(rates, 1e-300).tolist()  # A log axis has no place for zero.
        label = f"{each.bits}-bit × {each.branches}"
        (line,) = axes.plot(grid, rates, marker=marker, markevery=8, label=label)
        axes.plot(grid, np.minimum.accumulate(rates), "--", color=line.get_color())
    axes.plot([], [], "--", color="grey", label="With dither")
    axes.axvline(snr_db, color="grey", linewidth=1)
    bottom = max(min(choices[0].ser * 1e-3, 1e-6), 1e-30)
    axes.set(
        yscale="log", ylim=(bottom, 1), xlabel="SNR per antenna (dB)", ylabel="Symbol error rate"
    )
    axes.set_title(f"{4 * np.size(levels) ** 2}-QAM within one power budget")
    axes.legend()
    plots.save(figure, path)


def plot_constellations(before: ArrayLike, after: ArrayLike, path: files.PathLike) -> None:
    """The first symbols of a capture, before and after the equaliser."""
    figure, panels = plots.figure(2)
    for axes, symbols, title in zip(
        panels, (before, after), ("Received", "Equalised"), strict=True
    ):
        shown = np.asarray(symbols)[:SCATTER_POINTS]
        axes.scatter(shown.real, shown.imag, s=2, alpha=0.4, linewidths=0, rasterized=True)
        axes.set(title=title, xlabel="I", ylabel="Q", aspect="equal", adjustable="datalim")
    plots.save(figure, path)
