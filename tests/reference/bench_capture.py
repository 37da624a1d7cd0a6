# SPDX-License-Identifier: GPL-3.0-or-later
"""A lab bench in NumPy alone: what an oscilloscope would record, and the true error budget.

    made = capture(Bench(sample_rate=8e9, center_hz=1.7e9, real=True, snr_db=25, image_db=-28))
    made.samples, made.symbols, true_budget(made.bench)

The order is: pulse, I/Q skew, image, LO leakage, amplifier, frequency response, phase noise, spurs,
mixer, sampling clock, DC, noise. `order` moves the I/Q faults, amplifier, response and phase noise
among themselves. The analogue part runs at 8 samples a symbol.
"""

from dataclasses import dataclass, field, replace

import numpy as np

FINE = 8
# The plain receiver's carrier is the mean phase over so many symbols.
DRIFT_SYMBOLS = 1001


def qam(order):
    side = np.arange(round(order**0.5)) * 2.0
    return _unit(np.add.outer(side - side.mean(), 1j * (side - side.mean())).ravel())


def psk(order):
    return np.exp(2j * np.pi * (np.arange(order) + (order == 4) / 2) / order)


def pam(order):
    return _unit(np.arange(order) - (order - 1) / 2 + 0j)


def apsk(counts=(4, 12, 16), radii=(1, 2.84, 5.27)):
    return _unit(np.concatenate([r * psk(n) for n, r in zip(counts, radii, strict=True)]))


@dataclass(frozen=True)
class Bench:
    """Every fault is off until it is given. Levels in dB are relative to the signal's power."""

    points: np.ndarray = field(default_factory=lambda: qam(16))
    count: int = 20_000  # Symbols in the capture, gaps included.
    symbol_rate: float = 1e9
    sample_rate: float = 4e9
    rolloff: float = 0.35
    center_hz: float = 0.0
    real: bool = False
    inverted: bool = False
    loop_len: int | None = None  # The symbols repeat after so many.
    gap_len: int = 0  # Silent symbols after each repeat, which make bursts.
    start: float = 0.37  # Symbols into the waveform at which the capture starts.
    gain: float = 1.0
    phase: float = 0.7
    drift_hz: float = 0.0  # How far the carrier moves over the capture.
    clock_ppm: float = 0.0  # How fast the sampling clock is.
    dc: complex = 0  # At the converter, over the signal's rms.
    seed: int = 0
    order: str = "iq nonlinearity linear phase_noise"

    image_db: float | None = None
    image_deg: float = 40.0
    skew: float = 0.0  # Symbols by which Q is late.
    leakage: complex = 0  # At the transmit mixer.

    backoff_db: float | None = None  # Of a Rapp amplifier, from its saturation.
    smoothness: float = 2.0
    am_pm_deg: float = 0.0  # The turn that it tends to, and half of which it has at saturation.

    echoes: tuple = ()  # Pairs of a delay in symbols and a complex gain.
    cutoff: float | None = None  # Of a one-pole low-pass, in symbol rates.

    mask: tuple | None = None  # Offsets in Hz, and levels in dBc/Hz.
    linewidth_hz: float = 0.0

    snr_db: float | None = None  # Es/N0.
    spurs: tuple = ()  # Pairs of an offset from the centre in Hz and a level in dB.


@dataclass(frozen=True)
class Capture:
    bench: Bench
    samples: np.ndarray
    symbols: np.ndarray  # One repeat, or all.


CAUSES = {
    "noise": ("snr_db", "spurs"),
    "phase_noise": ("mask", "linewidth_hz"),
    "iq": ("image_db", "skew", "leakage"),
    "nonlinearity": ("backoff_db",),
    "linear": ("echoes", "cutoff"),
}


