# SPDX-License-Identifier: GPL-3.0-or-later
"""The hardware blocks. All are one kernel, with some of its stages switched on."""

import itertools

from .. import _native
from ..core import checks, seeds
from ..core.block import Block
from .amplifiers import Amplifier
from .iq import IqMismatch
from .oscillators import Oscillator


class _Chain(Block[_native.ImpairmentChain]):
    def __init__(self, seed: int | None = 0) -> None:
        self._seed = seeds.resolve(seed)
        self._oscillators_made = itertools.count()
        super().__init__(_native.ImpairmentChain(seeds.derive(self._seed, "noise")))

    @staticmethod
    def _mixer(name: str, mismatch: IqMismatch | None) -> tuple[float, ...] | None:
        checks.instance(name, mismatch, IqMismatch, optional=True)
        return None if mismatch is None else mismatch._to_native()

    def _set_amplifier(self, name: str, model: Amplifier | None) -> None:
        checks.instance(name, model, Amplifier, optional=True)
        if model is None:
            self._kernel.set_amplifier(None, "")
        else:
            self._kernel.set_amplifier(model._to_native(), model._range_warning())

    def _set_oscillator(self, name: str, model: Oscillator | None) -> None:
        checks.instance(name, model, Oscillator, optional=True)
        seed = seeds.derive(self._seed, f"oscillator {next(self._oscillators_made)}")
        self._kernel.set_oscillator(None if model is None else model._to_native(seed))


class iq_imbalance(_Chain):
    """An unbalanced mixer: multiplies [I, Q] by a real 2×2 matrix.

    He et al., eq. 6 for a transmitter and eq. 12 for a receiver.

    Input and output: complex samples.

    Args:
        mismatch: An ``IqMismatch``, or None for a perfect mixer.
        dc_offset: A complex constant that is added afterwards, such as the oscillator's leakage.
    """

    def __init__(self, mismatch: IqMismatch | None, dc_offset: complex | None = 0j) -> None:
        super().__init__()
        self.set_dc_offset(dc_offset)
        self.set_mismatch(mismatch)

    def set_mismatch(self, mismatch: IqMismatch | None) -> None:
        """Changes the mismatch."""
        self._kernel.set_tx_iq(self._mixer("mismatch", mismatch))

    def set_dc_offset(self, dc_offset: complex | None) -> None:
        """Changes the DC offset."""
        self._kernel.set_tx_dc_offset(_offset("dc_offset", dc_offset))


class power_amplifier(_Chain):
    """A nonlinear amplifier.

    Input and output: complex samples.

    Args:
        model: A model from ``thz.amplifiers``, or None for a wire.
    """

    def __init__(self, model: Amplifier | None) -> None:
        super().__init__()
        self.set_model(model)

    def set_model(self, model: Amplifier | None) -> None:
        """Changes the model."""
        self._set_amplifier("model", model)


class phase_noise(_Chain):
    """A noisy oscillator: turns each sample by a random phase.

    Input and output: complex samples.

    Args:
        model: A model from ``thz.oscillators``, or None for a perfect oscillator.
        seed: Any integer repeats a run; None draws a fresh one.
    """

    def __init__(self, model: Oscillator | None, seed: int | None = None) -> None:
        super().__init__(seed)
        self.set_model(model)

    def set_model(self, model: Oscillator | None) -> None:
        """Changes the model. A phase that walks goes on from where it is."""
        self._set_oscillator("model", model)


class _Distorting(_Chain):
    def set_distortion(self, distortion: float | None) -> None:
        """Changes κ²."""
        self._kernel.set_distortion(
            checks.or_off("distortion (linear: −16 dB is 0.025)", distortion, 0, 1e3)
        )

    def _set_signal_power(self, power: float | None) -> None:
        self._kernel.set_signal_power(
            None if power is None else checks.positive("signal_power", power)
        )


