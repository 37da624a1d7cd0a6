# SPDX-License-Identifier: GPL-3.0-or-later
"""Oscillator models, for ``phase_noise`` and ``impairments``."""

from .impairments.oscillators import BlockPhase, Mask, Oscillator, RandomWalk, Tr38803, Wiener

__all__ = ["BlockPhase", "Mask", "Oscillator", "RandomWalk", "Tr38803", "Wiener"]
