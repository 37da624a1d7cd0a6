# SPDX-License-Identifier: GPL-3.0-or-later
"""The source and the sink."""

import math
from collections.abc import Sequence
from typing import Annotated, Any

from gnuradio import gr

from .. import _native
from ..core import checks
from ..core.palette import Stream, palette
from ..core.parameters import Flag, Parameter, Positive, Real, Whole
from . import drivers
from .tuner import Converter, Tuner

# The converters of radios have 8 to 16 bits, so their largest value is above this.
FULL_SCALE = 0.98
RADIO_TIMEOUT = 10.0
# In seconds, for the first sample. SoapyRTLSDR hides a start that failed, and only stays silent.
FIRST_TIMEOUT = 2.5
MAX_CHANNEL = 63

_ADDRESS = Parameter(
    "Address",
    dtype="string",
    start="tcp://127.0.0.1:5555",
    help="SoapySDR's arguments, such as driver=lime; uhd or uhd:ARGUMENTS for a USRP; or "
    "tcp://HOST:PORT for ZeroMQ, where the sink binds and the source connects.",
)
_SAMPLE_RATE = Positive(
    "Sample rate",
    1e12,
    unit="samples/s",
    start="2e6",
    help="The radio may round it, with a warning. ZeroMQ needs none.",
)
_FREQUENCY = Positive(
    "Carrier",
    1e14,
    unit="Hz",
    start="1e9",
    help="The frequency on the air, beyond any converter. ZeroMQ needs none.",
)
_GAIN = Real(
    "Gain", -200, 200, unit="dB", none="mid-range", help="None is the middle of the radio's range."
)
_CONVERTER = Real(
    "Converter's LO",
    0,
    1e13,
    unit="Hz",
    help="The oscillator of an external up- or downconverter, before its multiplier, or 0 for "
    "none. The radio tunes to the IF, which is the carrier's distance from the multiplied LO.",
)
_MULTIPLIER = Positive(
    "Its multiplier", 1e4, shown="converter_hz", help="The factor on the converter's oscillator."
)
_INVERT = Flag(
    "Invert the spectrum",
    minor=True,
    help="Mirrors the spectrum. A carrier below the converter's LO is mirrored back without it.",
)
_ANTENNA = Parameter(
    "Antenna",
    dtype="string",
    tab="RF",
    help="The name of a port. Without one it takes antenna= in the address, or the port that "
    "suits the band.",
)
_BANDWIDTH = Positive(
    "Bandwidth",
    unit="Hz",
    none="the sample rate",
    tab="RF",
    help="The analogue filter is the narrowest that is this wide.",
)
_LO_OFFSET = Real(
    "LO offset",
    unit="Hz",
    tab="RF",
    help="Tunes the radio so far above the IF, and shifts the signal back. That moves the radio's "
    "DC spike and LO leakage off the carrier. It must be less than half the sample rate.",
)
_CLOCK_SOURCE = Parameter(
    "Clock source",
    dtype="string",
    tab="RF",
    help='The frequency reference: "external" for 10 MHz, or any name that the driver has. A '
    "reference that the radio reports as not locked is an error.",
)
_CHANNEL = Whole("Channel", 0, MAX_CHANNEL, tab="RF", help="The radio's channel, counted from 0.")
_TIMEOUT = Positive(
    "Timeout",
    1e9,
    unit="s",
    none="automatic",
    tab="RF",
    help="The stream ends with an error after so long without samples. None is 10 s for a radio, "
    "and for ever for ZeroMQ.",
)


