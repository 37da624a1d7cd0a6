# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings of the modem's waveforms."""

from dataclasses import dataclass, field
from typing import Annotated

from .. import im, onebit
from ..core import checks, constellations
from ..core.parameters import Choice, Instance, Whole, checked
from .bursts import Burst, ImBurst, OnebitBurst, QamBurst
from .format2 import AUTO, MAX_PAYLOAD_LEN, NAMES, ONEBIT, CodedBurst

_PAYLOAD_LEN = Whole("Payload", 256, 4096, help="The bytes of a packet. A shorter one is padded.")
_SYMBOL_LEN = Whole("Samples per symbol", 2, 64, help="The oversampling of the root raised cosine.")


@dataclass(frozen=True)
class Waveform:
    """What the modem's waveforms share. Both ends need the same one."""

    payload_len: Annotated[int, _PAYLOAD_LEN] = field(default=1024, kw_only=True)

    @property
    def burst_len(self) -> int:
        """The samples of a full packet's burst, with the silence around it."""
        return burst_of(self).length


def _check_pulse(pulse: onebit.Waveform) -> None:
    checks.integer("samples_per_symbol", pulse.samples_per_symbol, 4, 64)
    checks.number("symbol_period", pulse.symbol_period, 1, 4)


@checked
@dataclass(frozen=True)
class Format2(Waveform):
    """A waveform of format 2, with LDPC codes and a header that gives its name and its length.

    The two ends must share `samples_per_symbol` and `pulse`, and nothing else. A receiver of any
    name but "onebit-1/2" takes all but that one.

    Args:
        name: "qpsk", "16qam", "64qam" or "256qam" with a code rate of 1/2, 2/3, 3/4 or 5/6, as in
            "16qam-3/4". Or "im-1/2", "onebit-1/2" or "auto", for which a transmitter sends the
            most robust, "qpsk-1/2".
        samples_per_symbol: None stands for 2, and with "onebit-1/2" for those of the pulse.
        pulse: For "onebit-1/2": a ``thz.onebit.Waveform`` of 4 to 64 samples for each symbol, with
            Ts from 1 to 4. None is the default one.
        payload_len: The bytes of the packets that a stream is cut into. Its last packet, and a PDU,
            has a burst of its own length.
    """

    name: Annotated[str, Choice("Name", options={name: name for name in NAMES})] = AUTO
    samples_per_symbol: Annotated[int | None, Whole("Samples per symbol", 2, 64)] = None
    pulse: Annotated[onebit.Waveform | None, Instance("Pulse", onebit.Waveform)] = None
    payload_len: Annotated[int, Whole("Payload", 1, MAX_PAYLOAD_LEN)] = field(
        default=1024, kw_only=True
    )

    def __post_init__(self) -> None:
        if self.name != ONEBIT and self.pulse is not None:
            checks.refuse("pulse", self.pulse, f"left out, unless the name is {ONEBIT}")
        if (pulse := pulse_of(self)) is not None:
            _check_pulse(pulse)
            if self.samples_per_symbol not in (None, pulse.samples_per_symbol):
                allowed = f"left out, or the pulse's {pulse.samples_per_symbol}"
                checks.refuse("samples_per_symbol", self.samples_per_symbol, allowed)


@checked
@dataclass(frozen=True)
class Onebit(Waveform):
    """Format 1: QPSK for a receiver that sees only signs. Each 96 symbols open with 8 pilots.

    Args:
        pulse: A ``thz.onebit.Waveform`` of 4 to 64 samples for each symbol, with Ts from 1 to 4.
    """

    pulse: Annotated[onebit.Waveform, Instance("Pulse", onebit.Waveform)] = field(
        default_factory=onebit.Waveform
    )

    def __post_init__(self) -> None:
        _check_pulse(self.pulse)


@checked
@dataclass(frozen=True)
class Im(Waveform):
    """Format 1: index-modulated pilots on root raised cosines, for a flat channel.

    Args:
        blocks: A ``thz.im.Waveform``.
    """

    blocks: Annotated[im.Waveform, Instance("Blocks", im.Waveform)] = field(
        default_factory=im.Waveform
    )
    samples_per_symbol: Annotated[int, _SYMBOL_LEN] = 2


@checked
@dataclass(frozen=True)
class Qam(Waveform):
    """Format 1: PSK or QAM on root raised cosines, for PhyCOM. Every eighth symbol is a pilot.

    The equaliser fits a phase and a widely linear FIR to the pilots of up to 1,600 symbols at a
    time. It uses no decisions, since the code works at SNRs where a quarter of them are wrong.

    Args:
        constellation: A name, points or an object of gr-digital, as for ``thz.constellation``. It
            is scaled to a power of 1.
        taps: The length of the receiver's equaliser. The transmitter does not depend on it.
    """

    constellation: constellations.ConstellationLike = "16qam"
    samples_per_symbol: Annotated[int, _SYMBOL_LEN] = 2
    taps: Annotated[int, Whole("Equaliser taps", 1, 15)] = 5

    def __post_init__(self) -> None:
        checks.store(self, constellation=constellations.for_bits(self.constellation))


WAVEFORMS: dict[str, type[Onebit | Im | Qam]] = {"onebit": Onebit, "im": Im, "qam": Qam}


def resolve(waveform: Waveform | str) -> Waveform:
    """The waveform, or the default one of that name."""
    if isinstance(waveform, Waveform):
        return waveform
    name = checks.choice("waveform", waveform, (*NAMES, *WAVEFORMS))
    return WAVEFORMS[name]() if name in WAVEFORMS else Format2(name)


def pulse_of(waveform: Waveform) -> onebit.Waveform | None:
    """That of a one-bit waveform of either format, and None for any other."""
    match waveform:
        case Onebit():
            return waveform.pulse
        case Format2(name, rate, pulse) if name == ONEBIT:
            return pulse or (onebit.Waveform(rate) if rate else onebit.Waveform())
    return None


def burst_of(waveform: Waveform | str) -> Burst | CodedBurst:
    """Its stages."""
    match shape := resolve(waveform):
        case Format2():
            pulse = pulse_of(shape)
            rate = pulse.samples_per_symbol if pulse else shape.samples_per_symbol or 2
            return CodedBurst(shape.name, shape.payload_len, rate, pulse)
        case Onebit():
            return OnebitBurst(shape.payload_len, shape.pulse)
        case Im():
            return ImBurst(shape.payload_len, shape.samples_per_symbol, shape.blocks)
        case Qam():
            sizes = shape.payload_len, shape.samples_per_symbol
            return QamBurst(*sizes, shape.constellation, shape.taps)
    raise checks.refusal("waveform", waveform, "a waveform from thz.modem")
