# SPDX-License-Identifier: GPL-3.0-or-later
"""From transmit power to SNR on a line of sight."""

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from ..core import checks
from ..core.palette import palette
from ..core.parameters import Instance, Positive, Real, checked
from .air import SPEED_OF_LIGHT, Air, Reals, absorption_db_per_km, check_frequencies
from .antennas import horn_gain_db


@palette("THz Radio", "Path", variable="radio")
@dataclass(frozen=True)
class Radio:
    """The two ends of a link, and the air between. Give it to a channel.

    The defaults are those of Forsch et al., table II.

    Args:
        frequency_hz: The carrier, from 1 GHz to 1 THz.
        tx_power_dbm: The power that a signal of power 1 stands for.
        tx_gain_dbi: The transmitting horn's gain.
        rx_gain_dbi: The gain of each receiving horn.
        noise_figure_db: The receiver's noise over −174 dBm/Hz. With None there is no noise at all.
        air: The temperature, pressure and humidity, as an ``Air``.
    """

    frequency_hz: Annotated[float, Real("Carrier", unit="Hz", start="300e9")] = 300e9
    tx_power_dbm: Annotated[float, Real("Transmit power", -100, 100, unit="dBm")] = 13.0
    tx_gain_dbi: Annotated[float, Real("Transmit horn", -100, 100, unit="dBi")] = 18.9
    rx_gain_dbi: Annotated[float, Real("Receive horn", -100, 100, unit="dBi")] = 18.9
    noise_figure_db: Annotated[
        float | None, Real("Noise figure", 0, 100, unit="dB", none="no noise", dtype="raw")
    ] = 15.0
    air: Annotated[Air, Instance("Air", Air, tab="Air")] = Air()

    def __post_init__(self) -> None:
        check_frequencies("frequency_hz", self.frequency_hz)

    @property
    def wavelength_m(self) -> float:
        """The carrier's wavelength."""
        return SPEED_OF_LIGHT / self.frequency_hz

    def noise_dbm(self, bandwidth_hz: float) -> float:
        """The receiver's noise in this bandwidth."""
        if self.noise_figure_db is None:
            return -math.inf
        return -174 + 10 * math.log10(bandwidth_hz) + self.noise_figure_db


@dataclass(frozen=True)
class LinkBudget:
    """Each step from the transmit power to the SNR. Losses are positive."""

    tx_power_dbm: float
    tx_gain_dbi: float
    spreading_loss_db: float
    absorption_loss_db: float
    pointing_loss_db: float
    rx_gain_dbi: float
    rx_power_dbm: float
    noise_dbm: float
    snr_db: float


def spreading_loss_db(frequency_hz: ArrayLike, distance_m: ArrayLike) -> Reals:
    """Between two isotropic antennas in a vacuum."""
    return np.asarray(
        20 * np.log10(4 * np.pi * np.multiply(frequency_hz, distance_m) / SPEED_OF_LIGHT)
    )


DISTANCE = Positive(
    "Distance",
    1e6,
    unit="m",
    start="9",
    help="The length of the path: at least a wavelength, and in the antennas' far field.",
)
RADIO = Instance(
    "Radio",
    Radio,
    minor=True,
    help="A ``thz.propagation.Radio``: the carrier, power, antennas, noise figure and air.",
)
TX_POINTING, RX_POINTING = (
    Real(
        f"{end} pointing error",
        -180,
        180,
        unit="deg",
        minor=True,
        help="How far that horn points away from the other.",
    )
    for end in ("Transmit", "Receive")
)


@checked
def link_budget(
    distance_m: Annotated[float, DISTANCE],
    bandwidth_hz: Annotated[float, Positive("Bandwidth", 2e12, help="The noise bandwidth.")],
    radio: Annotated[Radio, RADIO] = Radio(),
    tx_pointing_deg: Annotated[float, TX_POINTING] = 0.0,
    rx_pointing_deg: Annotated[float, RX_POINTING] = 0.0,
) -> LinkBudget:
    """The link budget at the carrier frequency (Forsch et al., eq. 1)."""
    checks.number("distance_m", distance_m, radio.wavelength_m, 1e6)
    noise = radio.noise_dbm(bandwidth_hz)
    horns = (radio.tx_gain_dbi, tx_pointing_deg), (radio.rx_gain_dbi, rx_pointing_deg)
    pointing = sum(gain - float(horn_gain_db(gain, math.radians(error))) for gain, error in horns)
    spreading = float(spreading_loss_db(radio.frequency_hz, distance_m))
    absorption = float(absorption_db_per_km(radio.frequency_hz, radio.air)) * distance_m / 1000
    received = (
        radio.tx_power_dbm
        + radio.tx_gain_dbi
        + radio.rx_gain_dbi
        - spreading
        - absorption
        - pointing
    )
    if received > radio.tx_power_dbm:
        checks.refuse(
            "distance_m", distance_m, "in the horns' far field: more would arrive than is sent"
        )
    return LinkBudget(
        radio.tx_power_dbm,
        radio.tx_gain_dbi,
        spreading,
        absorption,
        pointing,
        radio.rx_gain_dbi,
        received,
        noise,
        received - noise,
    )