class _Radio(gr.hier_block2):  # type: ignore[misc]
    """One direction of a radio. Nothing is sent or received before every setting has been taken."""

    def __init__(
        self,
        address: str,
        channels: Sequence[int],
        converter: Converter,
        lo_offset_hz: float,
        timeout: float | None,
    ) -> None:
        self._transmits = isinstance(self, radio_sink)
        stream = gr.io_signature(1, 1, len(channels) * gr.sizeof_gr_complex)
        ports = stream, gr.io_signature(0, 0, 0)
        super().__init__(type(self).__name__, *(ports if self._transmits else ports[::-1]))
        self._address, self._kind = address, drivers.kind_of(address)
        self._converter, self._state = converter, _native.RadioState()
        self._is_real = self._kind != "zeromq"
        self._lo_offset_hz = lo_offset_hz if self._is_real else 0
        self._timeout = timeout or (RADIO_TIMEOUT if self._is_real else math.inf)
        self._channels, self._has_agc = channels, False
        self._tuner: Tuner | None = None
        self._sample_rate: float | None = None
        self._frequency_hz: float | None = None

    def _open(self, sample_rate: float | None, frequency_hz: float | None) -> Any:
        """Returns a native device for SoapySDR, and else a stock block."""
        if self._is_real and (sample_rate is None or frequency_hz is None):
            raise ValueError("a radio needs its sample_rate and its frequency_hz")
        if sample_rate and not abs(self._lo_offset_hz) < sample_rate / 2:
            checks.refuse("lo_offset_hz", self._lo_offset_hz, "less than half the sample rate")
        self._sample_rate = sample_rate
        with drivers.reporting(self._address, "cannot open the device"):
            if self._kind == "zeromq":
                if len(self._channels) > 1:
                    checks.refuse("channel", self._channels, "a single one for ZeroMQ")
                return drivers.zeromq_block(self._address, self._transmits)
            opener = drivers.Usrp if self._kind == "uhd" else _native.open_soapy
            driver = opener(self._address, self._transmits, self._channels)
            self._tuner = Tuner(driver, self._transmits)
            return driver.block if isinstance(driver, drivers.Usrp) else driver

    def _configure(
        self,
        frequency_hz: float | None,
        gain_db: float | None,
        antenna: str | None,
        bandwidth_hz: float | None,
        clock_source: str | None,
    ) -> None:
        for name, text in (("antenna", antenna), ("clock_source", clock_source)):
            checks.instance(name, text, str, optional=True)
        if self._tuner and self._sample_rate and frequency_hz:
            with drivers.reporting(self._address, "cannot set the device up"):
                self._tuner.check_frequency(self._tuning_hz(frequency_hz), self._converter)
                if clock_source is not None:
                    self._tuner.set_clock_source(clock_source)
                self._sample_rate = self._tuner.set_rate(self._sample_rate)
                port = antenna or drivers.argument(self._address, "antenna")
                self._tuner.set_antenna(port, self._tuning_hz(frequency_hz))
                self._tuner.set_bandwidth(bandwidth_hz, self._sample_rate)
        self.set_frequency_hz(frequency_hz)
        if self._tuner and not self._transmits:
            # Some start with it on while they say that it is off, and then take no gain.
            with drivers.reporting(self._address, "cannot set the device up"):
                self._tuner.set_mode("agc", self._has_agc, "AGC")
        self.set_gain_db(gain_db)

    def _tuning_hz(self, frequency_hz: float) -> float:
        return self._converter.intermediate_hz(frequency_hz) + self._lo_offset_hz

    def _is_hardware(self) -> bool:
        """A driver that cannot tell its rate has files or sockets behind it, and keeps no time."""
        return self._tuner is not None and self._tuner.tells_rate

    def _rates(self) -> tuple[float, float]:
        """The sample rate, and the LO offset in cycles per sample."""
        rate = self._sample_rate or 0
        return rate, self._lo_offset_hz and self._lo_offset_hz / rate

    def set_frequency_hz(self, frequency_hz: float | None) -> None:
        """Retunes, on the same antenna. A frequency that the radio cannot do is refused."""
        if self._tuner:
            if frequency_hz is None:
                checks.refuse("frequency_hz", frequency_hz, "a frequency for a radio")
            with drivers.reporting(self._address, "cannot tune the device"):
                self._tuner.check_frequency(self._tuning_hz(frequency_hz), self._converter)
                self._tuner.set_frequency(self._tuning_hz(frequency_hz))
        self._frequency_hz = frequency_hz
        self._state.tune(frequency_hz or 0, self._converter.mirrors(frequency_hz))

    def set_gain_db(self, gain_db: float | None) -> None:
        """Changes the gain, unless the AGC is on. One that the radio cannot do is refused."""
        if self._tuner and not self._has_agc:
            with drivers.reporting(self._address, "cannot set the gain"):
                if gain_db is not None:
                    self._tuner.check_gain(gain_db)
                self._tuner.set_gain(gain_db)

    def settings(self) -> dict[str, Any]:
        """The `sample_rate` and the `frequency_hz` on the air, and what the radio reads back.

        That is its `hardware`, `tuning_hz`, `gain_db`, `bandwidth_hz` and `antenna`.
        """
        with drivers.reporting(self._address, "cannot read the device's settings"):
            found: dict[str, Any] = self._tuner.settings() if self._tuner else {}
        return {"sample_rate": self._sample_rate, "frequency_hz": self._frequency_hz} | found

    def status(self) -> dict[str, Any]:
        """Counts of `samples`, of those `clipped`, and of `overflows` or `underflows`.

        `error` is why the stream has ended, or None. It is `starting` while the driver starts it.
        """
        if self._state.blocked_for() > self._timeout:
            self._state.fail(f"the device took no samples for {self._timeout:g} s")
        samples, breaks, clipped = self._state.counts()
        return {
            "samples": samples,
            "clipped": clipped,
            "underflows" if self._transmits else "overflows": breaks,
            "error": self._state.error() or None,
            "starting": self._state.is_starting(),
        }


