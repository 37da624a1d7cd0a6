# SPDX-License-Identifier: GPL-3.0-or-later
"""Index-modulated pilots (Mao and Wang): waveforms, the paper's channel, and bounds."""

from .link import Estimate
from .paper import (
    Simulation,
    channel,
    known_channel_bound,
    noise_power,
    phase_tolerance_deg,
    simulate,
)
from .waveforms import FixedWaveform, SelectiveWaveform, Waveform

__all__ = [
    "Estimate",
    "FixedWaveform",
    "SelectiveWaveform",
    "Simulation",
    "Waveform",
    "channel",
    "known_channel_bound",
    "noise_power",
    "phase_tolerance_deg",
    "simulate",
]
