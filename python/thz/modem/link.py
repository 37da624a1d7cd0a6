# SPDX-License-Identifier: GPL-3.0-or-later
"""The modem's blocks."""

import math
import warnings
from typing import Any

import numpy as np
from gnuradio import gr
from numpy.typing import ArrayLike, NDArray

from .. import _native
from ..core import checks
from ..core.block import Block, Link, LockingBlock, chain, links_of, report_fields
from ..neural import models
from .waveforms import GUARD_LEN, PREAMBLE_LEN, Onebit, Waveform, resolve


def body_stages(waveform: Waveform, takes_records: bool = False) -> list[Link]:
    """From bytes to the symbols of each burst's body."""
    body = waveform._body()
    encoder = _native.PacketEncoder(waveform._codec(False), body.item_bits, takes_records)
    return [Block(encoder), body.mapper]


def _packet_stages(waveform: Waveform, model: models.Model | None, records: bool) -> list[Link]:
    """From what the synchroniser gives to bytes."""
    if model is not None and not isinstance(waveform, Onebit):
        checks.refuse("model", model, "left out, unless the waveform is onebit")
    *first, detector = waveform._stages(model)
    return [*first, (detector, 1), Block(_native.PacketDecoder(waveform._codec(True), records))]


def receiver_kernel(
    waveform: Waveform, model: models.Model | None, gives_records: bool
) -> _native.ModemReceiver:
    """The whole receiver. A record is a payload's length in two bytes, and the padded payload."""
    stages = [waveform._synchronizer(), *_packet_stages(waveform, model, gives_records)]
    return _native.ModemReceiver(links_of(stages))


class modem_transmitter(Block[_native.Chain]):
    """Cuts bytes into numbered packets, and sends each as a burst that a radio can carry.

    A packet leaves once it is full, or the stream ends. Numbers start at 0 in each stream.

    Input: bytes.
    Output: complex samples no larger than 0.95. Each burst has the tags tx_sob, tx_eob and
    packet_len, for a radio's sink.

    Args:
        waveform: "onebit", "im" or "qam", or a waveform from ``thz.modem``.
    """

    def __init__(self, waveform: Waveform | str = "im") -> None:
        shape = resolve(waveform)
        super().__init__(_native.Chain(links_of([*body_stages(shape), shape._inserter()])))


class modem_receiver(LockingBlock[_native.ModemReceiver]):
    """Finds the bursts of ``modem_transmitter`` in a radio's samples, and decodes their packets.

    It takes any gain, start and DC offset, a carrier offset of 10 % of the symbol rate, and a
    clock error of 100 ppm. Only packets whose checksum holds come out. Tags end here.

    Input: complex samples.
    Output, optional: the bytes of the packets.
    Messages: "pdus", one for each packet, with its sequence and snr_db; "status" after each burst
    and when the signal is lost, with what ``status`` returns; "locked" and "snr_db" alone.

    Args:
        waveform: The transmitter's.
        model: For "onebit": a trained QPSK model as for ``onnx_demodulator``. None weights the
            signs by the pulse.
    """

    def __init__(self, waveform: Waveform | str = "im", model: models.Model | None = None) -> None:
        super().__init__(receiver_kernel(resolve(waveform), model, False))

    def status(self) -> dict[str, Any]:
        """Whether it is `locked`, what the last burst showed, and counts.

        `snr_db` is for a symbol, `frequency_offset` is in cycles per sample, and `clock_error_ppm`
        is positive if the receiver's clock is fast. `packets` were good, `damaged` bursts were
        found but failed, and `missed` counts the gaps in the numbers.
        """
        return report_fields(self._kernel.status()) or {}


class modem_pdu_transmitter(gr.hier_block2):  # type: ignore[misc]
    """Sends each PDU as one packet, which ``modem_receiver`` gives back as one PDU.

    Message input "pdus": vectors of bytes. One longer than `payload_len` is refused in the log.
    Output: as from ``modem_transmitter``. Between bursts there are no samples. It ends when the
    sender of its messages has, and all are sent.

    Args:
        waveform: "onebit", "im" or "qam", or a waveform from ``thz.modem``.
    """

    def __init__(self, waveform: Waveform | str = "im") -> None:
        shape = resolve(waveform)
        super().__init__(
            "modem_pdu_transmitter",
            gr.io_signature(0, 0, 0),
            gr.io_signature(1, 1, gr.sizeof_gr_complex),
        )
        records = _native.RecordSource("modem_pdu_transmitter", shape.payload_len)
        self.message_port_register_hier_in("pdus")
        self.msg_connect(self, "pdus", records, "pdus")
        self.connect(records, chain(*body_stages(shape, True), shape._inserter()), self)


def ideal_sync_bound(waveform: Waveform | str, samples: ArrayLike) -> NDArray[np.bool_]:
    """Which bursts decode if the receiver is told that they have no offset in time or carrier."""
    shape = resolve(waveform)
    rate, window, pulse = shape._symbol_len, shape._window(), shape._transmit_pulse()
    first, length = (GUARD_LEN + PREAMBLE_LEN) * rate, shape._body().length * rate
    receiver = chain(*_packet_stages(shape, None, True))

    def decodes(burst: NDArray[Any]) -> bool:
        if window is None:
            body = np.convolve(burst, pulse / np.sum(pulse**2), "same")[first:][:length:rate]
        else:
            body = burst[first + math.floor(window + 0.5) :][:length]
        return len(receiver.process(body)) > 0

    with warnings.catch_warnings(action="ignore", category=UserWarning):  # Of bursts that fail.
        return np.array(
            [decodes(x) for x in np.reshape(np.asarray(samples), (-1, shape.burst_len))]
        )
