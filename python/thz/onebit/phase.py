# SPDX-License-Identifier: GPL-3.0-or-later
"""The phase loop as a block of its own."""

from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from ..core import checks
from ..core.block import FramedReceiver
from ..core.parameters import Instance, Whole, checked
from ..neural.network import SYMBOL_LEN
from . import phase_methods
from .frame import ENDLESS, ROTATE, SEARCH, Frame, estimator_for, pilots_to_search
from .phase_methods import MAX_FIELD_SAMPLES, KnownFields, PhaseMethod, Symbols
from .waveform import CONSTELLATION, Waveform, pulses_of


@checked
class phase_estimator(FramedReceiver[_native.PhaseEstimator | _native.FrameFollower]):
    """Carrier recovery for a one-bit ADC: a rotation before the comparators, steered by the signs.

    This is the loop of He et al., Fig. 3. One bit leaves nothing to rotate afterwards, so the phase
    must be right before the comparators. ``phase()`` is the rotation that is applied, so it is
    about minus the channel's phase.

    Input: complex samples, from the first sample of the first pilot unless it searches.
    Output: ±1±1j for every sample, pilots included. If it searches, only those of whole data
    fields, each tagged "thz_frame".
    Messages, each a pair of its name and a value: "phase" in radians; "locked"; "snr_db" of the
    pilots after the comparators; and if it searches, "frequency_offset" in cycles per sample and
    "clock_error_ppm", which is positive if the receiver's clock is fast.

    Args:
        samples_per_symbol: Those of the input.
        pilots: The symbols that open the stream, as indices 0 to 3 or as complex QPSK points. Or a
            ``thz.onebit.Frame``, which then settles the method, the pulse and all later pilots.
            Where pulses overlap, list random symbols: a short cycle biases the phase.
        method: "correlation", or "deflection" for the paper's Algorithm 1. A
            ``thz.onebit.Correlation`` or ``thz.onebit.Deflection`` gives other settings.
        data_len: The symbols between two fields of pilots. With None there are no later pilots.
        tracking_pilots: The symbols of each later field. With None, `pilots` comes again.
        search: It needs later pilots, and works by correlation whatever the method.
        waveform: The ``thz.onebit.Waveform`` of listed pilots. None stands for square pulses.
    """

    def __init__(
        self,
        samples_per_symbol: Annotated[int, SYMBOL_LEN],
        pilots: ArrayLike | Frame,
        method: str | PhaseMethod = "correlation",
        *,
        data_len: Annotated[int | None, Whole("Data between pilots", 1, 2**25)] = None,
        tracking_pilots: ArrayLike | None = None,
        rotate: Annotated[bool, ROTATE] = True,
        search: Annotated[bool, SEARCH] = False,
        waveform: Annotated[Waveform | None, Instance("Waveform", Waveform)] = None,
    ) -> None:
        symbol_len = samples_per_symbol
        settings = phase_methods.resolve("method", method)
        if isinstance(pilots, Frame):
            if symbol_len != pilots.waveform.samples_per_symbol:
                allowed = f"the frame's {pilots.waveform.samples_per_symbol}"
                checks.refuse("samples_per_symbol", samples_per_symbol, allowed)
            if (method, data_len, waveform) != ("correlation", None, None) or (
                tracking_pilots is not None
            ):
                raise ValueError(
                    "a Frame settles method, data_len, tracking_pilots and waveform: leave them out"
                )
            super().__init__(
                _native.FrameFollower(pilots_to_search(pilots), rotate)
                if search
                else estimator_for(pilots, rotate)
            )
            return
        if waveform and waveform.samples_per_symbol != symbol_len:
            allowed = f"the waveform's {waveform.samples_per_symbol}"
            checks.refuse("samples_per_symbol", samples_per_symbol, allowed)

        def square(symbols: Symbols) -> NDArray[np.complex64]:
            return np.repeat(CONSTELLATION[symbols], symbol_len)

        first = _pilot_indices("pilots", pilots, symbol_len)
        phase_methods.check_pilots(settings, "pilots", first, is_first=True)
        nothing = later = first[:0]
        if data_len is not None:
            given = first if tracking_pilots is None else tracking_pilots
            later = _pilot_indices("tracking_pilots", given, symbol_len)
            phase_methods.check_pilots(settings, "tracking_pilots", later, is_first=False)
        elif tracking_pilots is not None:
            checks.refuse("data_len", data_len, "the number of symbols before the tracking_pilots")
        elif search:
            checks.refuse("data_len", data_len, "the length of a data field, with search=True")
        fields = KnownFields(first, nothing, later)
        frame = _native.Frame(symbol_len, *fields, data_len or 2**16, ENDLESS)
        known = _native.Pilots(frame, pulses_of(waveform) if waveform else [1.0] * symbol_len)
        if search:
            phase_methods.check_searchable(pilots=first, tracking_pilots=later)
            super().__init__(_native.FrameFollower(known, rotate))
            return
        modulate = waveform.modulate if waveform else square
        steering = phase_methods.steering(settings, symbol_len, fields, modulate, rotate)
        super().__init__(_native.PhaseEstimator(known, steering, rotate))

    def phase(self) -> float:
        """The rotation in front of the comparators, in radians from −π to π."""
        return self._kernel.phase()


def _pilot_indices(name: str, pilots: ArrayLike, samples_per_symbol: int) -> Symbols:
    points = checks.as_array(pilots)
    if points.dtype.kind == "c":
        on_diagonal = np.isclose(np.abs(points.real), np.abs(points.imag), rtol=1e-3, atol=0)
        if not np.all(on_diagonal & (points != 0)):
            checks.refuse(name, pilots, "QPSK points on the diagonals, or their indices")
        pilots = 2 * (points.imag < 0) + (points.real < 0)
    symbols = checks.indices(name, pilots, 4)
    checks.integer(
        f"the number of {name}", len(symbols), 1, MAX_FIELD_SAMPLES // samples_per_symbol
    )
    return symbols
