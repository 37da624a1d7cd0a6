# SPDX-License-Identifier: GPL-3.0-or-later
"""How a packet becomes a burst. All of this is format version 1, and may never change."""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native, im, onebit
from ..core import constellations, seeds
from ..core.block import Block, Link
from ..im.link import im_receiver, im_transmitter
from ..im.waveforms import layout_of
from ..neural import models
from ..onebit.waveform import CONSTELLATION, fixed_symbols
from ..phycom import layers
from ..phycom.equalizer import phycom_equalizer
from ..phycom.frame import known_symbols, phycom_deframer, phycom_framer
from ..sync.blocks import sync_inserter, synchronizer
from . import shaping
from .shaping import Reals

PREAMBLE_LEN, POSTAMBLE_LEN, GUARD_LEN = 128, 64, 32
PACKET_OVERHEAD, CODE_TAIL = 16, 6
FIELD_LEN, FIELD_PILOTS = 96, 8
PILOT_SPACING, FRAME_PILOTS, KNOT_SPACING = 8, 200, 160

# What the receiver searches, which is half as much again as it promises: in symbol rates, and ppm.
CARRIER_RANGE, CLOCK_RANGE_PPM = 0.15, 150


class Burst(ABC):
    """The stages of one waveform. Its body is the symbols between preamble and postamble."""

    body_len: int
    body_bits: int
    item_bits: int
    """In each item that the mapper takes."""
    points: NDArray[Any]
    """The values that data takes."""
    pilot_peak: float = 1
    sign_window: float | None = None

    def __init__(self, payload_len: int, symbol_len: int) -> None:
        self.payload_len, self.symbol_len = payload_len, symbol_len
        self.record_room = payload_len
        self._coded_bits = 2 * (8 * (payload_len + PACKET_OVERHEAD) + CODE_TAIL)

    @abstractmethod
    def mapper(self) -> Block[Any]:
        """From items to the body's symbols."""

    @abstractmethod
    def receivers(self, model: models.Stated | None) -> list[Block[Any]]:
        """From the synchroniser's output to soft bits, at the second output of the last."""

    @property
    def length(self) -> int:
        """In samples, with the silence around it."""
        return (PREAMBLE_LEN + self.body_len + POSTAMBLE_LEN + 2 * GUARD_LEN) * self.symbol_len

    def pulse(self) -> Reals:
        """The taps of a root raised cosine."""
        return shaping.rrc(self.symbol_len)

    def transmit_pulse(self) -> Reals:
        """The taps as they are sent."""
        sizes = [*np.abs(self.points), self.pilot_peak]
        return shaping.within_peak(self.pulse(), self.symbol_len, sizes)

    @property
    def frame_span(self) -> tuple[int, int]:
        """The first symbol of a burst that the synchroniser gives, and their count."""
        return GUARD_LEN + PREAMBLE_LEN, self.body_len

    def encoders(self, takes_records: bool) -> list[Link]:
        """From bytes, or records, to the body's symbols."""
        encoder = _native.PacketEncoder(self.codec(False), self.item_bits, takes_records)
        return [Block(encoder), self.mapper()]

    def decoders(self, model: models.Stated | None, gives_records: bool) -> list[Link]:
        """From what the synchroniser gives to bytes, or records."""
        *first, detector = self.receivers(model)
        decoder = _native.PacketDecoder(self.codec(True), gives_records)
        return [*first, (detector, 1), Block(decoder)]

    def receiver(self, model: models.Stated | None, gives_records: bool) -> list[Link]:
        """From samples to bytes, or records."""
        return [self.synchronizer(), *self.decoders(model, gives_records)]

    def inserter(self) -> sync_inserter:
        """From the body's symbols to samples."""
        preamble, postamble = np.split(_known_symbols(), [PREAMBLE_LEN])
        return sync_inserter(
            preamble,
            self.body_len,
            self.symbol_len,
            guard_len=GUARD_LEN,
            postamble=postamble,
            pulse=self.transmit_pulse(),
        )

    def synchronizer(self) -> synchronizer:
        """From samples to the body."""
        carrier = CARRIER_RANGE / self.symbol_len
        return synchronizer(
            _known_symbols()[:PREAMBLE_LEN],
            self.body_len,
            self.symbol_len,
            max_clock_ppm=CLOCK_RANGE_PPM,
            frequency_range=(-carrier, carrier),
            balance_iq=bool(abs(np.mean(self.points**2)) < 1e-3),
            pulse=self.pulse(),
            sign_window=self.sign_window,
        )

    def codec(self, receives: bool) -> _native.PacketCodec:
        """The convolutional code, the interleaver and the scrambler."""
        keys = seeds.fixed_bytes("gr-thz modem interleaver", 8 * self.body_bits).view("<u8")
        order = np.argsort(keys, kind="stable") % self._coded_bits
        scrambler = seeds.fixed_bytes("gr-thz modem scrambler", self.body_bits) & 1
        if receives:
            order, scrambler = self._as_received(order, -1), self._as_received(scrambler, 0)
        return _native.PacketCodec(self.payload_len, order, scrambler)

    def _as_received(self, values: NDArray[Any], blank: int) -> NDArray[Any]:
        """One value for each bit of data, with blanks for any other soft bits."""
        return values


