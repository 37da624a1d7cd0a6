# SPDX-License-Identifier: GPL-3.0-or-later
"""Captures as satellites, oscilloscopes and other modems give them, in NumPy and SciPy alone."""

import numpy as np
from scipy import interpolate, signal

FINE = 16
"""The points for each symbol at which a waveform is computed."""


def drawn(points, count, seed=0, shares=None):
    return np.random.default_rng(seed).choice(points, count, p=shares)


def shaped(symbols, pulse="rrc", width=0.35):
    """With unit power. `width` is a roll-off, or a cut-off in symbol rates."""
    if pulse in ("rrc", "rc"):
        edge = (np.abs(np.fft.fftfreq(FINE * len(symbols), 1 / FINE)) - 0.5) / width + 0.5
        response = np.cos(np.pi / 2 * np.clip(edge, 0, 1)) ** (1 if pulse == "rrc" else 2)
        wave = np.fft.ifft(np.tile(np.fft.fft(symbols), FINE) * response)
    else:
        wave = np.roll(np.repeat(symbols, FINE), -FINE // 2)
        if pulse != "nrz":
            design = {"bessel": lambda *x: signal.bessel(*x, norm="mag"), "butter": signal.butter}
            taps = design[pulse](4, 2 * width / FINE)
            delay = signal.group_delay(taps, [1e-3])[1][0]
            wave = np.roll(signal.lfilter(*taps, wave), -round(delay))
    wave = wave if np.iscomplexobj(symbols) else wave.real
    return wave / np.sqrt(np.mean(np.abs(wave) ** 2))


def sampled(wave, each, start=0.0, ppm=0.0):
    """With `each` samples a symbol, from `start` symbols on."""
    times = np.arange(start * FINE, len(wave) - 1, FINE / each * (1 + 1e-6 * ppm))
    return interpolate.CubicSpline(np.arange(len(wave)), wave)(times)


def noisy(samples, each, esn0_db, seed=1):
    """For samples of unit power, where they are on. Real ones get real noise."""
    draw = np.random.default_rng(seed).standard_normal((2, len(samples)))
    noise = (draw[0] + 1j * draw[1]) / np.sqrt(2) if np.iscomplexobj(samples) else draw[0]
    return samples + noise * np.sqrt(each * 10 ** (-esn0_db / 10))


def received(samples, each, esn0_db, real):
    return noisy(samples.real, each / 4, esn0_db) if real else noisy(samples, each, esn0_db)


def link(symbols, each=4.0, esn0_db=25, center=0.013, pulse="rrc", width=0.35, ppm=30, real=False):
    """At a centre in cycles per sample."""
    samples = sampled(shaped(symbols + 0j, pulse, width), each, 0.3 * (each > 1), ppm * (each > 1))
    samples = samples * np.exp(2j * np.pi * center * np.arange(len(samples)) + 0.7j)
    return received(samples, each, esn0_db, real)


def satellite(
    symbols,
    baud,
    slope_hz_per_s,
    *,
    if_hz=12e3,
    esn0_db=15,
    fade_db=0,
    bend_s=4,
    real=True,
    **pulse,
):
    """At 48 kS/s. The Doppler is an S curve with that slope at its steepest. It fades each 3 s."""
    each = 48e3 / baud
    samples = sampled(shaped(symbols + 0j, **pulse), each, 0.3, 80)
    time = np.arange(len(samples)) / 48e3
    passing = time - 0.4 * time[-1]
    hertz = if_hz + slope_hz_per_s * passing / np.hypot(1, passing / bend_s)
    samples = samples * np.exp(2j * np.pi * np.cumsum(hertz) / 48e3)
    samples *= 10 ** (-fade_db / 20 * np.sin(np.pi * time / 3) ** 2)
    return received(samples, each, esn0_db, real)


def oscilloscope(symbols, each, *, drive=0.0, square=0.0, snr_db=30, cutoff=0.6, is_late=False):
    """Upside down, with an offset, in 8 bits. The amplifier is after the filter if it `is_late`."""

    def amplified(x):
        x = np.tanh(drive * x) / drive if drive else x
        return x + square * x**2

    wave = shaped(symbols if is_late else amplified(symbols), "bessel", cutoff)
    wave = amplified(wave) if is_late else wave
    samples = sampled(wave / wave.std(), each, 0.3 * (each > 1), 20 * (each > 1))
    return np.clip(np.rint(17 - 55 * noisy(samples, 1, snr_db)), -128, 127).astype(np.int8)


def ofdm(points, count=100, size=256, used=100, prefix=32):
    bins = np.zeros((count, size), complex)
    bins[:, np.r_[-used // 2 : 0, 1 : used // 2 + 1]] = drawn(points, (count, used))
    return np.fft.ifft(bins)[:, np.r_[-prefix:size]].ravel() * size / np.sqrt(used)


def fsk(count, each, index, levels=2, cutoff=None):
    """With a continuous phase, which turns by `index` half turns in a symbol of the least level."""
    steps = np.repeat(drawn(np.arange(1 - levels, levels, 2), count), each) / each
    if cutoff:
        window = signal.windows.gaussian(4 * each + 1, 0.1325 * each / cutoff)
        steps = np.convolve(steps, window / window.sum(), "same")
    return np.exp(1j * np.pi * index * np.cumsum(steps))


def error_against(symbols, sent, turns=1):
    """The error in dB, at the best delay and turn.

    No gain is fitted. The sent symbols count as a loop.
    """
    size = len(sent)
    folded = np.pad(symbols, (0, -len(symbols) % size)).reshape(-1, size).sum(axis=0)
    lags = np.fft.ifft(np.fft.fft(sent) * np.fft.fft(folded).conj())
    lag = np.argmax(np.abs(lags))
    step = 2 * np.pi / turns
    symbols = symbols * np.exp(1j * step * np.rint(np.angle(lags[lag]) / step))
    sent = np.resize(np.roll(sent, -lag), len(symbols))
    return 10 * np.log10(np.mean(np.abs(symbols - sent) ** 2))
