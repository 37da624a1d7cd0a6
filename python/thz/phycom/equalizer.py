# SPDX-License-Identifier: GPL-3.0-or-later
"""The equaliser block."""

from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from ..core import checks
from ..core.block import FramedReceiver, report_fields
from ..core.constellations import ConstellationLike
from ..core.palette import Stream, messages, palette
from ..core.parameters import Choice, Flag, Parameter, Whole
from .frame import (
    CATEGORY,
    CONSTELLATION,
    FRAME_LEN,
    PILOTS,
    POSITIONS,
    RULES,
    native_frame,
    points_of,
)
from .layers import (
    InverseFir,
    Iq,
    Layer,
    Polynomial,
    WidelyLinearFir,
    native_layer,
    orders_of,
    telling_orders,
    unknowns,
)

METHODS = {
    "progressive": "Progressive",
    "self_training": "Self-training (PhyCOM2)",
    "supervised": "Supervised (PhyCOM1)",
}
MAX_LAYERS = 16
MAX_PARAMETERS = 1024
MAX_DERIVATIVES = 2**24


def least_pilots(layers: Sequence[Layer]) -> int:
    """Each pilot settles two real values."""
    return max(-(-sum(map(unknowns, layers)) // 2), 1)


def _is_on_a_line(values: ArrayLike) -> bool:
    squares = np.square(np.asarray(values, complex))
    return bool(abs(squares.sum()) > 0.999 * np.abs(squares).sum())


def _decimations(layers: Sequence[Layer], samples_per_symbol: int) -> list[int]:
    """Of each layer. The first widely linear filter brings the rate down to that of the symbols."""
    decimations = [1] * len(layers)
    if samples_per_symbol > 1:
        filters = [x for x in layers if isinstance(x, InverseFir | WidelyLinearFir)]
        if not (filters and isinstance(filters[0], WidelyLinearFir) and filters[0].taps > 1):
            raise ValueError(
                "with samples_per_symbol=2, the first filter among the layers must be a "
                "WidelyLinearFir of at least 2 taps"
            )
        decimations[layers.index(filters[0])] = samples_per_symbol
    return decimations


def _check_polynomials(layers: Sequence[Layer], constellation: ConstellationLike) -> None:
    """Those after the last filter see the constellation's points, which must pin them down."""
    for layer in reversed(layers):
        if isinstance(layer, InverseFir | WidelyLinearFir):
            return
        if isinstance(layer, Polynomial) and not layer.frozen:
            telling = telling_orders(points_of(constellation), orders_of(layer))
            if idle := [order for order in orders_of(layer) if order not in telling]:
                raise ValueError(
                    f"the constellation has too few levels for a Polynomial with order {idle[0]} "
                    "after the filters, which would only flatter the EVM"
                )


@palette(
    "PhyCOM Equaliser",
    CATEGORY,
    outputs=[Stream(), *messages("estimate", "locked", "evm_db", "frequency_offset")],
    rules=[
        *RULES,
        "frames != 'once' or method == 'progressive'",
        "samples_per_symbol == 1 or len(more_layers) > 0 or "
        "'WidelyLinearFir' in (layer1, layer2, layer3, layer4, layer5, layer6)",
    ],
)
class phycom_equalizer(FramedReceiver[_native.LayeredEqualizer]):
    """An adaptive equaliser for ISI, I/Q imbalance, CFO and phase noise together (PhyCOM).

    It is a stack of layers, of which each undoes one fault. On every frame, Levenberg–Marquardt
    fits them all together to the pilots and then to decisions. A search of the pilots for gain,
    delay and frequency gives it a start.

    Input: frames with one or two samples for each symbol, at any gain. They start with the stream
    or at a frame tag, such as those of ``synchronizer``.
    Output: the frames' symbols, equalised, with their pilots. A silent frame stays silent.
    Message "estimate", after each frame: the dictionary that ``estimate`` returns.
    Message "locked", at each change: whether the frame was found. Each loss also gives a warning.
    Messages "evm_db" and "frequency_offset", after each frame: the EVM against pilots and
    decisions, and what a ``Cfo`` layer has found, in cycles per symbol.

    Args:
        layers: Objects from ``thz.layers``, in the order that the receiver applies them. They may
            have 1,024 real parameters, and 2^24 when multiplied by `frame_len`.
        pilots: There must be at least one for every two real parameters of the layers.
        method: "supervised" fits the pilots (PhyCOM1), and "self_training" then all decisions at
            once (PhyCOM2). "progressive" trusts ever more decisions, from the pilots outwards.
        continuous: Each frame starts from the last that locked, and runs on from the one before
            unless a tag parts them. With False each is a burst of its own, as in the paper.
        repeat_pilots: With False only the first frame of a stream has pilots, and decisions carry
            the rest. That needs "progressive" and `continuous`.
        max_iterations: The most steps that one fit takes.
        samples_per_symbol: With 2, the first ``WidelyLinearFir`` is fractionally spaced: its taps
            are half a symbol apart, and it also corrects the sampling phase.
    """

    def __init__(
        self,
        layers: Annotated[Sequence[Layer], Parameter("Layers")],
        frame_len: Annotated[int, FRAME_LEN],
        pilots: Annotated[ArrayLike, PILOTS],
        pilot_positions: Annotated[ArrayLike, POSITIONS],
        constellation: Annotated[ConstellationLike, CONSTELLATION],
        method: Annotated[str, Choice("Training", options=METHODS, dtype="string")] = "progressive",
        continuous: Annotated[bool, Flag("Continuous")] = True,
        repeat_pilots: Annotated[bool, Flag("Repeat the pilots")] = True,
        max_iterations: Annotated[int, Whole("Most iterations", 0, 1000)] = 50,
        samples_per_symbol: Annotated[int, Whole("Samples per symbol", 1, 2)] = 1,
    ) -> None:
        frame = native_frame(frame_len, pilots, pilot_positions, constellation, least_data=0)
        is_list = isinstance(layers, list | tuple) and 0 < len(layers) <= MAX_LAYERS
        if not (is_list and all(isinstance(layer, Layer) for layer in layers)):
            checks.refuse("layers", layers, f"a list of 1 to {MAX_LAYERS} objects from thz.layers")
        if not (repeat_pilots or (continuous and method == "progressive")):
            checks.refuse("repeat_pilots", repeat_pilots, "True, unless continuous and progressive")
        if np.size(pilots) < (least := least_pilots(layers)):
            raise ValueError(
                f"too few pilots: these layers need at least {least}, one for every two real "
                f"parameters, got {np.size(pilots)}"
            )
        has_image = any(isinstance(x, Iq | WidelyLinearFir) and not x.frozen for x in layers)
        if has_image and _is_on_a_line(pilots) and not _is_on_a_line(points_of(constellation)):
            raise ValueError(
                "too few pilots: they lie on one line, and so show only one of I and Q"
            )
        _check_polynomials(layers, constellation)
        decimations = _decimations(layers, samples_per_symbol)
        stack = [
            native_layer(x, frame_len, step) for x, step in zip(layers, decimations, strict=True)
        ]
        size = sum(layer.parameter_count for layer in stack)
        checks.integer("the parameters of the layers", size, 1, MAX_PARAMETERS)
        checks.integer(
            "frame_len times the parameters of the layers", size * frame_len, 1, MAX_DERIVATIVES
        )
        super().__init__(
            _native.LayeredEqualizer(
                stack,
                [layer.frozen for layer in layers],
                frame,
                getattr(_native.TrainingMethod, method),
                continuous,
                repeat_pilots,
                max_iterations,
            )
        )

    def estimate(self) -> dict[str, Any] | None:
        """What the last frame showed, by the names in docs/phycom.md, or None before the first."""
        return report_fields(self._kernel.estimate())
