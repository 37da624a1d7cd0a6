# SPDX-License-Identifier: GPL-3.0-or-later
"""The modem's blocks."""

import math
import warnings
from typing import Annotated, Any

import numpy as np
from gnuradio import gr
from numpy.typing import ArrayLike, NDArray

from .. import _native
from ..core import checks
from ..core.block import Block, Link, LockingBlock, chain, links_of, report_fields
from ..core.palette import Message, Stream, messages, palette
from ..core.parameters import Parameter
from ..neural import models
from .bursts import GUARD_LEN, PREAMBLE_LEN, Burst, OnebitBurst
from .waveforms import Waveform, burst_of

_CATEGORY = "Modem and Recordings"
_WAVEFORM = Parameter(
    "Waveform",
    help='"onebit", "im" or "qam", or a waveform from ``thz.modem``. Both ends need the same one.',
)


def body_stages(burst: Burst, takes_records: bool = False) -> list[Link]:
    """From bytes to the symbols of each burst's body."""
    encoder = _native.PacketEncoder(burst.codec(False), burst.item_bits, takes_records)
    return [Block(encoder), burst.mapper()]


def _packet_stages(burst: Burst, model: models.Stated | None, records: bool) -> list[Link]:
    """From what the synchroniser gives to bytes."""
    if model is not None and not isinstance(burst, OnebitBurst):
        checks.refuse("model", model.model, "left out, unless the waveform is onebit")
    *first, detector = burst.receivers(model)
    return [*first, (detector, 1), Block(_native.PacketDecoder(burst.codec(True), records))]


def receiver_kernel(
    waveform: Waveform | str,
    model: models.Model | None,
    gives_records: bool,
    model_outputs: str = "auto",
) -> _native.ModemReceiver:
    """The whole receiver. A record is a payload's length in two bytes, and the padded payload."""
    burst = burst_of(waveform)
    stated = models.stated(model, model_outputs)
    stages = [burst.synchronizer(), *_packet_stages(burst, stated, gives_records)]
    return _native.ModemReceiver(links_of(stages))


@palette("Modem Transmitter", _CATEGORY, [Stream("byte", "bytes")])
class modem_transmitter(Block[_native.Chain]):
    """Cuts bytes into numbered packets, and sends each as a burst that a radio can carry.

    Each packet has a CRC and a convolutional code of rate ½. It leaves once it is full, or the
    stream ends. Numbers start at 0 in each stream.

    Input: bytes.
    Output: complex samples no larger than 0.95. Each burst has the tags tx_sob, tx_eob and
    packet_len, for a radio's sink.
    """

    def __init__(self, waveform: Annotated[Waveform | str, _WAVEFORM] = "im") -> None:
        burst = burst_of(waveform)
        super().__init__(_native.Chain(links_of([*body_stages(burst), burst.inserter()])))


@palette(
    "Modem Receiver",
    _CATEGORY,
    outputs=[
        Stream("byte", "bytes", optional=True),
        *messages("pdus", "status", "locked", "snr_db"),
    ],
)
class modem_receiver(LockingBlock[_native.ModemReceiver]):
    """Finds the bursts of ``modem_transmitter`` in a radio's samples, and decodes their packets.

    It takes any gain, start and DC offset, a carrier frequency offset (CFO) of 10 % of the symbol
    rate, and a clock error of 100 ppm. A Viterbi decoder takes the soft bits (LLRs), and only
    packets whose CRC holds come out. Tags end here.

    Input: complex samples.
    Output, optional: the bytes of the packets.
    Messages: "pdus", one for each packet, with its sequence and snr_db; "status" after each burst
    and when the signal is lost, with what ``status`` returns; "locked" and "snr_db" alone.

    Args:
        model: For "onebit": a trained QPSK model as for ``onnx_demodulator``. None weights the
            signs by the pulse.
    """

    def __init__(
        self,
        waveform: Annotated[Waveform | str, _WAVEFORM] = "im",
        model: Annotated[
            models.Model | None, Parameter("Model", dtype="file_open", minor=True)
        ] = None,
        model_outputs: Annotated[str, models.OUTPUTS] = "auto",
    ) -> None:
        super().__init__(receiver_kernel(waveform, model, False, model_outputs))

    def status(self) -> dict[str, Any]:
        """Whether it is `locked`, what the last burst showed, and counts.

        `snr_db` is for a symbol, `frequency_offset` is in cycles per sample, and `clock_error_ppm`
        is positive if the receiver's clock is fast. `packets` were good, `damaged` bursts were
        found but failed, and `missed` counts the gaps in the numbers.
        """
        return report_fields(self._kernel.status()) or {}


@palette("Modem PDU Transmitter", _CATEGORY, [Message("pdus", optional=False)])
class modem_pdu_transmitter(gr.hier_block2):  # type: ignore[misc]
    """Sends each PDU as one packet, which ``modem_receiver`` gives back as one PDU.

    Message input "pdus": vectors of bytes. One longer than `payload_len` is refused in the log.
    Output: as from ``modem_transmitter``. Between bursts there are no samples. It ends when the
    sender of its messages has, and all are sent.
    """

    def __init__(self, waveform: Annotated[Waveform | str, _WAVEFORM] = "im") -> None:
        burst = burst_of(waveform)
        super().__init__(
            "modem_pdu_transmitter",
            gr.io_signature(0, 0, 0),
            gr.io_signature(1, 1, gr.sizeof_gr_complex),
        )
        records = _native.RecordSource("modem_pdu_transmitter", burst.payload_len)
        self.message_port_register_hier_in("pdus")
        self.msg_connect(self, "pdus", records, "pdus")
        self.connect(records, chain(*body_stages(burst, True), burst.inserter()), self)


def ideal_sync_bound(waveform: Waveform | str, samples: ArrayLike) -> NDArray[np.bool_]:
    """Which bursts decode if the receiver is told that they have no offset in time or carrier."""
    shape = burst_of(waveform)
    rate, window, pulse = shape.symbol_len, shape.sign_window, shape.transmit_pulse()
    first, length = (GUARD_LEN + PREAMBLE_LEN) * rate, shape.body_len * rate
    receiver = chain(*_packet_stages(shape, None, True))

    def decodes(burst: NDArray[Any]) -> bool:
        if window is None:
            body = np.convolve(burst, pulse / np.sum(pulse**2), "same")[first:][:length:rate]
        else:
            body = burst[first + math.floor(window + 0.5) :][:length]
        return len(receiver.process(body)) > 0

    with warnings.catch_warnings(action="ignore", category=UserWarning):  # Of bursts that fail.
        return np.array([decodes(x) for x in np.reshape(np.asarray(samples), (-1, shape.length))])
