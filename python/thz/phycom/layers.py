# SPDX-License-Identifier: GPL-3.0-or-later
"""The layers. Their values describe the channel, and they apply its inverse."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..core import checks
from ..core.parameters import Complex, Complexes, Flag, Instance, Real, Whole, checked
from ..impairments.iq import IqMismatch

MAX_TAPS = 128
MAX_KNOTS = 512
MAX_ORDER = 9

_FROZEN = Flag("Frozen", help="Keeps the values that the layer is given, and does not train them.")


@dataclass(frozen=True)
class Layer:
    """What every layer derives from."""

    frozen: Annotated[bool, _FROZEN] = field(default=False, kw_only=True)


@checked
@dataclass(frozen=True)
class Dc(Layer):
    """Removes a DC offset.

    Args:
        offset: The offset of a frozen layer. Training starts from the mean.
    """

    offset: Annotated[complex, Complex("Offset")] = 0j


@checked
@dataclass(frozen=True)
class Iq(Layer):
    """Corrects I/Q imbalance with a real 2×2 matrix (eqs. 33 to 35).

    Args:
        mismatch: The ``IqMismatch`` to start from. None is a perfect mixer.
    """

    mismatch: Annotated[IqMismatch | None, Instance("I/Q imbalance", IqMismatch)] = None

    def __post_init__(self) -> None:
        if self.mismatch is not None and not np.linalg.cond(self.mismatch.matrix) < 1e6:
            checks.refuse("mismatch", self.mismatch, "one that can be undone")


@checked
@dataclass(frozen=True)
class Cfo(Layer):
    """Removes a carrier frequency offset (CFO; eqs. 36 to 39).

    The pilots are searched for it first: at any frequency if two are neighbours, and within
    ±1/(2·d) cycles per symbol if they are all d apart.

    Args:
        frequency_offset: The offset to start from, in cycles per symbol.
    """

    frequency_offset: Annotated[
        float, Real("Frequency offset", -0.5, 0.5, hint="cycles per symbol")
    ] = 0.0


@checked
@dataclass(frozen=True)
class InverseFir(Layer):
    """Removes the ISI of an FIR channel by zero forcing (eqs. 40 to 43), of minimum phase or not.

    A channel with a deep notch needs ``WidelyLinearFir``, which amplifies the noise less.

    Args:
        taps: How many taps the channel has, up to 128, or a list of them to start from.
    """

    taps: int | Sequence[complex] = 8

    def __post_init__(self) -> None:
        if isinstance(self.taps, int | float | np.integer):
            checks.store(self, taps=checks.integer("taps", self.taps, 1, MAX_TAPS))
        else:
            checks.store(self, taps=checks.complexes("taps", self.taps, MAX_TAPS))
            if not np.any(self.taps):
                checks.refuse("taps", self.taps, "not all zero")


@checked
@dataclass(frozen=True)
class WidelyLinearFir(Layer):
    """An equaliser with taps on the signal and on its conjugate.

    y[n] = Σ direct[k]·x[n + delay − k] + image[k]·conj(x[n + delay − k]). It removes ISI, and an
    I/Q imbalance that depends on frequency too. Least squares makes it the MMSE equaliser.

    Args:
        taps: The length of both filters.
        delay: The decision delay: how many samples it looks ahead. None is half the taps.
        direct: The taps on the signal to start from.
        image: The taps on its conjugate to start from.
    """

    taps: Annotated[int, Whole("Taps", 1, MAX_TAPS)] = 31
    delay: int | None = None
    direct: Annotated[Sequence[complex] | None, Complexes("Direct taps", 1, MAX_TAPS)] = field(
        default=None, repr=False
    )
    image: Annotated[Sequence[complex] | None, Complexes("Image taps", 1, MAX_TAPS)] = field(
        default=None, repr=False
    )

    def __post_init__(self) -> None:
        delay = self.taps // 2 if self.delay is None else self.delay
        checks.store(self, delay=checks.integer("delay", delay, 0, self.taps - 1))
        for name, given in (("direct", self.direct), ("image", self.image)):
            if given is not None:
                checks.integer(f"the length of {name}", len(given), self.taps, self.taps)


@checked
@dataclass(frozen=True)
class Phase(Layer):
    """Removes phase noise that wanders within a frame (eqs. 44 to 47).

    Args:
        knots: How many phases it fits, up to 512, evenly over the frame. Or a list of those phases
            to start from.
        staircase: Holds the phase at each knot, as the paper does. Otherwise it is linear between.
        step_deg: The deviation per symbol, in degrees, of the random walk that is expected. It
            keeps knots near their neighbours where symbols say little. None leaves them free.
    """

    knots: int | Sequence[float] = 10
    staircase: Annotated[bool, Flag("Staircase")] = False
    step_deg: Annotated[float | None, Real("Expected step", 1e-6, 360)] = 1.0

    def __post_init__(self) -> None:
        checks.store(
            self,
            knots=checks.integer("knots", self.knots, 1, MAX_KNOTS)
            if isinstance(self.knots, int | float | np.integer)
            else tuple(checks.reals("knots", self.knots, MAX_KNOTS).tolist()),
        )


@checked
@dataclass(frozen=True)
class Polynomial(Layer):
    """Undoes an amplifier's compression (AM/AM and AM/PM), as a memoryless post-distorter.

    y = x + c₃·x·|x|² + c₅·x·|x|⁴ + …, and with `even` also c₂·|x|² + c₄·|x|⁴ + …. It belongs after
    the filter for an amplifier in the transmitter, and before it for one in the receiver.

    Args:
        order: The highest power.
        even: Adds the even powers, for a real signal of which one side is compressed more.
        coefficients: Those to start from, by rising power.
    """

    order: Annotated[int, Whole("Order", 2, MAX_ORDER)] = 3
    even: Annotated[bool, Flag("Even powers")] = False
    coefficients: Annotated[Sequence[complex] | None, Complexes("Coefficients", 1, MAX_ORDER)] = (
        None
    )

    def __post_init__(self) -> None:
        if self.order % 2 == 0 and not self.even:
            checks.refuse("order", self.order, "odd, unless even is True")
        if self.coefficients is not None:
            count = len(orders_of(self))
            checks.integer("the length of coefficients", len(self.coefficients), count, count)


def orders_of(layer: Polynomial) -> list[int]:
    """The powers that have a coefficient."""
    return [order for order in range(2, layer.order + 1) if layer.even or order % 2]


def polynomial_term(values: NDArray[np.complex64], order: int) -> NDArray[np.complex64]:
    """What a coefficient of that order multiplies."""
    powers = (np.square(values.real) + np.square(values.imag)) ** (order // 2)
    return np.asarray(powers * values if order % 2 else powers, np.complex64)


def telling_orders(points: NDArray[np.complex64], orders: Sequence[int]) -> list[int]:
    """Those whose term, on the points, is no sum of a gain, an offset and the terms before it.

    With any other, a polynomial can keep every point in place and flatten itself around them. That
    lowers the EVM by deciding, and corrects nothing.
    """
    points = points / np.abs(points).max()
    columns = [points, np.ones_like(points)]
    telling: list[int] = []
    for order in orders:
        trial = [*columns, polynomial_term(points, order)]
        if np.linalg.matrix_rank(np.array(trial), tol=1e-4) == len(trial):
            columns, telling = trial, [*telling, order]
    return telling


def native_layer(layer: Layer, frame_len: int, decimation: int = 1) -> _native.Layer:
    """The kernel's layer, at the values that training starts from. Only a filter can decimate."""
    match layer:
        case Dc():
            return _native.DcLayer(layer.offset)
        case Iq():
            inverse = np.eye(2) if layer.mismatch is None else np.linalg.inv(layer.mismatch.matrix)
            return _native.WidelyLinearLayer(inverse.ravel().tolist(), 0, False)
        case Cfo():
            return _native.CfoLayer(2 * math.pi * layer.frequency_offset)
        case InverseFir():
            return _inverse_fir(layer.taps)
        case WidelyLinearFir():
            return _widely_linear(layer, decimation)
        case Polynomial():
            orders = orders_of(layer)
            return _native.PolynomialLayer(layer.coefficients or [0j] * len(orders), orders)
        case Phase():
            knots = [0.0] * layer.knots if isinstance(layer.knots, int) else layer.knots
            step = math.radians(layer.step_deg or 0)
            return _native.PhaseLayer(knots, frame_len, layer.staircase, step)
    raise checks.refusal("layers", layer, "objects from thz.layers")


