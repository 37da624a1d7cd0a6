# SPDX-License-Identifier: GPL-3.0-or-later
"""The benchmark: each of our blocks beside what a user would otherwise run."""

from collections.abc import Callable
from functools import partial

from ... import phycom
from ...modem.waveforms import WAVEFORMS
from . import decoders, equalizing, hardware, onebit_link, receivers, selective, synchronization
from .timing import Comparison, Job, compare

__all__ = ["JOBS", "Comparison", "compare"]

JOBS: dict[str, Callable[[float], Job]] = {
    "impairments": hardware.whole_chain,
    "chain": hardware.chained,
    "noise": partial(hardware.noise, False),
    "noise-pool": partial(hardware.noise, True),
    "noise-arrays": hardware.noise_on_arrays,
    "denormals": hardware.denormals,
    "quantizer": hardware.three_bits,
    "signs": hardware.signs,
    "synchronizer": partial(synchronization.frames, 64),
    "synchronizer-search": partial(synchronization.frames, 1),
    "ldpc": partial(decoders.half_rate, 4.0),
    "ldpc-weak": partial(decoders.half_rate, 2.5),
    "ldpc-threshold": partial(decoders.half_rate, 1.5),
    "thresholds": receivers.thresholds,
    "context": partial(onebit_link.demodulator, "context", False),
    "context-packed": partial(onebit_link.demodulator, "context", True),
    "dfnn": partial(onebit_link.demodulator, "dfnn", False),
    "dfnn-packed": partial(onebit_link.demodulator, "dfnn", True),
    "dfnn-receiver": onebit_link.dfnn_in_the_receiver,
    "link": onebit_link.whole_link,
    "training": onebit_link.training,
    "joint": receivers.joint,
    "selective": selective.four_paths,
    "widely-linear": receivers.widely_linear,
    "equalizing": equalizing.capture,
    "phycom1": partial(receivers.frames, "scenario 1", phycom.Scenario(), 30),
    "phycom1-long": partial(
        receivers.frames, "scenario 1", phycom.Scenario(frame_len=5000, pilots=500), 30
    ),
    "phycom2": partial(receivers.frames, "scenario 2", phycom.Scenario.second(), 40),
    **{f"modem-{name}": partial(receivers.modem, name) for name in WAVEFORMS},
    "modem-16qam": receivers.coded_modem,
}
"""Each takes the share of its full size to run at."""