def _channels_of(channel: int | Sequence[int]) -> list[int]:
    given: Any = [channel] if checks.as_array(channel).ndim == 0 else channel
    found = [int(_CHANNEL.check("channel", each)) for each in given]
    if not 0 < len(found) == len(set(found)):
        checks.refuse("channel", channel, "a channel, or a list of different ones")
    return found


@palette(
    "Radio Source",
    "Modem and Recordings",
    inputs=[],
    outputs=[Stream(vlen="len(channel) if hasattr(channel, '__len__') else 1")],
)
class radio_source(_Radio):
    """Receives from an SDR through SoapySDR or UHD, behind any downconverter, or from ZeroMQ.

    It asks the radio what it can do, refuses the rest with the radio's range, and reads its
    settings back. An overflow gives a warning, and the tag thz_overflow on the first sample after
    the gap, at which ``synchronizer`` drops the frame that it spoils. If the driver fails or falls
    silent, the stream ends with an error in the log and in ``status``. ZeroMQ has no RF settings,
    and ignores them.

    Output: complex samples of full scale 1 or, for several channels, vectors of them. The tags
    rx_freq and rx_rate give the carrier on the air and the true sample rate.

    Args:
        channel: The radio's channel, counted from 0, or a list of them for an array.
        agc: Switches the radio's automatic gain control on, in the place of the gain. It changes
            the gain within a burst, so leave it off for the modem.
        dc_removal: Switches the radio's DC removal. None switches it on if there is one.
    """

    def __init__(
        self,
        address: Annotated[str, _ADDRESS],
        sample_rate: Annotated[float | None, _SAMPLE_RATE] = None,
        frequency_hz: Annotated[float | None, _FREQUENCY] = None,
        *,
        gain_db: Annotated[float | None, _GAIN] = None,
        converter_hz: Annotated[float, _CONVERTER] = 0.0,
        multiplier: Annotated[float, _MULTIPLIER] = 1.0,
        invert: Annotated[bool, _INVERT] = False,
        antenna: Annotated[str | None, _ANTENNA] = None,
        bandwidth_hz: Annotated[float | None, _BANDWIDTH] = None,
        lo_offset_hz: Annotated[float, _LO_OFFSET] = 0.0,
        clock_source: Annotated[str | None, _CLOCK_SOURCE] = None,
        channel: Annotated[int | Sequence[int], Parameter("Channel", tab="RF")] = 0,
        agc: Annotated[bool, Flag("AGC", tab="RF")] = False,
        dc_removal: Annotated[bool | None, Flag("DC removal", none="if any", tab="RF")] = None,
        timeout: Annotated[float | None, _TIMEOUT] = None,
    ) -> None:
        if agc and gain_db is not None:
            checks.refuse("gain_db", gain_db, "None with the AGC on")
        channels, converter = _channels_of(channel), Converter(converter_hz * multiplier, invert)
        super().__init__(address, channels, converter, lo_offset_hz, timeout)
        self._has_agc = agc
        source = self._open(sample_rate, frequency_hz)
        self._configure(frequency_hz, gain_db, antenna, bandwidth_hz, clock_source)
        with drivers.reporting(address, "cannot set the device up"):
            if self._tuner:
                self._tuner.set_mode("dc_removal", dc_removal, "DC removal")
            if isinstance(source, _native.Device):
                buffer_len = source.open_stream()
                source = _native.DeviceSource(source, self._state, buffer_len)
        rate, offset = self._rates()
        full_scale = FULL_SCALE if self._is_real else math.inf
        first = min(FIRST_TIMEOUT, self._timeout) if self._is_hardware() else self._timeout
        monitor = _native.ReceiveMonitor(
            self._state, len(channels), rate, offset, full_scale, first, self._timeout
        )
        for port in range(len(channels)):
            # A driver's own queue may be short, and this rides out a busy moment downstream.
            source.set_min_output_buffer(port, int(min(max(rate / 4, 2**19), 2**22)))
            self.connect((source, port), (monitor, port))
        self.connect(monitor, self)


