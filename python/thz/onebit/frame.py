# SPDX-License-Identifier: GPL-3.0-or-later
"""The frame that the one-bit transmitter and receiver share."""

from dataclasses import dataclass
from typing import Annotated, Self

from .. import _native
from ..core import checks
from ..core.parameters import Choice, Flag, Instance, Whole, checked
from ..neural.examples import MIN_SYMBOLS
from . import phase_methods
from .phase_methods import MAX_FIELD_SAMPLES, Correlation, Deflection, KnownFields, PhaseMethod
from .waveform import Waveform, fixed_symbols, pulses_of

ENDLESS = 2**36
NETWORKS = {"context": "Context network", "dfnn": "The paper's DFNN", "ml": "ML detector"}


@checked
@dataclass(frozen=True)
class Frame:
    """A phase field, a training field, then data fields with tracking fields between them.

    This is Fig. 4 of He et al. Lengths are in symbols, and no field may exceed 2^24 samples.

    Args:
        waveform: The pulse and its samples.
        phase_len: The pilots from which the receiver finds the phase.
        training_len: The known symbols on which it then trains: at least 256, or 0 for no training.
        data_len: The symbols in a data field. The last field of a stream is padded.
        tracking_len: The pilots between two data fields, or 0 for no phase tracking.
        data_fields: The data fields in a frame. The next frame finds the phase and trains again.
            With None the first frame never ends.
        phase_method: "correlation", "deflection", or a ``Correlation`` or ``Deflection``.
        network: What is trained: "context" or "dfnn" as in ``thz.neural.train``, or "ml" for the
            detector of eq. 20.
    """

    waveform: Annotated[Waveform, Instance("Waveform", Waveform)] = Waveform()
    phase_len: int = 256
    training_len: int = 7168
    data_len: int = 1000
    tracking_len: int = 32
    data_fields: Annotated[int | None, Whole("Data fields per frame", 1, 2**32)] = 256
    phase_method: str | PhaseMethod = Correlation(dither=True)
    network: Annotated[str, Choice("Demodulator", options=NETWORKS)] = "context"

    def __post_init__(self) -> None:
        most = MAX_FIELD_SAMPLES // self.waveform.samples_per_symbol
        for name, least in {
            "phase_len": 1,
            "training_len": 0,
            "data_len": 1,
            "tracking_len": 0,
        }.items():
            checks.store(self, **{name: checks.integer(name, getattr(self, name), least, most)})
        if 0 < self.training_len < MIN_SYMBOLS:
            checks.refuse("training_len", self.training_len, f"at least {MIN_SYMBOLS}, or 0")
        method, fields = _method(self), self.known_symbols()
        phase_methods.check_pilots(method, "phase_len", fields.phase, is_first=True)
        if self.tracking_len:
            phase_methods.check_pilots(method, "tracking_len", fields.tracking, is_first=False)

    @classmethod
    def paper(cls, waveform: Waveform = Waveform()) -> Self:
        """The paper's Algorithm 1 on 50,000 pilots, and its network on 50,000 training symbols.

        The paper gives no sizes for the data and tracking fields. Ours are 50,000 and 2,000, and
        60 data fields keep a frame within the 3.5 million symbols of its footnote 3.
        """
        return cls(waveform, 50_000, 50_000, 50_000, 2_000, 60, Deflection(), "dfnn")

    def known_symbols(self) -> KnownFields:
        """The symbol indices of the phase, training and tracking fields."""
        return KnownFields(
            phase_methods.pilots_for(_method(self), "phase", self.phase_len),
            fixed_symbols("training", self.training_len),
            phase_methods.pilots_for(_method(self), "tracking", self.tracking_len),
        )


FRAME = Instance("Frame", Frame, minor=True, help="The ``thz.onebit.Frame`` that both ends share.")
ROTATE = Flag(
    "Rotate here",
    help="With False the phase is only published. That is for a real oscillator, which must apply "
    "it in front of real comparators before the next pilots arrive. Samples that are already "
    "one-bit need False, since they cannot be rotated.",
)
SEARCH = Flag(
    "Search for the frame",
    help="Finds the frame from the signs, at any delay and again after a gap. It follows a clock "
    "within ±100 ppm and a carrier frequency offset (CFO) within ±1 % of the symbol rate.",
)


def _method(frame: Frame) -> PhaseMethod:
    return phase_methods.resolve("phase_method", frame.phase_method)


def native_frame(frame: Frame, items_per_symbol: int | None = None) -> _native.Frame:
    """For a kernel, whose items are samples unless it says otherwise."""
    return _native.Frame(
        items_per_symbol or frame.waveform.samples_per_symbol,
        *frame.known_symbols(),
        frame.data_len,
        frame.data_fields or ENDLESS,
    )


def estimator_for(frame: Frame, rotate: bool) -> _native.PhaseEstimator:
    """The phase loop of a receiver that is told where the frame starts."""
    shape = frame.waveform
    steering = phase_methods.steering(
        _method(frame), shape.samples_per_symbol, frame.known_symbols(), shape.modulate, rotate
    )
    pilots = _native.Pilots(native_frame(frame), pulses_of(shape))
    return _native.PhaseEstimator(pilots, steering, rotate)


def pilots_to_search(frame: Frame) -> _native.Pilots:
    """The known symbols, for a receiver that is not told."""
    fields = frame.known_symbols()
    phase_methods.check_searchable(phase_len=fields.phase, tracking_len=fields.tracking)
    return _native.Pilots(native_frame(frame), pulses_of(frame.waveform))
