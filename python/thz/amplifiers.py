# SPDX-License-Identifier: GPL-3.0-or-later
"""Amplifier models, for ``power_amplifier`` and ``impairments``."""

from .impairments.amplifiers import Amplifier, DualPolynomial

__all__ = ["Amplifier", "DualPolynomial"]
