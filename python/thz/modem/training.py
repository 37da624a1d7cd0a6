# SPDX-License-Identifier: GPL-3.0-or-later
"""Labelled signs through a real radio, to train a one-bit demodulator on."""

import warnings
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native, onebit
from ..core import checks, seeds
from ..core.block import chain
from ..neural.demodulator import onnx_demodulator
from ..neural.examples import MAX_SAMPLES, Examples
from ..onebit.detectors import matched_network
from ..onebit.waveform import CONSTELLATION
from .link import modem_transmitter
from .waveforms import Onebit, Waveform, burst_of, pulse_of, resolve

_LEAST_AGREEMENT = 0.4  # Another packet agrees on the pilots and a quarter of the rest: 0.31.
_PARTS = 8


def training_burst(waveform: Waveform | str = Onebit()) -> NDArray[np.complex64]:
    """A burst whose symbols ``record_training`` knows. Send it as often as needed."""
    shape = _one_bit(waveform)[0]
    return modem_transmitter(shape).process(_payload(shape))


def _one_bit(waveform: Waveform | str) -> tuple[Waveform, onebit.Waveform]:
    shape = resolve(waveform)
    if (pulse := pulse_of(shape)) is None:
        checks.refuse("waveform", waveform, 'a one-bit waveform: "onebit-1/2" or "onebit"')
    return shape, pulse


def _payload(waveform: Waveform) -> NDArray[np.uint8]:
    return seeds.fixed_bytes("gr-thz modem training", waveform.payload_len)


class TrainingRecord:
    """Gathers the training bursts among those that its `receiver` finds."""

    def __init__(self, waveform: Waveform | str, bursts: int | None) -> None:
        waveform, pulse = _one_bit(waveform)
        burst = burst_of(waveform)
        sent = chain(*burst.encoders(False)).process(_payload(waveform))
        self._labels = _native.nearest(sent, CONSTELLATION.tolist())
        self._symbol_len, self.burst_len = burst.symbol_len, len(sent) * burst.symbol_len
        most = MAX_SAMPLES // self.burst_len
        self._most = most if bursts is None else checks.integer("bursts", bursts, 1, most)
        synchronizer = burst.synchronizer()
        self.receiver, self.status = (
            chain(synchronizer, burst.receivers(None)[0]),
            synchronizer.status,
        )
        self._rough = onnx_demodulator(matched_network(pulse))
        self._found: list[NDArray[np.complex64]] = []

    def _is_training(self, signs: NDArray[np.complex64]) -> bool:
        # In every part, since a burst may have lost samples.
        parts = np.array_split(self._rough.process(signs) == self._labels, _PARTS)
        return all(np.mean(part) > _LEAST_AGREEMENT for part in parts)

    def take(self, pieces: Iterable[NDArray[np.complex64]]) -> None:
        """Takes the receiver's output, until there are enough."""
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # Of gaps.
            for piece in pieces:
                self._found += filter(self._is_training, piece.reshape(-1, self.burst_len))
                if len(self._found) >= self._most:
                    break

    def progress(self) -> int:
        """The bursts so far."""
        return len(self._found)

    def examples(self) -> Examples:
        """Raises a LookupError if there are none."""
        if not (found := self._found[: self._most]):
            raise LookupError("no training burst was received")
        return Examples(np.concatenate(found), np.tile(self._labels, len(found)), self._symbol_len)


def record_training(
    chunks: Iterable[ArrayLike], waveform: Waveform | str = Onebit(), bursts: int | None = None
) -> Examples:
    """The signs of the training bursts among these samples, aligned with their labels.

    They are the signs that the modem's demodulator would see. It stops after so many `bursts`, and
    a burst need not decode to count.
    """
    record = TrainingRecord(waveform, bursts)
    record.take(record.receiver.process_chunks(chunks))
    return record.examples()
