# SPDX-License-Identifier: GPL-3.0-or-later
"""The one-bit QPSK link of He et al.

"Deep Learning-Assisted TeraHertz QPSK Detection Relying on Single-Bit Quantization".
"""

from .detectors import matched_network
from .frame import Frame
from .hardware import Hardware, channel, energy_per_bit, noise_power, simulate
from .phase_methods import Correlation, Deflection
from .theory import deflection_ratio, sign_probabilities
from .waveform import CONSTELLATION, Waveform

__all__ = [
    "CONSTELLATION",
    "Correlation",
    "Deflection",
    "Frame",
    "Hardware",
    "Waveform",
    "channel",
    "deflection_ratio",
    "energy_per_bit",
    "matched_network",
    "noise_power",
    "sign_probabilities",
    "simulate",
]