def _known_symbols() -> NDArray[np.complex128]:
    """The preamble and the postamble."""
    bits = seeds.fixed_bytes("gr-thz modem preamble", PREAMBLE_LEN + POSTAMBLE_LEN) & 1
    return np.asarray((1 - 2.0 * bits) * (1 + 1j) / np.sqrt(2))


class OnebitBurst(Burst):
    """Fields of QPSK that open with their pilots."""

    def __init__(self, payload_len: int, shape: onebit.Waveform) -> None:
        super().__init__(payload_len, shape.samples_per_symbol)
        self._shape, self._pilots = shape, fixed_symbols("modem pilots", FIELD_PILOTS)
        field_bits = 2 * (FIELD_LEN - FIELD_PILOTS)
        fields = math.ceil(self._coded_bits / field_bits)
        self.body_len, self.body_bits = fields * FIELD_LEN, fields * field_bits
        self.item_bits, self.points = 2, CONSTELLATION
        self.sign_window = shaping.sign_window(shape)

    def mapper(self) -> Block[Any]:
        return phycom_framer(FIELD_LEN, CONSTELLATION[self._pilots], "preamble", CONSTELLATION)

    def pulse(self) -> Reals:
        return shaping.onebit_pulse(self._shape)

    def receivers(self, model: models.Stated | None) -> list[Block[Any]]:
        return shaping.sign_stages(self._shape, self._pilots, FIELD_LEN - FIELD_PILOTS, model)

    def _as_received(self, values: NDArray[Any], blank: int) -> NDArray[Any]:
        fields = values.reshape(-1, 2 * (FIELD_LEN - FIELD_PILOTS))
        return np.pad(fields, ((0, 0), (2 * FIELD_PILOTS, 0)), constant_values=blank).ravel()


class ImBurst(Burst):
    """One frame of blocks with index-modulated pilots."""

    def __init__(self, payload_len: int, symbol_len: int, blocks: im.Waveform) -> None:
        super().__init__(payload_len, symbol_len)
        self._blocks, layout = blocks, layout_of(blocks)
        count = math.ceil(self._coded_bits / layout.bits)
        self.body_len, self.body_bits = blocks.frame_len(count), count * layout.bits
        self.item_bits, self.points = 1, layout.points
        self.pilot_peak = float(np.abs(layout.pilots).max())

    def mapper(self) -> Block[Any]:
        return im_transmitter(self._blocks)

    def receivers(self, model: models.Stated | None) -> list[Block[Any]]:
        return [im_receiver(waveform=self._blocks)]


class QamBurst(Burst):
    """Equal frames with periodic pilots."""

    def __init__(
        self,
        payload_len: int,
        symbol_len: int,
        constellation: constellations.ConstellationLike,
        taps: int,
    ) -> None:
        super().__init__(payload_len, symbol_len)
        self._taps, self.points = taps, constellations.constellation(constellation)
        self.item_bits = len(self.points).bit_length() - 1
        needed = math.ceil(self._coded_bits / self.item_bits / (PILOT_SPACING - 1))
        frames = math.ceil(needed / FRAME_PILOTS)
        pilots = math.ceil(needed / frames)
        self._frame = pilots * PILOT_SPACING, known_symbols(pilots, "qpsk"), "periodic", self.points
        self.body_len = frames * pilots * PILOT_SPACING
        self.body_bits = frames * pilots * (PILOT_SPACING - 1) * self.item_bits

    def mapper(self) -> Block[Any]:
        return phycom_framer(*self._frame)

    def receivers(self, model: models.Stated | None) -> list[Block[Any]]:
        phase = layers.Phase(self._frame[0] // KNOT_SPACING + 2, step_deg=0.5)
        stack = [phase, layers.WidelyLinearFir(self._taps)]
        equalizer = phycom_equalizer(stack, *self._frame, "supervised", False, max_iterations=3)
        return [equalizer, phycom_deframer(*self._frame)]
