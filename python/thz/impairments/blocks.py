# SPDX-License-Identifier: GPL-3.0-or-later
"""The hardware blocks. All are one kernel, with some of its stages switched on."""

import itertools
from dataclasses import replace
from typing import Annotated

from .. import _native
from ..core import seeds
from ..core.block import Block
from ..core.palette import palette
from ..core.parameters import SEED, Complex, Instance, Positive, Real
from . import stages
from .amplifiers import Amplifier
from .iq import IqMismatch
from .oscillators import Oscillator

_MIXER = Instance("I/Q imbalance", IqMismatch)
_AMPLIFIER = Instance("Amplifier", Amplifier, help="A model from ``thz.amplifiers``, or None.")
_OSCILLATOR = Instance("Oscillator", Oscillator, help="A model from ``thz.oscillators``, or None.")
_DC_OFFSET = Complex("DC offset", help="A constant that is added after the mixer: its LO leakage.")
_DISTORTION = Real(
    "Distortion κ²",
    0,
    1e3,
    unit="linear",
    hint="linear: −16 dB is 0.025",
    help="The power of the distortion over the signal's, which is the square of its EVM.",
)
_SIGNAL_POWER = Positive(
    "Signal power for κ²",
    none="measured",
    minor=True,
    help="The signal's mean power. With None it is measured over the last 4,096 samples.",
)


class _Chain(Block[_native.ImpairmentChain]):
    def __init__(self, seed: int | None = 0) -> None:
        self._seed = seeds.resolve(seed)
        self._oscillators_made = itertools.count()
        super().__init__(_native.ImpairmentChain(seeds.derive(self._seed, "noise")))

    def _set_oscillator(self, model: Oscillator | None) -> None:
        seed = seeds.derive(self._seed, f"oscillator {next(self._oscillators_made)}")
        self._kernel.set_oscillator(stages.oscillator(model, seed))


@palette("I/Q Imbalance", "Hardware")
class iq_imbalance(_Chain):
    """A mixer with I/Q imbalance and a DC offset: it multiplies [I, Q] by a real 2×2 matrix.

    This is eq. 6 of He et al. for a transmitter, and eq. 12 for a receiver.

    Input and output: complex samples.

    Args:
        mismatch: An ``IqMismatch``, or None for a perfect mixer.
    """

    def __init__(
        self,
        mismatch: Annotated[IqMismatch | None, _MIXER],
        dc_offset: Annotated[complex | None, _DC_OFFSET] = 0j,
    ) -> None:
        super().__init__()
        self.set_dc_offset(dc_offset)
        self.set_mismatch(mismatch)

    def set_mismatch(self, mismatch: IqMismatch | None) -> None:
        """Changes the I/Q imbalance."""
        self._kernel.set_tx_iq(stages.mixer(mismatch))

    def set_dc_offset(self, dc_offset: complex | None) -> None:
        """Changes the DC offset."""
        self._kernel.set_tx_dc_offset(dc_offset or 0)


@palette("Power Amplifier", "Hardware")
class power_amplifier(_Chain):
    """A nonlinear power amplifier (PA), with AM/AM compression, AM/PM conversion and memory.

    Input and output: complex samples.
    """

    def __init__(self, model: Annotated[Amplifier | None, _AMPLIFIER]) -> None:
        super().__init__()
        self.set_model(model)

    def set_model(self, model: Amplifier | None) -> None:
        """Changes the model."""
        self._kernel.set_amplifier(*stages.amplifier(model))


@palette("Phase Noise", "Hardware")
class phase_noise(_Chain):
    """The phase noise of a local oscillator (LO): it turns each sample by a random phase.

    Input and output: complex samples.
    """

    def __init__(
        self,
        model: Annotated[Oscillator | None, _OSCILLATOR],
        seed: Annotated[int | None, SEED] = None,
    ) -> None:
        super().__init__(seed)
        self.set_model(model)

    def set_model(self, model: Oscillator | None) -> None:
        """Changes the model. A phase that walks goes on from where it is."""
        self._set_oscillator(model)


class _Distorting(_Chain):
    def set_distortion(self, distortion: float | None) -> None:
        """Changes κ²."""
        self._kernel.set_distortion(distortion or 0)


@palette("Distortion Noise", "Hardware")
class distortion_noise(_Distorting):
    """An EVM floor: a receiver's many small faults, as AWGN of power κ²·P (Mao and Wang, II).

    Input and output: complex samples.
    """

    def __init__(
        self,
        distortion: Annotated[float | None, replace(_DISTORTION, start="0.025")],
        signal_power: Annotated[float | None, _SIGNAL_POWER] = None,
        seed: Annotated[int | None, SEED] = None,
    ) -> None:
        super().__init__(seed)
        self.set_distortion(distortion)
        self._kernel.set_signal_power(signal_power)


