# SPDX-License-Identifier: GPL-3.0-or-later
"""The modem's blocks."""

from typing import Any

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import ArrayLike, NDArray

from .. import _native
from ..core import checks
from ..core.block import Block, report_fields
from ..neural import models
from .waveforms import Onebit, Waveform, resolve


def transmitter_kernel(
    waveform: Waveform, takes_records: bool, as_symbols: bool = False
) -> _native.BurstTransmitter:
    """With `as_symbols` there is no pulse, and one sample for each symbol."""
    body = waveform._body()
    pulse = [1.0] if as_symbols else waveform._transmit_pulse().tolist()
    shape = waveform._shape(1 if as_symbols else None)
    return _native.BurstTransmitter(
        shape, waveform._codec(False), body.mapper, body.item_bits, pulse, takes_records
    )


def receiver_kernel(
    waveform: Waveform, model: models.Model | None, output: _native.BurstOutput
) -> _native.BurstReceiver:
    """The receiver, with any of its outputs."""
    if model is not None and not isinstance(waveform, Onebit):
        checks.refuse("model", model, "left out, unless the waveform is onebit")
    parts = waveform._shape(), waveform._matched_filter(), waveform._window()
    return _native.BurstReceiver(*parts, waveform._stages(model), waveform._codec(True), output)


class modem_transmitter(Block[_native.BurstTransmitter]):
    """Cuts bytes into numbered packets, and sends each as a burst that a radio can carry.

    A packet leaves once it is full, or the stream ends. Numbers start at 0 in each stream.

    Input: bytes.
    Output: complex samples no larger than 0.95. Each burst has the tags tx_sob, tx_eob and
    packet_len, for a radio's sink.

    Args:
        waveform: "onebit", "im" or "qam", or a waveform from ``thz.modem``.
    """

    def __init__(self, waveform: Waveform | str = "im") -> None:
        super().__init__(transmitter_kernel(resolve(waveform), False))


class modem_receiver(Block[_native.BurstReceiver]):
    """Finds the bursts of ``modem_transmitter`` in a radio's samples, and decodes their packets.

    It takes any gain, start and DC offset, a carrier offset of 10 % of the symbol rate, and a
    clock error of 100 ppm. Only packets whose checksum holds come out. Tags end here.

    Input: complex samples.
    Output, optional: the bytes of the packets.
    Messages: "pdus", one for each packet, with its sequence and snr_db; "status" after each burst
    and when the signal is lost, with what ``status`` returns.

    Args:
        waveform: The transmitter's.
        model: For "onebit": a trained QPSK model as for ``onnx_demodulator``. None weights the
            signs by the pulse.
    """

    def __init__(self, waveform: Waveform | str = "im", model: models.Model | None = None) -> None:
        super().__init__(receiver_kernel(resolve(waveform), model, _native.BurstOutput.payloads))

    def status(self) -> dict[str, Any]:
        """Whether it is `locked`, what the last burst showed, and counts.

        `snr_db` is for a symbol, `frequency_offset` is in cycles per sample, and `clock_error_ppm`
        is positive if the receiver's clock is fast. `packets` were good, `damaged` bursts were
        found but failed, and `missed` counts the gaps in the numbers.
        """
        return report_fields(self._kernel.status()) or {}


class _RecordMaker(gr.basic_block):  # type: ignore[misc]
    """Pads each PDU to a record, which is its length and then a whole payload."""

    def __init__(self, payload_len: int) -> None:
        super().__init__("modem_pdu_transmitter", None, None)
        self._payload_len = payload_len
        self.message_port_register_in(pmt.intern("in"))
        self.message_port_register_out(pmt.intern("out"))
        self.set_msg_handler(pmt.intern("in"), self.pad)

    def pad(self, message: Any) -> None:
        if not (pmt.is_pair(message) and pmt.is_u8vector(pmt.cdr(message))):
            gr.logger(self.name()).warn("a message that is no PDU of bytes was not sent")
        elif (length := pmt.length(pmt.cdr(message))) > self._payload_len:
            gr.logger(self.name()).warn(
                f"a PDU of {length} bytes was not sent: payload_len is {self._payload_len}"
            )
        else:
            record = [length % 256, length // 256, *pmt.u8vector_elements(pmt.cdr(message))]
            record += [0] * (self._payload_len - length)
            self.message_port_pub(
                pmt.intern("out"), pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(len(record), record))
            )


class modem_pdu_transmitter(gr.hier_block2):  # type: ignore[misc]
    """Sends each PDU as one packet, which ``modem_receiver`` gives back as one PDU.

    Message input "pdus": vectors of bytes. One longer than `payload_len` is refused in the log.
    Output: as from ``modem_transmitter``. Between bursts there are no samples.

    Args:
        waveform: "onebit", "im" or "qam", or a waveform from ``thz.modem``.
    """

    def __init__(self, waveform: Waveform | str = "im") -> None:
        from gnuradio import pdu

        shape = resolve(waveform)
        super().__init__(
            "modem_pdu_transmitter",
            gr.io_signature(0, 0, 0),
            gr.io_signature(1, 1, gr.sizeof_gr_complex),
        )
        self._maker = _RecordMaker(shape.payload_len)
        stream = pdu.pdu_to_tagged_stream(gr.types.byte_t, "record_len")
        self.message_port_register_hier_in("pdus")
        self.msg_connect(self, "pdus", self._maker, "in")
        self.msg_connect(self._maker, "out", stream, "pdus")
        self.connect(stream, Block(transmitter_kernel(shape, True)), self)


def ideal_sync_bound(waveform: Waveform | str, samples: ArrayLike) -> NDArray[np.bool_]:
    """Which bursts decode if the receiver is told that they have no offset in time or carrier."""
    shape = resolve(waveform)
    kernel = receiver_kernel(shape, None, _native.BurstOutput.payloads)
    return np.array(
        [
            kernel.decodes_when_told(x)
            for x in np.reshape(np.asarray(samples), (-1, shape.burst_len))
        ]
    )
