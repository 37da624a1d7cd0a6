# SPDX-License-Identifier: GPL-3.0-or-later
"""From transmit power to SNR on a line of sight."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..core import checks
from .air import SPEED_OF_LIGHT, Air, Reals, absorption_db_per_km, check_frequencies
from .antennas import horn_gain_db


@dataclass(frozen=True)
class Radio:
    """The two ends of a link, and the air between. The defaults are table II of Forsch et al.

    Args:
        frequency_hz: The carrier, from 1 GHz to 1 THz.
        tx_power_dbm: The power that a signal of power 1 stands for.
        tx_gain_dbi: The transmitting horn's gain.
        rx_gain_dbi: That of each receiving horn.
        noise_figure_db: The receiver's, over −174 dBm/Hz. With None there is no noise at all.
        air: An ``Air``.
    """

    frequency_hz: float = 300e9
    tx_power_dbm: float = 13.0
    tx_gain_dbi: float = 18.9
    rx_gain_dbi: float = 18.9
    noise_figure_db: float | None = 15.0
    air: Air = Air()

    def __post_init__(self) -> None:
        check_frequencies("frequency_hz", checks.number("frequency_hz", self.frequency_hz))
        for name in ("tx_power_dbm", "tx_gain_dbi", "rx_gain_dbi"):
            checks.number(name, getattr(self, name), -100, 100)
        if self.noise_figure_db is not None:
            checks.number("noise_figure_db", self.noise_figure_db, 0, 100)
        checks.instance("air", self.air, Air)

    @property
    def wavelength_m(self) -> float:
        """The carrier's."""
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


def link_budget(
    distance_m: float,
    bandwidth_hz: float,
    radio: Radio = Radio(),
    tx_pointing_deg: float = 0.0,
    rx_pointing_deg: float = 0.0,
) -> LinkBudget:
    """The budget at the carrier frequency (Forsch et al., eq. 1).

    Args:
        distance_m: From one wavelength to 1,000 km. The antennas are taken to be in the far field.
        bandwidth_hz: That of the noise.
        radio: The two ends and the air.
        tx_pointing_deg: How far the transmitting horn points from the receiver.
        rx_pointing_deg: How far the receiving horn points from the transmitter.
    """
    checks.instance("radio", radio, Radio)
    distance_m = checks.number("distance_m", distance_m, radio.wavelength_m, 1e6)
    noise = radio.noise_dbm(checks.positive("bandwidth_hz", bandwidth_hz, 2e12))
    pointing = 0.0
    for name, gain, error in (
        ("tx_pointing_deg", radio.tx_gain_dbi, tx_pointing_deg),
        ("rx_pointing_deg", radio.rx_gain_dbi, rx_pointing_deg),
    ):
        pointing += gain - float(
            horn_gain_db(gain, math.radians(checks.number(name, error, -180, 180)))
        )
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
