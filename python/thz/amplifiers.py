# SPDX-License-Identifier: GPL-3.0-or-later
"""Amplifier models, for ``power_amplifier`` and ``impairments``."""

from .impairments.amplifier_files import load, save
from .impairments.amplifiers import Amplifier, BackedOff, DualPolynomial
from .impairments.fitting import Fit, fit
from .impairments.memory import MemoryPolynomial, Term
from .impairments.memoryless import Cubic, Ghorbani, Rapp, Saleh, Table, Tanh

__all__ = [
    "Amplifier",
    "BackedOff",
    "Cubic",
    "DualPolynomial",
    "Fit",
    "Ghorbani",
    "MemoryPolynomial",
    "Rapp",
    "Saleh",
    "Table",
    "Tanh",
    "Term",
    "fit",
    "load",
    "save",
]
