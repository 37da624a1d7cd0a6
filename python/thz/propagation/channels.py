# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks that stream a signal over a path."""

import threading
from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np

from .. import _native
from ..core import checks, seeds
from ..core.block import Block
from ..core.palette import palette
from ..core.parameters import SEED, Choice, Flag, Instance, Positive, checked
from .air import Reals
from .budget import DISTANCE, RADIO, RX_POINTING, TX_POINTING, LinkBudget, Radio, link_budget
from .room import Paths
from .taps import Complexes, channel_taps

LOWEST_SNR_DB = -200

_SCALE = Choice("Scale", options={"unit": "Unit power", "physical": "Physical (mW)"})
_SAMPLE_RATE = Positive(
    "Sample rate",
    2e12,
    unit="samples/s",
    start="20e9",
    help="It is also the bandwidth of the noise.",
)


class _Channel(Block[_native.FilterChannel]):
    def __init__(self, antennas: int, sample_rate: float, scale: str, seed: int | None) -> None:
        self._sample_rate, self._scale = sample_rate, scale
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


@palette("Line-of-Sight Channel", "Path")
class los_channel(_Channel):
    """A line of sight (LOS): path loss, gas absorption, antenna gains, pointing error and AWGN.

    This is eq. 1 of Forsch et al., applied across the band, so that a wide signal near an
    absorption line is distorted. The response holds over 90 % of the sample rate and has linear
    phase. The time of flight is left out.

    Input: complex samples, whose power 1 stands for the radio's transmit power.
    Output: complex samples.

    Args:
        scale: With "unit" the gain at the carrier is 1, and the loss shows as noise. With
            "physical" the output's power is in milliwatts.
        carrier_phase: Also turns the signal by the phase that the carrier gains on its way.
    """

    def __init__(
        self,
        distance_m: Annotated[float, DISTANCE],
        sample_rate: Annotated[float, _SAMPLE_RATE],
        radio: Annotated[Radio, RADIO] = Radio(),
        *,
        tx_pointing_deg: Annotated[float, TX_POINTING] = 0.0,
        rx_pointing_deg: Annotated[float, RX_POINTING] = 0.0,
        scale: Annotated[str, _SCALE] = "unit",
        carrier_phase: Annotated[bool, Flag("Turn by the carrier's phase", minor=True)] = False,
        seed: Annotated[int | None, SEED] = None,
    ) -> None:
        super().__init__(1, sample_rate, scale, seed)
        self._carrier_phase = carrier_phase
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


@checked
class room_channel(_Channel):
    """A multipath channel to each antenna of an array, from the rays that were traced in a room.

    Each ray has its own delay, and its own absorption across the band. Each antenna is sampled in
    step with its direct ray, as in Forsch et al., and gets its own thermal noise.

    Input: complex samples, whose power 1 stands for the radio's transmit power.
    Output: vectors with one complex sample for each antenna.

    Args:
        paths: What ``thz.propagation.trace`` found.
        rolloff: With a number from 0 to 1, the input and output are symbols, and the block
            includes root-raised-cosine filters of that roll-off at both ends.
        scale: With "unit" the rays' powers at an antenna add up to 1 on average; they still fade
            where they interfere. With "physical" the output's power is in milliwatts.
    """

    def __init__(
        self,
        paths: Annotated[Paths, Instance("Paths", Paths)],
        sample_rate: Annotated[float, _SAMPLE_RATE],
        *,
        rolloff: float | None = None,
        scale: Annotated[str, _SCALE] = "unit",
        seed: Annotated[int | None, SEED] = None,
    ) -> None:
        self._antennas = paths.gains.shape[1]
        super().__init__(self._antennas, sample_rate, scale, seed)
        self._rolloff = rolloff
        self.set_paths(paths)

    def set_paths(self, paths: Paths) -> None:
        """Changes the rays, as when the receiver moves. The number of antennas stays."""
        antennas = paths.gains.shape[1]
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
