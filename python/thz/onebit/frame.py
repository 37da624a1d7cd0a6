# SPDX-License-Identifier: GPL-3.0-or-later
"""The frame that the one-bit transmitter and receiver share."""

from dataclasses import dataclass
from typing import Self

from .. import _native
from ..core import checks
from ..neural.examples import MIN_SYMBOLS
from ..neural.training import SHAPES
from . import phase_methods
from .phase_methods import MAX_FIELD_SAMPLES, Correlation, Deflection, KnownFields, PhaseMethod
from .waveform import Waveform, fixed_symbols

ENDLESS = 2**36
NETWORKS = (*SHAPES, "ml")


@dataclass(frozen=True)
class Frame:
    """A phase field, a training field, then data fields with tracking fields between them.

    This is Fig. 4 of He et al. Lengths are in symbols, and no field may exceed 2^24 samples.

    Args:
        waveform: The pulse and its samples.
        phase_len: Pilots from which the receiver finds the phase.
        training_len: Known symbols on which it then trains: at least 256, or 0 for no training.
        data_len: Symbols in a data field. The last one of a stream is padded.
        tracking_len: Pilots between two data fields, or 0 for no tracking.
        data_fields: Data fields in a frame. The next frame finds the phase and trains again.
            With None the first frame never ends.
        phase_method: "correlation", "deflection", or a ``Correlation`` or ``Deflection``.
        network: What is trained: "context" or "dfnn" as in ``thz.neural.train``, or "ml" for the
            detector of eq. 20.
    """

    waveform: Waveform = Waveform()
    phase_len: int = 256
    training_len: int = 7168
    data_len: int = 1000
    tracking_len: int = 32
    data_fields: int | None = 256
    phase_method: str | PhaseMethod = Correlation(dither=True)
    network: str = "context"

    def __post_init__(self) -> None:
        checks.instance("waveform", self.waveform, Waveform)
        checks.choice("network", self.network, NETWORKS)
        most = MAX_FIELD_SAMPLES // self.waveform.samples_per_symbol
        checks.store(
            self,
            phase_len=checks.integer("phase_len", self.phase_len, 1, most),
            training_len=checks.integer("training_len", self.training_len, 0, most),
            data_len=checks.integer("data_len", self.data_len, 1, most),
            tracking_len=checks.integer("tracking_len", self.tracking_len, 0, most),
        )
        if 0 < self.training_len < MIN_SYMBOLS:
            checks.refuse("training_len", self.training_len, f"at least {MIN_SYMBOLS}, or 0")
        if self.data_fields is not None:
            checks.store(
                self, data_fields=checks.integer("data_fields", self.data_fields, 1, 2**32)
            )
        fields = self.known_symbols()
        self._method()._check("phase_len", fields.phase, is_first=True)
        if self.tracking_len:
            self._method()._check("tracking_len", fields.tracking, is_first=False)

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
            self._method()._pilots("phase", self.phase_len),
            fixed_symbols("training", self.training_len),
            self._method()._pilots("tracking", self.tracking_len),
        )

    def _method(self) -> PhaseMethod:
        return phase_methods.resolve("phase_method", self.phase_method)

    def _to_native(self, items_per_symbol: int | None = None) -> _native.Frame:
        return _native.Frame(
            items_per_symbol or self.waveform.samples_per_symbol,
            *self.known_symbols(),
            self.data_len,
            self.data_fields or ENDLESS,
        )

    def _estimator(self, rotate: bool) -> _native.PhaseEstimator:
        search = self._method()._search(
            self.waveform.samples_per_symbol, self.known_symbols(), self.waveform.modulate, rotate
        )
        return _native.PhaseEstimator(self._pilots(), search, rotate)

    def _pilots(self) -> _native.Pilots:
        return _native.Pilots(self._to_native(), self.waveform._pulses())

    def _pilots_to_search(self) -> _native.Pilots:
        fields = self.known_symbols()
        phase_methods.check_searchable(phase_len=fields.phase, tracking_len=fields.tracking)
        return self._pilots()