@palette("THz Impairments", "Hardware")
class impairments(_Distorting):
    """The hardware of a whole link in one pass: I/Q imbalance, PA, AWGN, phase noise and CFO.

    The order is that of He et al., eq. 13: transmit mixer, amplifier, white Gaussian noise,
    rotation (oscillator, phase and frequency offset), receive mixer. Zero or None switches a stage
    off exactly.

    In Python every stage is off until it is given. A new block in Companion starts with the
    hardware of He et al. switched on, in the tabs of its dialog, which is too much for QAM.

    Input and output: complex samples.

    Args:
        tx_iq: The transmitter's I/Q imbalance, as an ``IqMismatch``.
        phase: The channel's constant phase.
        frequency_offset: The carrier frequency offset (CFO).
        noise_power: The power of the AWGN, per complex sample.
        rx_iq: The receiver's I/Q imbalance.
        distortion: It is counted from the power after the amplifier.
    """

    def __init__(
        self,
        tx_iq: Annotated[IqMismatch | None, replace(_MIXER, tab="Transmit mixer")] = None,
        amplifier: Annotated[Amplifier | None, replace(_AMPLIFIER, tab="Amplifier")] = None,
        oscillator: Annotated[Oscillator | None, replace(_OSCILLATOR, tab="Oscillator")] = None,
        phase: Annotated[float | None, Real("Phase", -1e9, 1e9, unit="rad")] = 0.0,
        frequency_offset: Annotated[
            float | None,
            Real("Frequency offset", -0.5, 0.5, unit="cycles/sample", hint="cycles per sample"),
        ] = 0.0,
        noise_power: Annotated[
            float | None, Real("Noise power", 0, unit="linear", start="0.01")
        ] = 0.0,
        rx_iq: Annotated[IqMismatch | None, replace(_MIXER, tab="Receive mixer")] = None,
        seed: Annotated[int | None, SEED] = None,
        *,
        tx_dc_offset: Annotated[complex | None, replace(_DC_OFFSET, tab="Transmit mixer")] = 0j,
        rx_dc_offset: Annotated[complex | None, replace(_DC_OFFSET, tab="Receive mixer")] = 0j,
        distortion: Annotated[float | None, _DISTORTION] = 0.0,
        signal_power: Annotated[float | None, _SIGNAL_POWER] = None,
    ) -> None:
        super().__init__(seed)
        self.set_tx_iq(tx_iq)
        self.set_amplifier(amplifier)
        self.set_oscillator(oscillator)
        self.set_phase(phase)
        self.set_frequency_offset(frequency_offset)
        self.set_noise_power(noise_power)
        self.set_rx_iq(rx_iq)
        self.set_tx_dc_offset(tx_dc_offset)
        self.set_rx_dc_offset(rx_dc_offset)
        self.set_distortion(distortion)
        self._kernel.set_signal_power(signal_power)

    def set_tx_iq(self, tx_iq: IqMismatch | None) -> None:
        """Changes the transmitter's I/Q imbalance."""
        self._kernel.set_tx_iq(stages.mixer(tx_iq))

    def set_amplifier(self, amplifier: Amplifier | None) -> None:
        """Changes the amplifier."""
        self._kernel.set_amplifier(*stages.amplifier(amplifier))

    def set_oscillator(self, oscillator: Oscillator | None) -> None:
        """Changes the oscillator. A phase that walks goes on from where it is."""
        self._set_oscillator(oscillator)

    def set_phase(self, phase: float | None) -> None:
        """Changes the channel's phase."""
        self._kernel.set_phase(phase or 0)

    def set_frequency_offset(self, frequency_offset: float | None) -> None:
        """Changes the frequency offset, with no jump in phase unless it is switched off."""
        self._kernel.set_frequency_offset(frequency_offset or 0)

    def set_noise_power(self, noise_power: float | None) -> None:
        """Changes the noise power."""
        self._kernel.set_noise_power(noise_power or 0)

    def set_rx_iq(self, rx_iq: IqMismatch | None) -> None:
        """Changes the receiver's I/Q imbalance."""
        self._kernel.set_rx_iq(stages.mixer(rx_iq))

    def set_tx_dc_offset(self, tx_dc_offset: complex | None) -> None:
        """Changes the transmit mixer's DC offset."""
        self._kernel.set_tx_dc_offset(tx_dc_offset or 0)

    def set_rx_dc_offset(self, rx_dc_offset: complex | None) -> None:
        """Changes the receive mixer's DC offset."""
        self._kernel.set_rx_dc_offset(rx_dc_offset or 0)