def capture(bench):
    symbols, stream = _symbols(bench)
    fine = _without_aliases(bench, _analogue(bench, stream))
    step = bench.symbol_rate / bench.sample_rate / (1 + 1e-6 * bench.clock_ppm)
    times = np.arange(int(bench.count / step)) * step
    x = _between(fine, FINE * (times + bench.start))
    seconds = times / bench.symbol_rate
    cycles = seconds * (bench.center_hz + bench.drift_hz * (seconds / seconds[-1] - 1) / 2)
    x = (x.conj() if bench.inverted else x) * np.exp(1j * (2 * np.pi * cycles + bench.phase))
    if bench.snr_db is not None:
        x = x + _noise(bench, len(x), bench.sample_rate / bench.symbol_rate)
    x = x + bench.dc
    if bench.real:
        # Both sidebands of the noise fold into the band, unless the signal is real at baseband.
        if bench.snr_db is not None and bench.center_hz:
            x = x - (1 - 0.5**0.5) * _noise(bench, len(x), bench.sample_rate / bench.symbol_rate)
        x = x.real * (2**0.5 if bench.center_hz else 1)
    samples = (bench.gain * x).astype(np.float32 if bench.real else np.complex64)
    return Capture(bench, samples, symbols.astype(np.complex64))


def true_budget(bench):
    """The error in dB that each cause alone leaves in the plain receiver; −inf if it is off."""
    clean = Bench()
    budget = {}
    for cause, own in CAUSES.items():
        others = [name for names in CAUSES.values() for name in names if name not in own]
        alone = replace(bench, **{name: getattr(clean, name) for name in others})
        is_on = any(getattr(bench, name) != getattr(clean, name) for name in own)
        budget[cause] = plain_error_db(alone) if is_on else -np.inf
    return budget


def plain_error_db(bench):
    """After a matched filter, the best timing, a slowly drifting carrier and one gain."""
    stream = _symbols(bench)[1]
    fine = _analogue(bench, stream)
    if bench.snr_db is not None:
        fine = fine + _noise(bench, len(fine), FINE)
    f = np.fft.fftfreq(len(fine), 1 / FINE)
    spectrum = np.fft.fft(fine) * _pulse(f, bench.rolloff)
    used = stream != 0

    def error(delay):
        folded = (spectrum * np.exp(2j * np.pi * f * delay)).reshape(FINE, -1).sum(axis=0)
        y = np.fft.ifft(folded)
        total = np.concatenate([[0], np.cumsum(y * stream.conj())])
        k, half = np.arange(len(y)), DRIFT_SYMBOLS // 2
        carrier = total[np.minimum(k + half + 1, len(y))] - total[np.maximum(k - half, 0)]
        y, sent = (y * np.exp(-1j * np.angle(carrier)))[used], stream[used]
        y = y * np.vdot(sent, sent) / np.vdot(sent, y)
        return np.mean(np.abs(y - sent) ** 2) / np.mean(np.abs(sent) ** 2)

    best = 0.0
    for step in 0.5 ** np.arange(1, 10):
        best = min((best, best - step, best + step), key=error)
    return float(10 * np.log10(error(best)))


def _unit(points):
    return points / np.sqrt(np.mean(np.abs(points) ** 2))


