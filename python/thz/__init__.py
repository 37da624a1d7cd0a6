# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio blocks for terahertz links: hardware models and the receivers that cope with them.

Every block works in a flowgraph, and on NumPy arrays through its ``process`` method.
help(thz.Block) has the methods that all share, and help(thz.synchronizer), say, has one block.
"""

from . import (
    amplifiers,
    analysis,
    coding,
    im,
    layers,
    lowres,
    modem,
    neural,
    onebit,
    oscillators,
    phycom,
    propagation,
    recordings,
    sweep,
    sync,
)
from ._native import simd_target
from ._native import version as __version__
from .adc import quantizer, sign_quantizer
from .coding.ldpc import ldpc_decoder, ldpc_encoder
from .core.block import Block, chain
from .core.constellations import constellation
from .core.error_rate import ErrorCount, error_rate
from .core.soft_bits import soft_bit_scaler
from .im.link import fixed_pilot_receiver, im_receiver, im_selective_receiver, im_transmitter
from .impairments.blocks import (
    distortion_noise,
    impairments,
    iq_imbalance,
    phase_noise,
    power_amplifier,
)
from .impairments.clock import iq_skew, sampling_clock
from .impairments.iq import IqMismatch
from .impairments.response import frequency_response
from .impairments.twin_block import hardware_twin
from .lowres.detector import multinomial_detector
from .lowres.front_end import array_channel, array_front_end
from .lowres.link import array_receiver, array_transmitter
from .modem.link import modem_pdu_transmitter, modem_receiver, modem_transmitter
from .neural.demodulator import onnx_demodulator
from .onebit.detectors import linear_detector, ml_detector, sector_detector
from .onebit.link import onebit_deframer, onebit_receiver, onebit_transmitter
from .onebit.phase import phase_estimator
from .onebit.waveform import onebit_modulator
from .phycom.equalizer import phycom_equalizer
from .phycom.frame import phycom_deframer, phycom_framer
from .propagation.channels import los_channel, room_channel
from .radios.blocks import radio_sink, radio_source
from .recordings.blocks import recording_sink, recording_source
from .sync.blind import blind_synchronizer
from .sync.blocks import sync_inserter, synchronizer

__all__ = [
    "Block",
    "ErrorCount",
    "IqMismatch",
    "__version__",
    "amplifiers",
    "analysis",
    "array_channel",
    "array_front_end",
    "array_receiver",
    "array_transmitter",
    "blind_synchronizer",
    "chain",
    "coding",
    "constellation",
    "distortion_noise",
    "error_rate",
    "fixed_pilot_receiver",
    "frequency_response",
    "hardware_twin",
    "im",
    "im_receiver",
    "im_selective_receiver",
    "im_transmitter",
    "impairments",
    "iq_imbalance",
    "iq_skew",
    "layers",
    "ldpc_decoder",
    "ldpc_encoder",
    "linear_detector",
    "los_channel",
    "lowres",
    "ml_detector",
    "modem",
    "modem_pdu_transmitter",
    "modem_receiver",
    "modem_transmitter",
    "multinomial_detector",
    "neural",
    "onebit",
    "onebit_deframer",
    "onebit_modulator",
    "onebit_receiver",
    "onebit_transmitter",
    "onnx_demodulator",
    "oscillators",
    "phase_estimator",
    "phase_noise",
    "phycom",
    "phycom_deframer",
    "phycom_equalizer",
    "phycom_framer",
    "power_amplifier",
    "propagation",
    "quantizer",
    "radio_sink",
    "radio_source",
    "recording_sink",
    "recording_source",
    "recordings",
    "room_channel",
    "sampling_clock",
    "sector_detector",
    "sign_quantizer",
    "simd_target",
    "soft_bit_scaler",
    "sweep",
    "sync",
    "sync_inserter",
    "synchronizer",
]
