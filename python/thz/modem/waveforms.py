# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings of the modem's waveforms."""

from dataclasses import dataclass, field
from typing import Annotated

from .. import im, onebit
from ..core import checks, constellations
from ..core.parameters import Instance, Whole, checked
from .bursts import Burst, ImBurst, OnebitBurst, QamBurst

_PAYLOAD_LEN = Whole("Payload", 256, 4096, help="The bytes of a packet. A shorter one is padded.")
_SYMBOL_LEN = Whole("Samples per symbol", 2, 64, help="The oversampling of the root raised cosine.")


@dataclass(frozen=True)
class Waveform:
    """What the modem's waveforms share. Both ends need the same one."""

    payload_len: Annotated[int, _PAYLOAD_LEN] = field(default=1024, kw_only=True)

    @property
    def burst_len(self) -> int:
        """The samples of a burst, with the silence around it."""
        return burst_of(self).length


@checked
@dataclass(frozen=True)
class Onebit(Waveform):
    """QPSK for a receiver that sees only signs. Each 96 symbols open with 8 pilots.

    Args:
        pulse: A ``thz.onebit.Waveform`` of 4 to 64 samples for each symbol, with Ts from 1 to 4.
    """

    pulse: Annotated[onebit.Waveform, Instance("Pulse", onebit.Waveform)] = field(
        default_factory=onebit.Waveform
    )

    def __post_init__(self) -> None:
        checks.integer("samples_per_symbol", self.pulse.samples_per_symbol, 4, 64)
        checks.number("symbol_period", self.pulse.symbol_period, 1, 4)


@checked
@dataclass(frozen=True)
class Im(Waveform):
    """Index-modulated pilots on root raised cosines, for the joint receiver and a flat channel.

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
    """PSK or QAM on root raised cosines, for PhyCOM. Every eighth symbol is a pilot.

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
    return WAVEFORMS[checks.choice("waveform", waveform, WAVEFORMS)]()


def burst_of(waveform: Waveform | str) -> Burst:
    """Its stages."""
    match shape := resolve(waveform):
        case Onebit():
            return OnebitBurst(shape.payload_len, shape.pulse)
        case Im():
            return ImBurst(shape.payload_len, shape.samples_per_symbol, shape.blocks)
        case Qam():
            sizes = shape.payload_len, shape.samples_per_symbol
            return QamBurst(*sizes, shape.constellation, shape.taps)
    raise checks.refusal("waveform", waveform, "a waveform from thz.modem")
