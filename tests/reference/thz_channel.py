"""A terahertz link's hardware and channel in NumPy, which shares no code with the module.

In order: the transmitter's image, its amplifier, an echo, delay and clock offset, the carrier's
offset and walk, noise, an impulse, and the receiver's image.

Es is the energy of a burst as it arrives, echo included, over the count of all the symbols that
were sent in it: preamble, header, pilots and data, but no silence. An echo thus adds no energy.
N0 is the power of the noise in one complex sample.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft, optimize

SINC_REACH = 12


@dataclass(frozen=True)
class Channel:
    """Phases, and the impulse's place, are drawn anew for each burst. None is off."""

    esn0_db: float | None = None
    offset: float = 0.0  # Of the carrier, in symbol rates.
    clock_ppm: float = 0.0
    walk_deg: float = 0.0  # The deviation of the Wiener phase's step over one symbol.
    echo_db: float | None = None
    echo_delay: float | None = None  # In symbols. None draws one from 0 to 16 for each burst.
    echo_phase: float | None = None
    backoff_db: float | None = None  # Of a Rapp amplifier's mean output, below its saturation.
    rapp_smoothness: float = 2.0
    tx_image_db: float | None = None
    rx_image_db: float | None = None
    impulse_db: float | None = None  # One sample in each burst, over the burst's mean power.

    def send(self, bursts, samples_per_symbol=2, seed=0, symbols=None):
        """One stream of these bursts, each after an uneven gap and a fraction of a sample.

        `symbols` is the count in each burst. Without it, it is measured between the burst's edges.
        """
        random = np.random.default_rng(seed)
        parts = [
            self._one(np.asarray(b, complex), samples_per_symbol, symbols, random) for b in bursts
        ]
        samples = np.concatenate(parts)
        samples *= np.exp(2j * np.pi * random.random())
        return with_image(samples, self.rx_image_db, random).astype(np.complex64)

    def _one(self, burst, rate, symbols, random):
        first, last = edges_of(burst)
        active = (last + 1 - first) if symbols is None else symbols * rate
        burst = with_image(burst, self.tx_image_db, random)
        if self.backoff_db is not None:
            burst = amplified(burst, active, self.backoff_db, self.rapp_smoothness)
        gap = int(rate * random.uniform(40, 140))
        burst = np.concatenate([np.zeros(gap), burst, np.zeros(int(40 * rate))])
        if self.echo_db is not None:
            delay = random.uniform(0, 16) if self.echo_delay is None else self.echo_delay
            phase = random.uniform(0, 2 * np.pi) if self.echo_phase is None else self.echo_phase
            echo = 10 ** (self.echo_db / 20) * np.exp(1j * phase)
            burst = burst + echo * delayed(burst, delay * rate)
        burst = burst * np.sqrt(active / np.sum(np.abs(burst) ** 2))
        burst = resampled(delayed(burst, random.random()), self.clock_ppm)

        steps = np.radians(self.walk_deg) / np.sqrt(rate) * random.normal(size=len(burst))
        steps += 2 * np.pi * self.offset / rate
        burst = burst * np.exp(1j * (np.cumsum(steps) + 2 * np.pi * random.random()))
        if self.esn0_db is not None:
            noise = random.normal(size=2 * len(burst)).view(complex)
            burst += noise * np.sqrt(rate / 10 ** (self.esn0_db / 10) / 2)
        if self.impulse_db is not None:
            size = 10 ** (self.impulse_db / 20) * np.exp(2j * np.pi * random.random())
            burst[gap + random.integers(first, last)] += size
        return burst


def edges_of(burst):
    """The first and last samples that have a tenth of the burst's usual power."""
    power = np.abs(burst) ** 2
    strong = np.flatnonzero(power > 0.1 * np.sum(power**2) / np.sum(power))
    return strong[0], strong[-1]


def with_image(samples, image_db, random):
    if image_db is None:
        return samples
    return samples + 10 ** (image_db / 20) * np.exp(2j * np.pi * random.random()) * samples.conj()


def amplified(burst, active, backoff_db, smoothness):
    """Rapp's amplifier, which saturates at 1, driven until its mean output is so far below that."""
    power = np.abs(burst) ** 2 * active / np.sum(np.abs(burst) ** 2)

    def power_gain(drive):
        return drive / (1 + (drive * power) ** smoothness) ** (1 / smoothness)

    def excess(drive):
        return np.sum(power * power_gain(drive)) / active - 10 ** (-backoff_db / 10)

    return burst * np.sqrt(power_gain(optimize.brentq(excess, 1e-6, 1e3, rtol=1e-4)))


def delayed(samples, delay):
    """By any number of samples. The end must be silent for so long."""
    size = fft.next_fast_len(len(samples))
    turn = np.exp(-2j * np.pi * delay * fft.fftfreq(size))
    return fft.ifft(fft.fft(samples, size) * turn)[: len(samples)]


def resampled(samples, ppm):
    """As a converter whose clock is so much fast sees them, by a windowed sinc."""
    if ppm == 0:
        return samples
    times = np.arange(len(samples)) / (1 + 1e-6 * ppm)
    whole = np.floor(times).astype(int)
    fractions = np.linspace(0, 1, 4097)
    nearest = np.rint((times - whole) * 4096).astype(int)
    padded = np.pad(samples, (SINC_REACH, SINC_REACH + max(whole[-1] + 1 - len(samples), 0)))
    result = np.zeros(len(samples), complex)
    for shift in range(1 - SINC_REACH, SINC_REACH + 1):
        away = fractions - shift
        taps = np.sinc(away) * np.cos(np.pi * away / (2 * SINC_REACH)) ** 4
        result += padded[whole + shift + SINC_REACH] * taps[nearest]
    return result
