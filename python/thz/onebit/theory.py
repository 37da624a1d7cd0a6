# SPDX-License-Identifier: GPL-3.0-or-later
"""What the paper derives for isolated pulses."""

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..core import checks
from ..impairments.blocks import impairments
from ..impairments.iq import IqMismatch
from .hardware import PAPER_HARDWARE, Hardware, noise_power, transmitted
from .waveform import CONSTELLATION, Waveform

# No sign is taken as certain, or one unexpected sign would rule a symbol out.
LEAST_PROBABILITY = 1e-12


def sign_probabilities(
    ebn0_db: float,
    waveform: Waveform = Waveform(),
    hardware: Hardware = PAPER_HARDWARE,
    *,
    phase: float = 0.0,
    rotation: float = 0.0,
) -> NDArray[np.float64]:
    """The probability that each sign is +1, for pulses with no neighbours (eqs. 13 to 18).

    There is one row for each symbol index, with the I signs and then the Q signs. The receiver's
    mixer scales the noise along with the signal, which eq. 22 leaves out.

    Args:
        ebn0_db: Eb/N0, as ``noise_power`` defines it.
        waveform: The pulse and its samples.
        hardware: The link's imperfections.
        phase: The channel's phase, in radians.
        rotation: The receiver's own rotation, after its mixer (eq. 16), in radians.
    """
    from scipy.special import ndtr

    deviation = np.sqrt(noise_power(ebn0_db, waveform, hardware) / 2)
    pulses = np.outer(CONSTELLATION, waveform.pulse(waveform.sample_times()))
    cosine, sine = np.cos(checks.number("rotation", rotation)), np.sin(rotation)
    mixer = np.array([[cosine, -sine], [sine, cosine]])
    if hardware.rx_iq is not None:
        mixer = mixer @ hardware.rx_iq.matrix
    receiver = impairments(phase=phase, rx_iq=IqMismatch(mixer))
    means = receiver.process(transmitted(hardware, pulses.ravel())).reshape(pulses.shape)
    i_noise, q_noise = np.maximum(deviation * np.linalg.norm(mixer, axis=1), 1e-30)
    high = ndtr(np.hstack([means.real / i_noise, means.imag / q_noise]).astype(np.float64))
    return np.asarray(np.clip(high, LEAST_PROBABILITY, 1 - LEAST_PROBABILITY))


def deflection_ratio(
    ebn0_db: float,
    waveform: Waveform = Waveform(),
    hardware: Hardware = PAPER_HARDWARE,
    *,
    phase: float = 0.0,
    rotation: float = 0.0,
) -> float:
    """The deflection ratio of eq. 26. The arguments are those of ``sign_probabilities``."""
    high = sign_probabilities(ebn0_db, waveform, hardware, phase=phase, rotation=rotation)
    return _native.deflection_ratio(high[0b11].tolist(), high[0b10].tolist())
