# SPDX-License-Identifier: GPL-3.0-or-later
"""The stages of format 2. docs/modem-format.md specifies what they send, which may never change."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native, im, onebit
from ..core import constellations
from ..core.block import Block, Link
from ..im.link import im_receiver, im_transmitter
from ..im.waveforms import layout_of
from ..neural import models
from ..onebit.waveform import CONSTELLATION
from ..sync.blocks import synchronizer
from ..sync.pulses import Pulse
from . import shaping

SENT: tuple[str, ...] = tuple(_native.modem_waveforms())
"""The waveforms that a header can name, by their number."""
AUTO, IM, ONEBIT = "auto", "im-1/2", "onebit-1/2"
NAMES = (AUTO, *SENT)
MAX_PAYLOAD_LEN = 4096

# In symbols. The silence after a burst, and a short one's least length, are what the receiver needs
# to give the packet although no further sample comes.
GUARD_BEFORE, GUARD_AFTER, LEAST_LEN = 16, 48, 600
FIELD_DATA = 92

# What the receiver searches: in symbol rates, and ppm.
CARRIER_RANGE, CLOCK_RANGE_PPM = 0.45, 150

_CONSTELLATIONS = ("qpsk", "16qam", "64qam", "256qam")


class CodedBurst:
    """The stages of one waveform. With a one-bit `shape` that has its pulse, and else an RRC."""

    def __init__(
        self, name: str, payload_len: int, symbol_len: int, shape: onebit.Waveform | None
    ) -> None:
        self._name = SENT[0] if name == AUTO else name
        self._number, self._shape = SENT.index(self._name), shape
        self.payload_len, self.symbol_len = payload_len, symbol_len
        self.record_room = MAX_PAYLOAD_LEN
        self.sign_window = shaping.sign_window(shape) if shape else None
        self._preamble = np.array(_native.modem_preamble())
        self.frame_len = _native.modem_frame_len(self._number, payload_len)
        # Where the synchroniser's frame lies in a burst, in symbols.
        kept = 0 if shape else len(self._preamble)
        self.frame_span = GUARD_BEFORE + len(self._preamble) - kept, kept + self.frame_len

    @property
    def length(self) -> int:
        """In samples, with the silence around it, for a full packet."""
        return self._inserter().burst_len(self.frame_len)

    def _points(self) -> NDArray[Any]:
        """The values that the body's symbols take."""
        if self._name == IM:
            layout = layout_of(im.Waveform())
            return np.concatenate([layout.points, layout.pilots])
        if self._name == ONEBIT:
            return CONSTELLATION
        return constellations.constellation(self._name.partition("-")[0])

    def pulse(self) -> shaping.Reals:
        """The taps, at any scale."""
        return shaping.onebit_pulse(self._shape) if self._shape else shaping.rrc(self.symbol_len)

    def transmit_pulse(self) -> shaping.Reals:
        """The taps as they are sent."""
        return shaping.within_peak(self.pulse(), self.symbol_len, self._points())

    def _inserter(self) -> _native.BurstInserter:
        shaper = Pulse.of(float(self.symbol_len), 0, self.transmit_pulse()).shaper(exact=True)
        guards = GUARD_BEFORE, GUARD_AFTER, LEAST_LEN
        return _native.BurstInserter(self._preamble.tolist(), self.symbol_len, shaper, *guards)

    def inserter(self) -> Block[Any]:
        """From the symbols after the preamble to samples."""
        return Block(self._inserter())

    def encoders(self, takes_records: bool) -> list[Link]:
        """From bytes, or records, to the symbols after the preamble."""
        room = self.record_room if takes_records else self.payload_len
        mapper = shaping.kernel_of(im_transmitter()) if self._name == IM else None
        points = [] if mapper else self._points().tolist()
        return [Block(_native.BurstEncoder(self._number, room, takes_records, points, mapper))]

    def synchronizer(self, frame_len: int | None = None) -> synchronizer:
        """From samples to frames of so many symbols after the preamble, or of a full packet."""
        carrier = CARRIER_RANGE / self.symbol_len
        return synchronizer(
            self._preamble,
            frame_len or self.frame_len,
            self.symbol_len,
            max_clock_ppm=CLOCK_RANGE_PPM,
            frequency_range=(-carrier, carrier),
            keep_word=self._shape is None,
            balance_iq=True,
            pulse=self.pulse(),
            sign_window=self.sign_window,
        )

    def receivers(self, model: models.Stated | None) -> list[Block[Any]]:
        """From a one-bit frame to its signs, and from those to soft bits."""
        assert self._shape is not None
        pilots = np.array(_native.modem_field_pilots())
        return shaping.sign_stages(self._shape, pilots, FIELD_DATA, model)

    def _decoder(self, model: models.Stated | None, records: bool) -> _native.BurstDecoder:
        if self._shape:
            stages = map(shaping.kernel_of, self.receivers(model))
            demodulator = _native.onebit_demodulator(self.symbol_len, *stages)
        else:
            points = [constellations.constellation(name).tolist() for name in _CONSTELLATIONS]
            receiver, mapper = shaping.kernel_of(im_receiver()), shaping.kernel_of(im_transmitter())
            demodulator = _native.coherent_demodulator(points, receiver, mapper)
        return _native.BurstDecoder(demodulator, records)

    def decoders(self, model: models.Stated | None, gives_records: bool) -> list[Link]:
        """From one frame to bytes, or records."""
        return [Block(self._decoder(model, gives_records))]

    def receiver(self, model: models.Stated | None, gives_records: bool) -> list[Link]:
        """From samples to bytes, or records."""
        decoder = self._decoder(model, gives_records)
        finder = self.synchronizer(decoder.header_len())
        decoder.read_headers_for(_native.stage_of(finder))
        return [finder, Block(decoder)]