class distortion_noise(_Distorting):
    """A receiver's many small faults, as white Gaussian noise of power κ²·P (Mao and Wang, II).

    Input and output: complex samples.

    Args:
        distortion: κ², linear, up to 1000.
        signal_power: The signal's mean power P. With None it is measured over the last 4,096
            samples.
        seed: Any integer repeats a run; None draws a fresh one.
    """

    def __init__(
        self, distortion: float | None, signal_power: float | None = None, seed: int | None = None
    ) -> None:
        super().__init__(seed)
        self.set_distortion(distortion)
        self._set_signal_power(signal_power)


class impairments(_Distorting):
    """The hardware of a whole link, in one pass.

    The order is that of He et al., eq. 13: transmit mixer, amplifier, white Gaussian noise,
    rotation (oscillator, phase and frequency offset), receive mixer. Zero or None switches a stage
    off exactly.

    Input and output: complex samples.

    Args:
        tx_iq: The transmitter's ``IqMismatch``.
        amplifier: A model from ``thz.amplifiers``.
        oscillator: A model from ``thz.oscillators``.
        phase: The channel's phase, in radians.
        frequency_offset: In cycles per sample, from −0.5 to 0.5.
        noise_power: Linear, per complex sample.
        rx_iq: The receiver's ``IqMismatch``.
        seed: Any integer repeats a run; None draws a fresh one.
        tx_dc_offset: A complex constant that the transmit mixer adds.
        rx_dc_offset: One that the receive mixer adds.
        distortion: More noise, with this share κ² of the power after the amplifier.
        signal_power: That power, as in ``distortion_noise``. With None it is measured.
    """

    def __init__(
        self,
        tx_iq: IqMismatch | None = None,
        amplifier: Amplifier | None = None,
        oscillator: Oscillator | None = None,
        phase: float | None = 0.0,
        frequency_offset: float | None = 0.0,
        noise_power: float | None = 0.0,
        rx_iq: IqMismatch | None = None,
        seed: int | None = None,
        *,
        tx_dc_offset: complex | None = 0j,
        rx_dc_offset: complex | None = 0j,
        distortion: float | None = 0.0,
        signal_power: float | None = None,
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
        self._set_signal_power(signal_power)

    def set_tx_iq(self, tx_iq: IqMismatch | None) -> None:
        """Changes the transmit mixer."""
        self._kernel.set_tx_iq(self._mixer("tx_iq", tx_iq))

    def set_amplifier(self, amplifier: Amplifier | None) -> None:
        """Changes the amplifier."""
        self._set_amplifier("amplifier", amplifier)

    def set_oscillator(self, oscillator: Oscillator | None) -> None:
        """Changes the oscillator. A phase that walks goes on from where it is."""
        self._set_oscillator("oscillator", oscillator)

    def set_phase(self, phase: float | None) -> None:
        """Changes the channel's phase."""
        self._kernel.set_phase(checks.or_off("phase", phase, -1e9, 1e9))

    def set_frequency_offset(self, frequency_offset: float | None) -> None:
        """Changes the frequency offset, with no jump in phase unless it is switched off."""
        name = "frequency_offset (cycles per sample)"
        self._kernel.set_frequency_offset(checks.or_off(name, frequency_offset, -0.5, 0.5))

    def set_noise_power(self, noise_power: float | None) -> None:
        """Changes the noise power."""
        self._kernel.set_noise_power(checks.or_off("noise_power", noise_power, 0, 1e30))

    def set_rx_iq(self, rx_iq: IqMismatch | None) -> None:
        """Changes the receive mixer."""
        self._kernel.set_rx_iq(self._mixer("rx_iq", rx_iq))

    def set_tx_dc_offset(self, tx_dc_offset: complex | None) -> None:
        """Changes the transmit mixer's DC offset."""
        self._kernel.set_tx_dc_offset(_offset("tx_dc_offset", tx_dc_offset))

    def set_rx_dc_offset(self, rx_dc_offset: complex | None) -> None:
        """Changes the receive mixer's DC offset."""
        self._kernel.set_rx_dc_offset(_offset("rx_dc_offset", rx_dc_offset))


def _offset(name: str, value: complex | None) -> complex:
    return 0j if value is None else checks.complex_number(name, value)
