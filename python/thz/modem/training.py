# SPDX-License-Identifier: GPL-3.0-or-later
"""Labelled signs through a real radio, to train a one-bit demodulator on."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from ..core import checks, seeds
from ..core.block import Block
from ..neural.demodulator import onnx_demodulator
from ..neural.examples import MAX_SAMPLES, Examples
from ..onebit.detectors import matched_network
from ..onebit.waveform import CONSTELLATION
from .link import modem_transmitter, receiver_kernel, transmitter_kernel
from .waveforms import GUARD_LEN, POSTAMBLE_LEN, PREAMBLE_LEN, Onebit

_LEAST_AGREEMENT = 0.4  # Another packet agrees on the pilots and a quarter of the rest: 0.31.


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
    checks.instance("waveform", waveform, Onebit)
    sent = Block(transmitter_kernel(waveform, False, as_symbols=True)).process(_payload(waveform))
    labels = _native.nearest(
        sent[GUARD_LEN + PREAMBLE_LEN : -GUARD_LEN - POSTAMBLE_LEN], CONSTELLATION.tolist()
    )
    length = len(labels) * waveform._symbol_len
    most = MAX_SAMPLES // length
    most = most if bursts is None else checks.integer("bursts", bursts, 1, most)

    receiver = Block(receiver_kernel(waveform, None, _native.BurstOutput.first_stage))
    rough = onnx_demodulator(matched_network(waveform.pulse))
    found: list[NDArray[np.complex64]] = []
    for piece in receiver.process_chunks(chunks):
        signs = piece.view(np.complex64).reshape(-1, length)
        found += [x for x in signs if np.mean(rough.process(x) == labels) > _LEAST_AGREEMENT]
        if len(found) >= most:
            break
    if not found:
        raise LookupError("no training burst was received")
    return Examples(
        np.concatenate(found[:most]), np.tile(labels, len(found[:most])), waveform._symbol_len
    )
