# SPDX-License-Identifier: GPL-3.0-or-later
"""The layers. Their values describe the channel, and they apply its inverse."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from .. import _native
from ..core import checks
from ..impairments.iq import IqMismatch

MAX_TAPS = 128
MAX_KNOTS = 512


@dataclass(frozen=True)
class Layer(ABC):
    """What every layer derives from. One that is `frozen` keeps the values that it is given."""

    frozen: bool = field(default=False, kw_only=True)

    def __post_init__(self) -> None:
        checks.store(self, frozen=checks.flag("frozen", self.frozen))

    @abstractmethod
    def _to_native(self, frame_len: int) -> _native.Layer: ...

    def _unknowns(self) -> int:
        """The real values that only pilots can settle."""
        return 0 if self.frozen else self._to_native(2).parameter_count


@dataclass(frozen=True)
class Dc(Layer):
    """Removes a DC offset.

    Args:
        offset: For a frozen layer. Training starts from the mean.
        frozen: Keeps it.
    """

    offset: complex = 0j

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.complex_number("offset", self.offset)

    def _to_native(self, frame_len: int) -> _native.Layer:
        return _native.DcLayer(self.offset)


@dataclass(frozen=True)
class Iq(Layer):
    """Undoes an unbalanced mixer with a real 2×2 matrix (eqs. 33 to 35).

    Args:
        mismatch: The ``IqMismatch`` to start from. None is a perfect mixer.
        frozen: Keeps it.
    """

    mismatch: IqMismatch | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.instance("mismatch", self.mismatch, IqMismatch, optional=True)
        if self.mismatch is not None and not np.linalg.cond(self.mismatch.matrix) < 1e6:
            checks.refuse("mismatch", self.mismatch, "one that can be undone")

    def _to_native(self, frame_len: int) -> _native.Layer:
        inverse = np.eye(2) if self.mismatch is None else np.linalg.inv(self.mismatch.matrix)
        return _native.WidelyLinearLayer(inverse.ravel().tolist(), 0, False)


@dataclass(frozen=True)
class Cfo(Layer):
    """Removes a carrier frequency offset (eqs. 36 to 39).

    The pilots are searched for it first: at any frequency if two are neighbours, and within
    ±1/(2·d) cycles per sample if they are all d apart.

    Args:
        frequency_offset: To start from, in cycles per sample.
        frozen: Keeps it.
    """

    frequency_offset: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.number("frequency_offset (cycles per sample)", self.frequency_offset, -0.5, 0.5)

    def _to_native(self, frame_len: int) -> _native.Layer:
        return _native.CfoLayer(2 * math.pi * self.frequency_offset)


@dataclass(frozen=True)
class InverseFir(Layer):
    """Undoes an FIR channel by zero forcing (eqs. 40 to 43), whether of minimum phase or not.

    A channel with a deep notch needs ``WidelyLinearFir``, which does not amplify the noise so.

    Args:
        taps: How many the channel has, up to 128, or a list of them to start from.
        frozen: Keeps them.
    """

    taps: int | Sequence[complex] = 8

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.taps, int | float | np.integer):
            checks.store(self, taps=checks.integer("taps", self.taps, 1, MAX_TAPS))
        else:
            checks.store(self, taps=checks.complexes("taps", self.taps, MAX_TAPS))
            if not np.any(self.taps):
                checks.refuse("taps", self.taps, "not all zero")

    def _to_native(self, frame_len: int) -> _native.Layer:
        if isinstance(self.taps, int):
            return _native.InverseFirLayer([1] + [0] * (self.taps - 1), 0, True)
        taps = np.trim_zeros(np.array(self.taps), "f")
        zeros = np.roots(taps)
        outside = np.abs(zeros) > 1
        inner = taps[0] * np.prod(-zeros[outside]) * np.atleast_1d(np.poly(zeros[~outside]))
        outer = [
            *np.atleast_1d(np.poly(1 / zeros[outside]))[1:],
            *[0] * (len(self.taps) - len(taps)),
        ]
        return _native.InverseFirLayer([complex(x) for x in (*inner, *outer)], len(outer), False)


@dataclass(frozen=True)
class WidelyLinearFir(Layer):
    """An equaliser with taps on the signal and on its conjugate.

    y[n] = Σ direct[k]·x[n + delay − k] + image[k]·conj(x[n + delay − k]). It undoes an I/Q
    imbalance that depends on frequency too, and least squares makes it the MMSE equaliser.

    Args:
        taps: From 1 to 128.
        delay: The decision delay: how many samples it looks ahead. None is half the taps.
        direct: A list of `taps` values to start from.
        image: The same for the conjugate.
        frozen: Keeps them.
    """

    taps: int = 31
    delay: int | None = None
    direct: Sequence[complex] | None = field(default=None, repr=False)
    image: Sequence[complex] | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        taps = checks.integer("taps", self.taps, 1, MAX_TAPS)
        delay = (
            taps // 2 if self.delay is None else checks.integer("delay", self.delay, 0, taps - 1)
        )
        checks.store(self, taps=taps, delay=delay)
        for name in ("direct", "image"):
            if (given := getattr(self, name)) is not None:
                checks.store(self, **{name: checks.complexes(name, given, MAX_TAPS)})
                checks.integer(f"the length of {name}", len(given), taps, taps)

    def _to_native(self, frame_len: int) -> _native.Layer:
        delay, is_blank = self.delay or 0, self.direct is None and self.image is None
        direct = np.eye(self.taps)[delay] if is_blank else self.direct or np.zeros(self.taps)
        matrices = [
            IqMismatch.from_coefficients(mu, nu).matrix
            for mu, nu in zip(direct, self.image or [0] * self.taps, strict=True)
        ]
        return _native.WidelyLinearLayer(np.ravel(matrices).tolist(), delay, is_blank)


@dataclass(frozen=True)
class Phase(Layer):
    """Removes a phase that wanders within a frame (eqs. 44 to 47).

    Args:
        knots: How many, up to 512, evenly over the frame, or a list of their phases to start from.
        staircase: Holds the phase at each knot, as the paper does. Otherwise it is linear between.
        step_deg: The deviation per symbol, in degrees, of the random walk that is expected. It
            keeps knots near their neighbours where symbols say little. None leaves them free.
        frozen: Keeps the phases.
    """

    knots: int | Sequence[float] = 10
    staircase: bool = False
    step_deg: float | None = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.flag("staircase", self.staircase)
        if self.step_deg is not None:
            checks.number("step_deg", self.step_deg, 1e-6, 360)
        checks.store(
            self,
            knots=checks.integer("knots", self.knots, 1, MAX_KNOTS)
            if isinstance(self.knots, int | float | np.integer)
            else tuple(checks.reals("knots", self.knots, MAX_KNOTS).tolist()),
        )

    def _to_native(self, frame_len: int) -> _native.Layer:
        knots = [0.0] * self.knots if isinstance(self.knots, int) else self.knots
        return _native.PhaseLayer(
            knots, frame_len, self.staircase, math.radians(self.step_deg or 0)
        )

    def _unknowns(self) -> int:
        return super()._unknowns() if self.step_deg is None else min(super()._unknowns(), 1)
