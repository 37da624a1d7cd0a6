# SPDX-License-Identifier: GPL-3.0-or-later
"""How a packet becomes a burst. All of this is format version 1, and may never change."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native, im, onebit
from ..core import checks, constellations, seeds
from ..core.block import Block, FramedBlock
from ..im.link import im_receiver, im_transmitter
from ..neural import models
from ..onebit.detectors import qpsk_classifier
from ..onebit.phase import phase_estimator
from ..onebit.waveform import CONSTELLATION, PULSE_REACH, fixed_symbols
from ..phycom import layers
from ..phycom.equalizer import phycom_equalizer
from ..phycom.frame import known_symbols, phycom_deframer, phycom_framer
from ..sync.blocks import sync_inserter, synchronizer

Reals = NDArray[np.float64]

PREAMBLE_LEN, POSTAMBLE_LEN, GUARD_LEN = 128, 64, 32
PACKET_OVERHEAD, CODE_TAIL = 16, 6
PEAK = 0.95
ROLLOFF, PULSE_SYMBOLS = 0.35, 6
FIELD_LEN, FIELD_PILOTS = 96, 8
PILOT_SPACING, FRAME_PILOTS, KNOT_SPACING = 8, 200, 160

# What the receiver searches, which is half as much again as it promises: in symbol rates, and ppm.
CARRIER_RANGE, CLOCK_RANGE_PPM = 0.15, 150


@dataclass(frozen=True)
class _Body:
    """The symbols between preamble and postamble, and the block that makes them from items."""

    length: int
    bits: int
    mapper: Block[Any]
    item_bits: int
    points: NDArray[Any]
    """The values that data takes."""
    pilot_peak: float = 1


@dataclass(frozen=True)
class Waveform(ABC):
    """What the modem's waveforms share. Both ends need the same one."""

    payload_len: int = field(default=1024, kw_only=True)

    def __post_init__(self) -> None:
        checks.store(self, payload_len=checks.integer("payload_len", self.payload_len, 256, 4096))

    @property
    @abstractmethod
    def _symbol_len(self) -> int: ...

    @abstractmethod
    def _body(self) -> _Body: ...

    @abstractmethod
    def _stages(self, model: models.Model | None) -> list[Block[Any]]: ...

    @property
    def burst_len(self) -> int:
        """The samples of a burst, with the silence around it."""
        return (
            PREAMBLE_LEN + self._body().length + POSTAMBLE_LEN + 2 * GUARD_LEN
        ) * self._symbol_len

    @property
    def _coded_bits(self) -> int:
        return 2 * (8 * (self.payload_len + PACKET_OVERHEAD) + CODE_TAIL)

    def _pulse(self) -> Reals:
        """The taps of a root raised cosine."""
        from gnuradio.filter import firdes

        rate = self._symbol_len
        return np.array(
            firdes.root_raised_cosine(1, rate, 1, ROLLOFF, 2 * PULSE_SYMBOLS * rate - 1)
        )

    def _transmit_pulse(self) -> Reals:
        """No sum of such pulses is larger than PEAK."""
        pulse, length, body = self._pulse(), self._symbol_len, self._body()
        worst = max(np.abs(pulse[phase::length]).sum() for phase in range(length))
        return np.asarray(pulse * PEAK / (worst * max(*np.abs(body.points), body.pilot_peak, 1)))

    def _window(self) -> float | None:
        return None

    def _inserter(self) -> sync_inserter:
        preamble, postamble = np.split(_known_symbols(), [PREAMBLE_LEN])
        return sync_inserter(
            preamble,
            self._body().length,
            self._symbol_len,
            guard_len=GUARD_LEN,
            postamble=postamble,
            pulse=self._transmit_pulse(),
        )

    def _synchronizer(self) -> synchronizer:
        body, carrier = self._body(), CARRIER_RANGE / self._symbol_len
        return synchronizer(
            _known_symbols()[:PREAMBLE_LEN],
            body.length,
            self._symbol_len,
            max_clock_ppm=CLOCK_RANGE_PPM,
            frequency_range=(-carrier, carrier),
            balance_iq=bool(abs(np.mean(body.points**2)) < 1e-3),
            pulse=self._pulse(),
            sign_window=self._window(),
        )

    def _codec(self, receives: bool) -> _native.PacketCodec:
        bits = self._body().bits
        keys = seeds.fixed_bytes("gr-thz modem interleaver", 8 * bits).view("<u8")
        order = np.argsort(keys, kind="stable") % self._coded_bits
        scrambler = seeds.fixed_bytes("gr-thz modem scrambler", bits) & 1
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


def _samples_per_symbol(value: int) -> int:
    return checks.integer("samples_per_symbol", value, 2, 64)


