# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks that stream a signal over a path."""

import threading
from collections.abc import Mapping
from typing import Any

import numpy as np

from .. import _native
from ..core import checks, seeds
from ..core.block import Block
from .air import Reals
from .budget import LinkBudget, Radio, link_budget
from .room import Paths
from .taps import Complexes, channel_taps

SCALES = ("unit", "physical")
LOWEST_SNR_DB = -200


class _Channel(Block[_native.FilterChannel]):
    def __init__(self, antennas: int, sample_rate: float, scale: str, seed: int | None) -> None:
        self._sample_rate = checks.positive("sample_rate", sample_rate, 2e12)
        self._scale = checks.choice("scale", scale, SCALES)
        super().__init__(
            _native.FilterChannel(antennas, seeds.derive(seeds.resolve(seed), "channel"))
        )

    def _configure(
        self,
        radio: Radio,
        rx_power_dbm: float,
        gains: Complexes,
        lengths_m: Reals,
        rolloff: float | None = None,
    ) -> Complexes:
        """A gain of 1 delivers `rx_power_dbm`. Returns the direct ray's on the block's scale."""
        unit_dbm = rx_power_dbm if self._scale == "unit" else 0.0
        noise_db = radio.noise_dbm(self._sample_rate) - unit_dbm
        if noise_db > -LOWEST_SNR_DB:
            raise ValueError(
                f"the SNR would be {-noise_db:.0f} dB, and scale='unit' needs at least "
                f"{LOWEST_SNR_DB}: the path is too long, or a horn points away"
            )
        scaled = gains * 10 ** ((rx_power_dbm - unit_dbm) / 20)
        taps, lead = channel_taps(radio, self._sample_rate, scaled, lengths_m, rolloff)
        self._noise_power = float(10 ** (noise_db / 10))
        self._kernel.configure(taps, lead, self._noise_power)
        return np.asarray(scaled[0])


class los_channel(_Channel):
    """A line of sight: spreading, gas absorption, antenna gains, pointing error and thermal noise.

    This is eq. 1 of Forsch et al., applied across the band, so that a wide signal near an
    absorption line is distorted. The response holds over 90 % of the sample rate and has linear
    phase. The time of flight is left out.

    Input: complex samples, whose power 1 stands for the radio's transmit power.
    Output: complex samples.

    Args:
        distance_m: From one wavelength to 1,000 km.
        sample_rate: In samples per second. It is also the bandwidth of the noise.
        radio: A ``thz.propagation.Radio``: carrier, power, antennas, noise figure and air.
        tx_pointing_deg: How far the transmitting horn points from the receiver.
        rx_pointing_deg: How far the receiving horn points from the transmitter.
        scale: With "unit" the gain at the carrier is 1, and the loss shows as noise. With
            "physical" the output's power is in milliwatts.
        carrier_phase: Also turn the signal by the phase that the carrier gains on its way.
        seed: Any integer repeats a run; None draws a fresh one.
    """

    def __init__(
        self,
        distance_m: float,
        sample_rate: float,
        radio: Radio = Radio(),
        *,
        tx_pointing_deg: float = 0.0,
        rx_pointing_deg: float = 0.0,
        scale: str = "unit",
        carrier_phase: bool = False,
        seed: int | None = None,
    ) -> None:
        super().__init__(1, sample_rate, scale, seed)
        self._carrier_phase = checks.flag("carrier_phase", carrier_phase)
        self._link: Mapping[str, Any] = {}
        self._changing = threading.Lock()
        self._change(
            distance_m=distance_m,
            radio=radio,
            tx_pointing_deg=tx_pointing_deg,
            rx_pointing_deg=rx_pointing_deg,
        )

    def set_distance_m(self, distance_m: float) -> None:
        """Changes the distance."""
        self._change(distance_m=distance_m)

    def set_radio(self, radio: Radio) -> None:
        """Changes the carrier, power, antennas, noise figure or air."""
        self._change(radio=radio)

    def set_tx_pointing_deg(self, tx_pointing_deg: float) -> None:
        """Turns the transmitting horn."""
        self._change(tx_pointing_deg=tx_pointing_deg)

    def set_rx_pointing_deg(self, rx_pointing_deg: float) -> None:
        """Turns the receiving horn."""
        self._change(rx_pointing_deg=rx_pointing_deg)

    def budget(self) -> LinkBudget:
        """The present link budget, with the SNR in the whole sample rate."""
        return link_budget(bandwidth_hz=self._sample_rate, **self._link)

    def _change(self, **changes: Any) -> None:
        with self._changing:
            link = {**self._link, **changes}
            budget = link_budget(bandwidth_hz=self._sample_rate, **link)
            radio, lengths = link["radio"], np.full((1, 1), float(link["distance_m"]))
            turns = lengths / radio.wavelength_m if self._carrier_phase else 0 * lengths
            self._configure(radio, budget.rx_power_dbm, np.exp(-2j * np.pi * turns), lengths)
            self._link = link


class room_channel(_Channel):
    """Streams one signal to each antenna of an array, through the rays of a room.

    Each ray has its own delay, and its own absorption across the band. Each antenna is sampled in
    step with its direct ray, as in Forsch et al., and gets its own thermal noise.

    Input: complex samples, whose power 1 stands for the radio's transmit power.
    Output: vectors with one complex sample for each antenna.

    Args:
        paths: What ``thz.propagation.trace`` found.
        sample_rate: In samples per second. It is also the bandwidth of the noise.
        rolloff: With a number from 0 to 1, the input and output are symbols, and the block
            includes root-raised-cosine filters of that roll-off at both ends.
        scale: With "unit" the rays' powers at an antenna add up to 1 on average; they still fade
            where they interfere. With "physical" the output's power is in milliwatts.
        seed: Any integer repeats a run; None draws a fresh one.
    """

    def __init__(
        self,
        paths: Paths,
        sample_rate: float,
        *,
        rolloff: float | None = None,
        scale: str = "unit",
        seed: int | None = None,
    ) -> None:
        self._antennas = checks.instance("paths", paths, Paths).gains.shape[1]
        super().__init__(self._antennas, sample_rate, scale, seed)
        self._rolloff = rolloff
        self.set_paths(paths)

    def set_paths(self, paths: Paths) -> None:
        """Changes the rays, as when the receiver moves. The number of antennas stays."""
        antennas = checks.instance("paths", paths, Paths).gains.shape[1]
        if antennas != self._antennas:
            checks.refuse(
                "the number of antennas in paths", antennas, f"{self._antennas} as before"
            )
        power = max(float(np.sum(np.abs(paths.gains) ** 2)) / antennas, 1e-300)
        rx_power_dbm = paths.radio.tx_power_dbm + 10 * np.log10(power)
        self._direct = self._configure(
            paths.radio, rx_power_dbm, paths.gains / np.sqrt(power), paths.lengths_m, self._rolloff
        )

    def direct_gains(self) -> Complexes:
        """The gain of the direct ray to each antenna, on the block's scale."""
        return self._direct.copy()

    def noise_power(self) -> float:
        """The noise on each antenna, on the block's scale."""
        return self._noise_power
