# SPDX-License-Identifier: GPL-3.0-or-later
"""PhyCOM, the layered equaliser: pilots, captures, and the paper's scenarios and baselines."""

from .baselines import clairvoyant_bound, clairvoyant_mse, dsp_baseline
from .capture import Capture, choose_layers
from .frame import known_symbols
from .paper import Scenario, Simulation

__all__ = [
    "Capture",
    "Scenario",
    "Simulation",
    "choose_layers",
    "clairvoyant_bound",
    "clairvoyant_mse",
    "dsp_baseline",
    "known_symbols",
]
