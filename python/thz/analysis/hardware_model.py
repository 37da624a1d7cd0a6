# SPDX-License-Identifier: GPL-3.0-or-later
"""The forward model: from the sent symbols to the matched filter's output.

    u = mixer(pulse ∗ symbols)      v = u·gain(|u|)      w = taps ∗ v + image_taps ∗ conj(v)

The amplifier may also come first or last of these. The receive mixer then acts on w as the carrier
has turned it. Only the amplifier and the mixers need the waveform's rate.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from ..impairments.twins import ORDER, Mixer
from .hardware_trace import Reals, Samples, Trace, fft, ifft, power

Taps = NDArray[np.complex128]
Levels = NDArray[np.floating[Any]]

# The gain is a polynomial in p / (p + _KNEE) of the power p. That stays bounded at the rare peaks,
# where a polynomial in p runs wild.
_KNEE = 3.0


@dataclass(frozen=True, eq=False)
class Model:
    """Taps are at the observed rate, with no delay in their middle.

    `image_taps` hold what the transmit mixer's image and skew leave of an image that varies with
    frequency. `compression` has the coefficients of ``gain_terms``. `ends` names the mixers that
    are fitted. In `order`, the transmitter is ahead of the response.
    """

    transmitter: Mixer = field(default_factory=Mixer)
    compression: Taps = field(default_factory=lambda: np.zeros(0, complex))
    taps: Taps = field(default_factory=lambda: np.ones(1, complex))
    image_taps: Taps = field(default_factory=lambda: np.zeros(0, complex))
    receiver: Mixer = field(default_factory=Mixer)
    ends: tuple[str, ...] = ("transmitter",)
    order: tuple[str, ...] = ORDER

    @property
    def size(self) -> int:
        """The coefficients whose number is chosen."""
        return len(self.compression) + len(self.taps) + len(self.image_taps)

    def gain(self, drive: Levels) -> Samples:
        """The amplifier's complex gain at these input powers."""
        terms = gain_terms(drive, len(self.compression))
        return np.asarray(1 + self.compression.astype(np.complex64) @ terms)

    def amplified(self, waveform: Samples) -> Samples:
        """The amplifier's output."""
        return np.asarray(waveform * self.gain(np.abs(waveform) ** 2))


class Run:
    """A model's signals on a trace.

    Attributes:
        mixed: The transmit mixer's output, as a waveform.
        drive: The amplifier's input, as a waveform of about unit power.
        source: The spectrum that the taps act on. The image's taps act on `mirrored`.
        arriving: The spectrum at the receive mixer.
    """

    def __init__(self, trace: Trace, model: Model, like: "Run | None" = None) -> None:
        """`like` is a run that differs in nothing ahead of the taps, whose work is reused."""
        self.trace, self.model = trace, model
        self.mixed: Samples
        self.drive: Samples
        self.source: Samples
        if like:
            self.mixed, self.drive, self.source = like.mixed, like.drive, like.source
        else:
            self.drive = waveform = trace.waveform
            for part in model.order[: model.order.index("response")]:
                if part == "amplifier":
                    self.drive, waveform = waveform, model.amplified(waveform)
                else:
                    self.mixed = waveform = mixed(trace, model.transmitter, waveform)
            self.source = trace.narrowed(waveform)
        self.mirrored = np.roll(self.source[::-1], 1).conj()
        self.response = response(trace, model.taps)
        self.arriving = self.source * self.response
        if len(model.image_taps):
            self.arriving += self.mirrored * response(trace, model.image_taps)
        self._level = np.float32(1)
        if model.order[-1] == "amplifier":
            waveform = trace.widened(self.arriving)
            self._level = np.float32(np.sqrt(power(trace.active(waveform))))
            self.drive = waveform / self._level
            self.arriving = self.from_amplifier(model.amplified(self.drive))
        self.predicted = trace.matched(received(trace, model.receiver, self.arriving))

    def from_amplifier(self, waveform: Samples) -> Samples:
        """What arrives of a waveform at the amplifier's output, if the mixer's faults are small."""
        gain = self._level if self.model.order[-1] == "amplifier" else self.response
        return np.asarray(self.trace.narrowed(waveform) * gain)

    @property
    def error(self) -> Samples:
        """What the model does not explain."""
        return self.trace.observed - self.predicted


def gain_terms(drive: Levels, count: int) -> Levels:
    """Legendre polynomials of the bounded power, a row each. They are zero at the mean power."""

    def terms(level: Levels) -> Levels:
        return np.asarray(legendre.legvander(3 * level / (level + _KNEE) - 1, count).T[1:])

    return np.asarray(terms(drive) - terms(np.ones(1, drive.dtype)))


def mixed(trace: Trace, mixer: Mixer, waveform: Samples) -> Samples:
    """The waveform with the mixer's skew, image and DC offset."""
    if mixer.skew:
        late = ifft(fft(waveform.imag) * delay(trace.fine_frequency, mixer.skew))
        waveform = waveform.real + np.complex64(1j) * late.real
    return waveform + np.complex64(mixer.image) * waveform.conj() + np.complex64(mixer.dc_offset)


def received(trace: Trace, mixer: Mixer, spectrum: Samples) -> Samples:
    """A spectrum after a receive mixer, which sees it as the carrier has turned it."""
    if mixer == Mixer():
        return spectrum
    turned = mixed(trace, mixer, trace.widened(spectrum) * trace.turn)
    return trace.narrowed(turned * trace.turn.conj())


def delay(frequency: Reals, symbols: float) -> Samples:
    """The response of a delay."""
    angle = (-2 * np.pi * symbols * frequency).astype(np.float32)
    return np.asarray(np.cos(angle) + np.complex64(1j) * np.sin(angle))


def lags(taps: Taps) -> NDArray[np.intp]:
    """The delay of each tap."""
    return np.arange(len(taps)) - len(taps) // 2


def response(trace: Trace, taps: Taps) -> Samples:
    """That of taps, on the observed grid."""
    padded = np.zeros(len(trace.observed), np.complex64)
    padded[lags(taps)] = taps * len(padded)
    return fft(padded)
