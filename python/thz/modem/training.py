# SPDX-License-Identifier: GPL-3.0-or-later
"""Labelled signs through a real radio, to train a one-bit demodulator on."""

import warnings
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from ..core import checks, seeds
from ..core.block import chain
from ..neural.demodulator import onnx_demodulator
from ..neural.examples import MAX_SAMPLES, Examples
from ..onebit.detectors import matched_network
from ..onebit.waveform import CONSTELLATION
from .link import body_stages, modem_transmitter
from .waveforms import Onebit, burst_of

_LEAST_AGREEMENT = 0.4  # Another packet agrees on the pilots and a quarter of the rest: 0.31.
_PARTS = 8


def training_burst(waveform: Onebit = Onebit()) -> NDArray[np.complex64]:
    """A burst whose symbols ``record_training`` knows. Send it as often as needed."""
    return modem_transmitter(checks.instance("waveform", waveform, Onebit)).process(
        _payload(waveform)
    )


def _payload(waveform: Onebit) -> NDArray[np.uint8]:
    return seeds.fixed_bytes("gr-thz modem training", waveform.payload_len)


def record_training(
    chunks: Iterable[ArrayLike], waveform: Onebit = Onebit(), bursts: int | None = None
) -> Examples:
    """The signs of the training bursts among these samples, aligned with their labels.

    They are the signs that the modem's demodulator would see. It stops after so many `bursts`, and
    a burst need not decode to count.
    """
    burst = burst_of(checks.instance("waveform", waveform, Onebit))
    sent = chain(*body_stages(burst)).process(_payload(waveform))
    labels = _native.nearest(sent, CONSTELLATION.tolist())
    length = len(labels) * burst.symbol_len
    most = MAX_SAMPLES // length
    most = most if bursts is None else checks.integer("bursts", bursts, 1, most)

    receiver = chain(burst.synchronizer(), burst.receivers(None)[0])
    rough = onnx_demodulator(matched_network(waveform.pulse))

    def is_training(signs: NDArray[np.complex64]) -> bool:
        # In every part, since a burst may have lost samples.
        parts = np.array_split(rough.process(signs) == labels, _PARTS)
        return all(np.mean(part) > _LEAST_AGREEMENT for part in parts)

    found: list[NDArray[np.complex64]] = []
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # Of gaps between bursts.
        for piece in receiver.process_chunks(chunks):
            found += filter(is_training, piece.reshape(-1, length))
            if len(found) >= most:
                break
    if not found:
        raise LookupError("no training burst was received")
    return Examples(
        np.concatenate(found[:most]), np.tile(labels, len(found[:most])), burst.symbol_len
    )
