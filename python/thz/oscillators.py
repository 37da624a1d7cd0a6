# SPDX-License-Identifier: GPL-3.0-or-later
"""Oscillator models, for ``phase_noise`` and ``impairments``."""

from .impairments.oscillators import Oscillator, RandomWalk

__all__ = ["Oscillator", "RandomWalk"]
