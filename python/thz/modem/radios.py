# SPDX-License-Identifier: GPL-3.0-or-later
"""Radios as sources and sinks of NumPy pieces, through GNU Radio's own blocks."""

import errno
import itertools
import os
import select
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from gnuradio import blocks, gr
from numpy.typing import NDArray

from ..core import checks
from ..core.flowgraphs import running

_PIECE_BYTES = 2**19
_ZEROMQ = ("tcp://", "ipc://")
_ZEROMQ_QUEUE = 4  # Messages. What is still queued when a sink closes is lost.
_DRAIN_SECONDS = 1.0


@dataclass(frozen=True)
class Device:
    """A radio, and any converter between it and the air.

    Args:
        address: SoapySDR's arguments, "uhd" or "uhd:ARGUMENTS", or a ZeroMQ address. The
            transmitter binds that, and the receiver connects.
        sample_rate: In samples per second. ZeroMQ needs neither this nor the frequency.
        frequency_hz: The carrier on the air.
        gain_db: None leaves it as it is.
        converter_hz: The converter's oscillator, before its multiplier.
        multiplier: Of that oscillator.
        invert: Mirrors the spectrum. A carrier below the oscillator is mirrored without being
            told, and this then undoes that.
    """

    address: str
    sample_rate: float | None = None
    frequency_hz: float | None = None
    gain_db: float | None = None
    converter_hz: float = 0.0
    multiplier: float = 1.0
    invert: bool = False

    def __post_init__(self) -> None:
        if not (self._is_zeromq or self.address.partition(":")[0] == "uhd" or "=" in self.address):
            allowed = "SoapySDR arguments such as driver=lime, uhd[:ARGUMENTS], or tcp://HOST:PORT"
            checks.refuse("the device", self.address, allowed)
        checks.number("the converter's oscillator", self.converter_hz, 0, 1e13)
        checks.positive("the multiplier", self.multiplier, 1e4)
        if self.gain_db is not None:
            checks.number("the gain", self.gain_db, -200, 200)
        if not self._is_zeromq:
            if self.sample_rate is None or self.frequency_hz is None:
                raise ValueError(
                    "a radio needs its sample rate and its frequency: --rate and --frequency"
                )
            checks.positive("the sample rate", self.sample_rate, 1e12)
            checks.positive("the frequency", self.frequency_hz, 1e14)

    @property
    def _is_zeromq(self) -> bool:
        return self.address.startswith(_ZEROMQ)

    @property
    def _intermediate_hz(self) -> float:
        return (self.frequency_hz or 0) - self.converter_hz * self.multiplier

    @property
    def _mirrors(self) -> bool:
        return self.invert != (self.frequency_hz is not None and self._intermediate_hz < 0)

    def _open(self, transmits: bool) -> Any:
        try:
            if self._is_zeromq:
                from gnuradio import zeromq

                make = zeromq.push_sink if transmits else zeromq.pull_source
                return make(gr.sizeof_gr_complex, 1, self.address, 100, False, _ZEROMQ_QUEUE)
            return (self._uhd if self.address.partition(":")[0] == "uhd" else self._soapy)(
                transmits
            )
        except (RuntimeError, ValueError, ImportError) as error:
            raise OSError(errno.ENODEV, f"cannot open the device: {error}", self.address) from None

    def _soapy(self, transmits: bool) -> Any:
        from gnuradio import soapy

        radio = (soapy.sink if transmits else soapy.source)(
            self.address, "fc32", 1, "", "", [""], [""]
        )
        radio.set_sample_rate(0, self.sample_rate)
        radio.set_frequency(0, abs(self._intermediate_hz))
        if self.gain_db is not None:
            radio.set_gain(0, self.gain_db)
        # The sink is not told of bursts: gr-soapy 3.10.5 then drops some.
        return radio

    def _uhd(self, transmits: bool) -> Any:
        from gnuradio import uhd

        arguments = self.address.partition(":")[2], uhd.stream_args(cpu_format="fc32", channels=[0])
        radio = (
            uhd.usrp_sink(*arguments, "packet_len") if transmits else uhd.usrp_source(*arguments)
        )
        radio.set_samp_rate(self.sample_rate)
        radio.set_center_freq(abs(self._intermediate_hz))
        if self.gain_db is not None:
            radio.set_gain(self.gain_db)
        return radio

    def _mirror(self) -> list[Any]:
        return [blocks.conjugate_cc()] if self._mirrors else []

    def transmit(
        self, pieces: Iterable[NDArray[np.complex64]], burst_len: int, patience: float
    ) -> None:
        """Sends whole bursts. It fails if the radio takes nothing for `patience` seconds."""
        radio, (theirs, ours) = self._open(True), os.pipe()
        source = blocks.file_descriptor_source(gr.sizeof_gr_complex, theirs)
        tagger = blocks.stream_to_tagged_stream(gr.sizeof_gr_complex, 1, burst_len, "packet_len")
        stuck = OSError(
            errno.ETIMEDOUT, f"the device took no samples for {patience:g} s", self.address
        )
        os.set_blocking(ours, False)
        sent = -burst_len  # A receiver that has its file need not wait for that silence.
        with running(_in_a_row(source, *self._mirror(), tagger, radio), lambda: os.close(ours)):
            # Silence pushes the last burst through the radio's buffers.
            for piece in itertools.chain(pieces, [np.zeros(burst_len, np.complex64)]):
                rest, sent = memoryview(piece.tobytes()), sent + len(piece)
                while rest:
                    if not select.select([], [ours], [], patience)[1]:
                        raise stuck
                    rest = rest[os.write(ours, rest) :]
            taken, since = 0, time.monotonic()
            while taken < sent:
                time.sleep(0.01)
                if taken != (taken := radio.nitems_read(0)):
                    since = time.monotonic()
                if time.monotonic() - since > patience:
                    raise stuck
            time.sleep(_DRAIN_SECONDS)

    @contextmanager
    def receiving(self) -> Iterator[Iterator[NDArray[np.complex64]]]:
        """Gives an endless stream of pieces. While the radio is silent they are empty."""
        radio, (ours, theirs) = self._open(False), os.pipe()
        sink = blocks.file_descriptor_sink(gr.sizeof_gr_complex, theirs)

        def read(wait: float) -> bytes:
            return os.read(ours, _PIECE_BYTES) if select.select([ours], [], [], wait)[0] else b""

        def pieces() -> Iterator[NDArray[np.complex64]]:
            rest = b""
            while True:
                data = rest + read(0.1)
                rest = data[len(data) // 8 * 8 :]
                yield np.frombuffer(data, np.complex64, len(data) // 8)

        def unblock() -> None:
            while read(0.1):
                pass

        _widen(ours)
        try:
            with running(_in_a_row(radio, *self._mirror(), sink), unblock):
                yield pieces()
        finally:
            os.close(ours)


def _widen(pipe: int) -> None:
    """A larger pipe rides out the time that a burst takes to decode."""
    import fcntl

    with suppress(AttributeError, PermissionError):  # Only Linux has it, and up to a user's quota.
        fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 2**20)


def _in_a_row(*chain: Any) -> Any:
    graph = gr.top_block(catch_exceptions=True)
    graph.connect(*chain)
    return graph
