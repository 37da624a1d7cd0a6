# SPDX-License-Identifier: GPL-3.0-or-later
"""The modem: its waveforms, files over it, and labelled captures from it."""

from .link import ideal_sync_bound
from .training import record_training, training_burst
from .transfer import Reception, file_bursts
from .waveforms import Format2, Im, Onebit, Qam, Waveform

__all__ = [
    "Format2",
    "Im",
    "Onebit",
    "Qam",
    "Reception",
    "Waveform",
    "file_bursts",
    "ideal_sync_bound",
    "record_training",
    "training_burst",
]
