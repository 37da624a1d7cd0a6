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
from ..core.block import Block, LockingBlock, chain, links_of, report_fields
from ..core.palette import Message, Stream, messages, palette
from ..core.parameters import Parameter
from ..neural import models
from .waveforms import Waveform, burst_of, pulse_of, resolve

_CATEGORY = "Modem and Recordings"
_WAVEFORM = Parameter(
    "Waveform",
    help='A name of format 2, such as "16qam-3/4", "im-1/2", "onebit-1/2" or "auto", or one of '
    'format 1: "onebit", "im" or "qam". Or a waveform from ``thz.modem``.',
)
_IS_FORMAT_2 = (
    "isinstance(custom, thz.modem.Format2) if waveform == 'custom' "
    "else waveform not in ('im', 'onebit', 'qam')"
)
_FIGURES = ("waveform", "evm_db", "best_waveform")


def receiver_kernel(
    waveform: Waveform | str,
    model: models.Model | None,
    gives_records: bool,
    model_outputs: str = "auto",
) -> _native.ModemReceiver:
    """The whole receiver, which gives bytes or else records."""
    waveform, stated = resolve(waveform), models.stated(model, model_outputs)
    if stated is not None and pulse_of(waveform) is None:
        checks.refuse("model", stated.model, "left out, unless the waveform is onebit")
    return _native.ModemReceiver(links_of(burst_of(waveform).receiver(stated, gives_records)))


def record_len(waveform: Waveform | str) -> int:
    """A record is a payload's length in two bytes, low first, and the payload padded with zeros."""
    return 2 + burst_of(waveform).record_room


def status_of(kernel: _native.ModemReceiver) -> dict[str, Any]:
    """What ``modem_receiver.status`` gives."""
    status = report_fields(kernel.status()) or {}
    if len(kernel.outputs) > 1:
        for key in _FIGURES:
            value = status.get(key)
            status[key] = kernel.name_of(key, value) if isinstance(value, int) else value
    return status


@palette("Modem Transmitter", _CATEGORY, [Stream("byte", "bytes")])
class modem_transmitter(Block[_native.Chain]):
    """Cuts bytes into numbered packets, and sends each as a burst that a radio can carry.

    Each packet has a CRC, and an LDPC code in format 2 or a convolutional code in format 1. It
    leaves once it is full, or the stream ends. Numbers start at 0 in each stream.

    Input: bytes.
    Output: complex samples no larger than 0.95. Each burst has the tags tx_sob, tx_eob and
    packet_len, for a radio's sink.
    """

    def __init__(self, waveform: Annotated[Waveform | str, _WAVEFORM] = "im") -> None:
        burst = burst_of(waveform)
        super().__init__(_native.Chain(links_of([*burst.encoders(False), burst.inserter()])))


@palette(
    "Modem Receiver",
    _CATEGORY,
    outputs=[
        Stream("byte", "bytes", optional=True),
        Stream("complex", "symbols", optional=True, shown=_IS_FORMAT_2),
        *messages("pdus", "status", "locked", "snr_db", "evm_db"),
    ],
)
class modem_receiver(LockingBlock[_native.ModemReceiver]):
    """Finds the bursts of ``modem_transmitter`` in a radio's samples, and decodes their packets.

    It takes any gain, start and DC offset, a clock error of 100 ppm, and a carrier frequency offset
    (CFO) of 40 % of the symbol rate, or 10 % in format 1. Only packets whose CRC holds come out.
    "auto" receives all of format 2 but "onebit-1/2". In format 1, both ends need the same waveform.
    Tags end here.

    Input: complex samples.
    Outputs, optional: the bytes of the packets; and in format 2 the equalised data symbols of every
    burst, good or damaged, among which "im-1/2" has its pilots. To have only the symbols, give the
    bytes to a null sink.
    Messages: "pdus", one for each packet, with its sequence and snr_db, and in format 2 its
    waveform, evm_db and best_waveform; "status" after each burst and when the signal is lost, with
    what ``status`` returns; "locked", "snr_db" and "evm_db" alone.

    Args:
        model: For a one-bit waveform: a trained QPSK model as for ``onnx_demodulator``. None
            weights the signs by the pulse.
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

        Format 2 adds the `waveform` of the last header, the `evm_db` of the last body, and the
        fastest waveform that the link would bear, `best_waveform`. Each is None until a burst has
        shown it. After a damaged header the best is "qpsk-1/2", unless the waveform is one-bit.
        """
        return status_of(self._kernel)


@palette("Modem PDU Transmitter", _CATEGORY, [Message("pdus", optional=False)])
class modem_pdu_transmitter(gr.hier_block2):  # type: ignore[misc]
    """Sends each PDU as one packet, which ``modem_receiver`` gives back as one PDU.

    Message input "pdus": vectors of up to 4,096 bytes, or in format 1 of up to `payload_len`. A
    longer one is refused in the log.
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
        records = _native.RecordSource("modem_pdu_transmitter", burst.record_room)
        self.message_port_register_hier_in("pdus")
        self.msg_connect(self, "pdus", records, "pdus")
        self.connect(records, chain(*burst.encoders(True), burst.inserter()), self)


def ideal_sync_bound(waveform: Waveform | str, samples: ArrayLike) -> NDArray[np.bool_]:
    """Which bursts decode if the receiver is told that they have no offset in time or carrier."""
    shape = burst_of(waveform)
    rate, window, pulse = shape.symbol_len, shape.sign_window, shape.transmit_pulse()
    first, length = (rate * symbols for symbols in shape.frame_span)
    receiver = chain(*shape.decoders(None, True))

    def decodes(burst: NDArray[Any]) -> bool:
        if window is None:
            body = np.convolve(burst, pulse / np.sum(pulse**2), "same")[first:][:length:rate]
        else:
            body = burst[first + math.floor(window + 0.5) :][:length]
        return len(receiver.process(body)) > 0

    with warnings.catch_warnings(action="ignore", category=UserWarning):  # Of bursts that fail.
        return np.array([decodes(x) for x in np.reshape(np.asarray(samples), (-1, shape.length))])