@dataclass(frozen=True)
class Onebit(Waveform):
    """QPSK for a receiver that sees only signs. Each 96 symbols open with 8 pilots.

    Args:
        pulse: A ``thz.onebit.Waveform`` of 4 to 64 samples for each symbol, with Ts from 1 to 4.
        payload_len: The bytes of a packet, from 256 to 4,096. A shorter one is padded.
    """

    pulse: onebit.Waveform = field(default_factory=onebit.Waveform)

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.instance("pulse", self.pulse, onebit.Waveform)
        checks.integer("samples_per_symbol", self.pulse.samples_per_symbol, 4, 64)
        checks.number("symbol_period", self.pulse.symbol_period, 1, 4)

    @property
    def _symbol_len(self) -> int:
        return self.pulse.samples_per_symbol

    def _pilots(self) -> NDArray[np.uint8]:
        return fixed_symbols("modem pilots", FIELD_PILOTS)

    def _body(self) -> _Body:
        data = FIELD_LEN - FIELD_PILOTS
        fields = math.ceil(self._coded_bits / (2 * data))
        framer = phycom_framer(FIELD_LEN, CONSTELLATION[self._pilots()], "preamble", CONSTELLATION)
        return _Body(fields * FIELD_LEN, 2 * fields * data, framer, 2, CONSTELLATION)

    def _pulse(self) -> Reals:
        step = self.pulse.symbol_period / self._symbol_len
        return self.pulse.pulse(
            step * np.arange(-int(PULSE_REACH / step), int(PULSE_REACH / step) + 1)
        )

    def _window(self) -> float:
        return float(self.pulse.sample_times()[0] / self.pulse.symbol_period * self._symbol_len)

    def _stages(self, model: models.Model | None) -> list[Block[Any]]:
        estimator = phase_estimator(
            self._symbol_len,
            self._pilots(),
            onebit.Correlation(kalman=True),
            data_len=FIELD_LEN - FIELD_PILOTS,
            waveform=self.pulse,
        )
        demodulator = _native.Demodulator(self._symbol_len, qpsk_classifier(model, self.pulse))
        return [estimator, FramedBlock(demodulator)]

    def _as_received(self, values: NDArray[Any], blank: int) -> NDArray[Any]:
        fields = values.reshape(-1, 2 * (FIELD_LEN - FIELD_PILOTS))
        return np.pad(fields, ((0, 0), (2 * FIELD_PILOTS, 0)), constant_values=blank).ravel()


@dataclass(frozen=True)
class Im(Waveform):
    """Index-modulated pilots on root raised cosines, for the joint receiver and a flat channel.

    Args:
        blocks: A ``thz.im.Waveform``.
        samples_per_symbol: From 2 to 64.
        payload_len: The bytes of a packet, from 256 to 4,096. A shorter one is padded.
    """

    blocks: im.Waveform = field(default_factory=im.Waveform)
    samples_per_symbol: int = 2

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.instance("blocks", self.blocks, im.Waveform)
        checks.store(self, samples_per_symbol=_samples_per_symbol(self.samples_per_symbol))

    @property
    def _symbol_len(self) -> int:
        return self.samples_per_symbol

    def _body(self) -> _Body:
        blocks, layout = self.blocks, self.blocks._layout()
        count = math.ceil(self._coded_bits / blocks.bits_per_block)
        length = blocks.preamble_len + count * blocks.block_len
        bits, peak = count * blocks.bits_per_block, float(np.abs(layout.pilots).max())
        return _Body(length, bits, im_transmitter(blocks), 1, np.array(layout.points), peak)

    def _stages(self, model: models.Model | None) -> list[Block[Any]]:
        return [im_receiver(waveform=self.blocks)]


@dataclass(frozen=True)
class Qam(Waveform):
    """PSK or QAM on root raised cosines, for PhyCOM. Every eighth symbol is a pilot.

    The equaliser fits a phase and a widely linear FIR to the pilots of up to 1,600 symbols at a
    time. It uses no decisions, since the code works at SNRs where a quarter of them are wrong.

    Args:
        constellation: A name, points or an object of gr-digital, as for ``thz.constellation``. It
            is scaled to a power of 1.
        samples_per_symbol: From 2 to 64.
        taps: Of the receiver's FIR, from 1 to 15. The transmitter does not depend on them.
        payload_len: The bytes of a packet, from 256 to 4,096. A shorter one is padded.
    """

    constellation: constellations.ConstellationLike = "16qam"
    samples_per_symbol: int = 2
    taps: int = 5

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.store(
            self,
            constellation=constellations.for_bits(self.constellation),
            samples_per_symbol=_samples_per_symbol(self.samples_per_symbol),
            taps=checks.integer("taps", self.taps, 1, 15),
        )

    @property
    def _symbol_len(self) -> int:
        return self.samples_per_symbol

    @property
    def _symbol_bits(self) -> int:
        return len(constellations.constellation(self.constellation)).bit_length() - 1

    @property
    def _frames(self) -> tuple[int, int]:
        """How many equal frames the body has, and the pilots in each."""
        pilots = math.ceil(self._coded_bits / self._symbol_bits / (PILOT_SPACING - 1))
        count = math.ceil(pilots / FRAME_PILOTS)
        return count, math.ceil(pilots / count)

    def _frame(self) -> tuple[int, NDArray[np.complex64], str, constellations.ConstellationLike]:
        pilots = self._frames[1]
        return pilots * PILOT_SPACING, known_symbols(pilots, "qpsk"), "periodic", self.constellation

    def _body(self) -> _Body:
        pilots, framer = math.prod(self._frames), phycom_framer(*self._frame())
        bits = pilots * (PILOT_SPACING - 1) * self._symbol_bits
        points = constellations.constellation(self.constellation)
        return _Body(pilots * PILOT_SPACING, bits, framer, self._symbol_bits, points)

    def _stages(self, model: models.Model | None) -> list[Block[Any]]:
        frame = self._frame()
        phase = layers.Phase(frame[0] // KNOT_SPACING + 2, step_deg=0.5)
        stack = [phase, layers.WidelyLinearFir(self.taps)]
        equalizer = phycom_equalizer(stack, *frame, "supervised", False, max_iterations=3)
        return [equalizer, phycom_deframer(*frame)]


WAVEFORMS: dict[str, type[Onebit | Im | Qam]] = {"onebit": Onebit, "im": Im, "qam": Qam}


def resolve(waveform: Waveform | str) -> Waveform:
    """The waveform, or the default one of that name."""
    if isinstance(waveform, Waveform):
        return waveform
    return WAVEFORMS[checks.choice("waveform", waveform, WAVEFORMS)]()