@palette("Radio Sink", "Modem and Recordings", outputs=[])
class radio_sink(_Radio):
    """Transmits on an SDR through SoapySDR or UHD, behind any upconverter, or sends to ZeroMQ.

    It asks the radio what it can do, refuses the rest before anything is sent, and reads its
    settings back. Everything reaches the air, whatever the driver holds back: zeros push a lone
    burst out at once, and the stream ends only when its last sample has left. Stopping the
    flowgraph drops what is still queued. An underflow gives a warning. If the driver fails or
    stalls, the stream ends with an error in the log and in ``status``. ZeroMQ has no RF settings,
    and ignores them.

    Input: complex samples, whose I and Q are clipped at ±1. Bursts are marked by the tag
    packet_len, or by tx_sob and tx_eob, and no zeros are put inside one.
    """

    def __init__(
        self,
        address: Annotated[str, _ADDRESS],
        sample_rate: Annotated[float | None, _SAMPLE_RATE] = None,
        frequency_hz: Annotated[float | None, _FREQUENCY] = None,
        *,
        gain_db: Annotated[float | None, _GAIN] = None,
        converter_hz: Annotated[float, _CONVERTER] = 0.0,
        multiplier: Annotated[float, _MULTIPLIER] = 1.0,
        invert: Annotated[bool, _INVERT] = False,
        antenna: Annotated[str | None, _ANTENNA] = None,
        bandwidth_hz: Annotated[float | None, _BANDWIDTH] = None,
        lo_offset_hz: Annotated[float, _LO_OFFSET] = 0.0,
        clock_source: Annotated[str | None, _CLOCK_SOURCE] = None,
        channel: Annotated[int, _CHANNEL] = 0,
        timeout: Annotated[float | None, _TIMEOUT] = None,
    ) -> None:
        converter = Converter(converter_hz * multiplier, invert)
        super().__init__(address, [channel], converter, lo_offset_hz, timeout)
        sink, buffer_len = self._open(sample_rate, frequency_hz), 1
        self._configure(frequency_hz, gain_db, antenna, bandwidth_hz, clock_source)
        if isinstance(sink, _native.Device):
            with drivers.reporting(address, "cannot set the device up"):
                buffer_len = sink.open_stream()
            sink = _native.DeviceSink(sink, self._state, buffer_len)
        rate, offset = self._rates() if self._is_real else (0, 0)
        feed = _native.TransmitFeed(
            self._state, rate, buffer_len, offset, self._timeout, self._is_hardware()
        )
        self.connect(self, feed, sink)
        if self._kind == "uhd":
            self.msg_connect(sink, "async_msgs", feed, "async_msgs")
