# SPDX-License-Identifier: GPL-3.0-or-later
"""Work out a line-of-sight link from transmit power to SNR, and plot its loss against frequency.

Values take units, as in 300GHz, 0.3 THz, 300e9, 90cm or 20mW. The defaults are table II of Forsch
et al.
"""

import argparse
from dataclasses import asdict

from .. import propagation
from ..core import plots, units
from ..experiments import pictures
from ..propagation.air import check_frequencies
from . import output

_QUANTITIES: dict[str, tuple[units.Units, str | None]] = {
    "frequency": (units.HERTZ, "300 GHz"),
    "bandwidth": (units.HERTZ, "20 GHz"),
    "distance": (units.METRES, "9 m"),
    "tx-power": (units.DBM, "13 dBm"),
    "tx-gain": (units.DECIBELS, "18.9 dBi"),
    "rx-gain": (units.DECIBELS, "18.9 dBi"),
    "noise-figure": (units.DECIBELS, "15 dB"),
    "tx-pointing": (units.DEGREES, "0 deg"),
    "rx-pointing": (units.DEGREES, "0 deg"),
    "temperature": (units.CELSIUS, "15 C"),
    "pressure": (units.HECTOPASCALS, None),
}
_ROWS = {
    "tx_power_dbm": "Transmit power",
    "tx_gain_dbi": "+ Transmit antenna",
    "spreading_loss_db": "− Spreading",
    "absorption_loss_db": "− Gas absorption",
    "pointing_loss_db": "− Pointing error",
    "rx_gain_dbi": "+ Receive antenna",
    "rx_power_dbm": "= Received power",
    "noise_dbm": "− Noise",
    "snr_db": "= SNR",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declares the options. Each takes several words, so that 300 GHz needs no quotes."""
    for name, (_, default) in _QUANTITIES.items():
        text = f"default: {default or 'standard air; the total, as a barometer shows it'}"
        parser.add_argument(f"--{name}", nargs="+", metavar="X", help=text)
    parser.add_argument(
        "--humidity", nargs="+", metavar="X", help="as 50%% or 7.5g/m3, the default"
    )
    parser.add_argument(
        "--plot", default="link-budget.png", metavar="FILE", help="default: %(default)s"
    )
    output.add_json_flag(parser)


def run(options: argparse.Namespace) -> None:
    """Runs the command."""
    plots.check_path(options.plot)
    value = {}
    for name, (known, default) in _QUANTITIES.items():
        if text := " ".join(getattr(options, name.replace("-", "_")) or []) or default:
            value[name] = units.parse(f"--{name}", text, known)
    check_frequencies("--frequency", value["frequency"])
    if value["bandwidth"] < 1e3 and not "".join(options.bandwidth).lower().endswith("hz"):
        raise ValueError(f"--bandwidth {value['bandwidth']:g} has no unit: add Hz, MHz or GHz")

    if value["bandwidth"] >= 2 * value["frequency"]:
        raise ValueError("--bandwidth must be less than twice --frequency")

    air = propagation.Air(value["temperature"], value.get("pressure"), *_humidity(options.humidity))
    radio = propagation.Radio(
        value["frequency"],
        value["tx-power"],
        value["tx-gain"],
        value["rx-gain"],
        value["noise-figure"],
        air,
    )
    distance, bandwidth = value["distance"], value["bandwidth"]
    budget = asdict(
        propagation.link_budget(
            distance, bandwidth, radio, value["tx-pointing"], value["rx-pointing"]
        )
    )
    pictures.plot_loss(radio, distance, bandwidth, options.plot)

    if options.json:
        link = {
            "frequency_hz": radio.frequency_hz,
            "bandwidth_hz": bandwidth,
            "distance_m": distance,
        }
        output.print_json(link | budget | {"plot": options.plot})
        return
    output.print_text(
        f"{radio.frequency_hz / 1e9:g} GHz over {distance:g} m, {bandwidth / 1e9:g} GHz wide"
    )
    rows = [
        (label, f"{budget[key]:.2f}", key.rpartition("_")[2].replace("b", "B"))
        for key, label in _ROWS.items()
    ]
    output.print_table(["Step", "Value", "Unit"], rows, labels=1)
    output.print_text(f"The plot is in {options.plot}")


def _humidity(words: list[str] | None) -> tuple[float | None, float | None]:
    """As a density, or as a percentage."""
    if not words:
        return None, None
    text = " ".join(words)
    if not (units.split(text) or ("", ""))[1]:
        raise ValueError(f"--humidity {text} needs its unit: % or g/m3")
    value = units.parse(
        "--humidity", text, {"%": float, "%rh": float, "g/m3": float, "g/m^3": float}
    )
    return (None, value) if "%" in text else (value, None)