def _symbols(bench):
    """One repeat, and the whole stream, of a length that suits the FFT."""
    rng = np.random.default_rng([bench.seed, 0])
    total = -(-int(bench.count + bench.start + 64) // 1024) * 1024
    symbols = rng.choice(np.asarray(bench.points, complex), bench.loop_len or total)
    scale = np.sqrt(np.mean(np.abs(bench.points) ** 2))
    return symbols, np.resize(np.append(symbols / scale, np.zeros(bench.gap_len)), total)


def _pulse(f, rolloff):
    """The spectrum of a root raised cosine, at frequencies in symbol rates."""
    return np.cos(np.pi / 2 * np.clip((np.abs(f) - (1 - rolloff) / 2) / rolloff, 0, 1))


def _analogue(bench, stream):
    f = np.fft.fftfreq(FINE * len(stream), 1 / FINE)
    x = np.fft.ifft(np.tile(np.fft.fft(stream), FINE) * _pulse(f, bench.rolloff)) * FINE
    on = np.repeat(stream != 0, FINE)
    stages = {"iq": _mixer, "nonlinearity": _amplifier, "linear": _filter, "phase_noise": _wander}
    for name in bench.order.split():
        x = stages[name](bench, x, f)
    x = x / np.sqrt(np.mean(np.abs(x[on]) ** 2))
    for offset_hz, level_db in bench.spurs:
        turns = offset_hz / (FINE * bench.symbol_rate) * np.arange(len(x))
        x = x + 10 ** (level_db / 20) * np.exp(2j * np.pi * turns)
    return x


def _mixer(bench, x, f):
    if bench.skew:
        late = np.fft.ifft(np.fft.fft(x.imag) * np.exp(-2j * np.pi * f * bench.skew))
        x = x.real + 1j * late.real
    if bench.image_db is not None:
        x = x + 10 ** (bench.image_db / 20) * np.exp(1j * np.radians(bench.image_deg)) * x.conj()
    return x + bench.leakage


def _amplifier(bench, x, f):
    if bench.backoff_db is None:
        return x
    drive = np.abs(x) ** 2 / 10 ** (bench.backoff_db / 10)
    x = x / (1 + drive**bench.smoothness) ** (0.5 / bench.smoothness)
    return x * np.exp(1j * np.radians(bench.am_pm_deg) * drive / (1 + drive))


def _filter(bench, x, f):
    if not (bench.echoes or bench.cutoff):
        return x
    response = 1 + sum(gain * np.exp(-2j * np.pi * f * delay) for delay, gain in bench.echoes)
    return np.fft.ifft(np.fft.fft(x) * response / (1 + 1j * f / (bench.cutoff or np.inf)))


def _wander(bench, x, f):
    return x * np.exp(1j * _phase_noise(bench, len(x)))


def _without_aliases(bench, fine):
    """Removes the skirts that sampling would fold onto the signal."""
    room = bench.sample_rate
    if bench.real and bench.center_hz:
        room = 2 * min(abs(bench.center_hz), bench.sample_rate / 2 - abs(bench.center_hz))
    edge = (1 + bench.rolloff) / 2
    f = np.fft.fftfreq(len(fine), 1 / FINE)
    return np.fft.ifft(np.fft.fft(fine) * (np.abs(f) <= max(room / bench.symbol_rate - edge, edge)))


def _phase_noise(bench, count):
    rng = np.random.default_rng([bench.seed, 1])
    rate = FINE * bench.symbol_rate
    phase = np.zeros(count)
    if bench.linewidth_hz:
        phase += np.cumsum(rng.normal(0, np.sqrt(2 * np.pi * bench.linewidth_hz / rate), count))
    if bench.mask is not None:
        offsets, levels = bench.mask
        f = np.maximum(np.fft.rfftfreq(count, 1 / rate), offsets[0])
        density = 10 ** (np.interp(np.log(f), np.log(offsets), levels) / 10)
        phase += np.fft.irfft(np.fft.rfft(rng.normal(size=count)) * np.sqrt(density * rate), count)
    return phase


def _noise(bench, count, samples_per_symbol):
    rng = np.random.default_rng([bench.seed, 2])
    deviation = np.sqrt(samples_per_symbol / 10 ** (bench.snr_db / 10) / 2)
    return deviation * (rng.normal(size=count) + 1j * rng.normal(size=count))


def _between(x, places):
    """Lagrange interpolation through six samples of a signal that repeats."""
    whole = np.floor(places).astype(np.int64)
    fraction = places - whole
    nodes = range(-2, 4)
    y = np.zeros(len(places), complex)
    for node in nodes:
        weight = np.ones(len(places))
        for other in nodes:
            if other != node:
                weight *= (fraction - other) / (node - other)
        y += weight * x[(whole + node) % len(x)]
    return y