def _inverse_fir(given: int | Sequence[complex]) -> _native.Layer:
    if isinstance(given, int):
        return _native.InverseFirLayer([1] + [0] * (given - 1), 0, True)
    taps = np.trim_zeros(np.array(given), "f")
    zeros = np.roots(taps)
    outside = np.abs(zeros) > 1
    inner = taps[0] * np.prod(-zeros[outside]) * np.atleast_1d(np.poly(zeros[~outside]))
    outer = [*np.atleast_1d(np.poly(1 / zeros[outside]))[1:], *[0] * (len(given) - len(taps))]
    return _native.InverseFirLayer([complex(x) for x in (*inner, *outer)], len(outer), False)


def _widely_linear(layer: WidelyLinearFir, decimation: int) -> _native.Layer:
    delay, is_blank = layer.delay or 0, layer.direct is None and layer.image is None
    direct = np.eye(layer.taps)[delay] if is_blank else layer.direct or np.zeros(layer.taps)
    matrices = [
        IqMismatch.from_coefficients(mu, nu).matrix
        for mu, nu in zip(direct, layer.image or [0] * layer.taps, strict=True)
    ]
    return _native.WidelyLinearLayer(np.ravel(matrices).tolist(), delay, is_blank, decimation)


def parameter_count(layer: Layer) -> int:
    """Its real parameters."""
    return native_layer(layer, 2).parameter_count


def unknowns(layer: Layer) -> int:
    """The real values that only pilots can settle. Knots that are tied together count as one."""
    if layer.frozen:
        return 0
    return 1 if isinstance(layer, Phase) and layer.step_deg is not None else parameter_count(layer)
