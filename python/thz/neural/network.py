# SPDX-License-Identifier: GPL-3.0-or-later
"""A dense network as plain arrays."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..core import checks, files, reprs
from ..core.parameters import Whole

MAX_WEIGHTS = 2**24
MAX_CLASSES = 256
MAX_SAMPLES_PER_SYMBOL = 1024
SYMBOL_LEN = Whole("Samples per symbol", 1, MAX_SAMPLES_PER_SYMBOL)


@dataclass(frozen=True, eq=False)
class Layer:
    """activation(weights · x + bias).

    Args:
        weights: One row for each output.
        bias: One value for each output.
        activation: "none", "sigmoid", "tanh" or "relu".
    """

    weights: NDArray[np.float64]
    bias: NDArray[np.float64]
    activation: str = "none"

    __repr__ = reprs.brief

    def __post_init__(self) -> None:
        checks.choice("activation", self.activation, ("none", "sigmoid", "tanh", "relu"))
        checks.store(
            self,
            weights=checks.reals("weights", self.weights, MAX_WEIGHTS, ndim=2),
            bias=checks.reals("bias", self.bias, MAX_WEIGHTS),
        )
        if len(self.bias) != len(self.weights):
            checks.refuse("bias", self.bias, f"{len(self.weights)} values, one for each output")


@dataclass(frozen=True, eq=False)
class Network:
    """Dense layers and a final softmax, which give the probability of each symbol index.

    The input is a symbol and as many neighbours on each side, in time order. Each has its I signs
    and then its Q signs (He et al., eq. 19).
    """

    layers: Sequence[Layer]
    samples_per_symbol: int

    def __post_init__(self) -> None:
        layers = tuple(checks.instance("layers", layer, Layer) for layer in self.layers)
        if not layers or any(len(a.bias) != b.weights.shape[1] for a, b in pairwise(layers)):
            shapes = [layer.weights.shape for layer in layers]
            checks.refuse("layers", shapes, "a chain in which each takes the outputs of the last")
        symbol_len = SYMBOL_LEN.check("samples_per_symbol", self.samples_per_symbol)
        checks.store(self, layers=layers, samples_per_symbol=symbol_len)
        checks.integer("the number of outputs", self.classes, 2, MAX_CLASSES)
        window_shape(self.inputs, symbol_len, None)

    @property
    def inputs(self) -> int:
        """The number of signs that the network sees."""
        return int(self.layers[0].weights.shape[1])

    @property
    def context(self) -> int:
        """The neighbours that it sees on each side."""
        return window_shape(self.inputs, self.samples_per_symbol, None)[1]

    @property
    def classes(self) -> int:
        """The size of the constellation."""
        return len(self.layers[-1].bias)

    @property
    def parameter_count(self) -> int:
        """All weights and biases."""
        return sum(layer.weights.size + layer.bias.size for layer in self.layers)

    def to_onnx(self) -> bytes:
        """The content of an ONNX file that carries the network and its settings."""
        from .onnx_export import export

        return export(self.layers, self.samples_per_symbol, self.context)

    def save(self, path: files.PathLike) -> None:
        """Writes that ONNX file."""
        content = self.to_onnx()
        with files.writing(path) as file:
            file.write(content)


def from_native(layers: Iterable[_native.DenseLayer], samples_per_symbol: int) -> Network:
    """The network that a kernel has trained."""

    def convert(layer: _native.DenseLayer) -> Layer:
        bias = np.array(layer.bias)
        return Layer(np.reshape(layer.weights, (len(bias), -1)), bias, layer.activation.name)

    return Network([convert(layer) for layer in layers], samples_per_symbol)


def to_native(network: Network, log_sigmoid: bool = False) -> _native.DenseNetwork:
    """For a kernel. `log_sigmoid` makes that the activation of the last layer."""
    names = [layer.activation for layer in network.layers]
    if log_sigmoid:
        names[-1] = "log_sigmoid"
    return _native.DenseNetwork(
        [
            _native.DenseLayer(layer.weights, layer.bias, _native.Activation.__members__[name])
            for layer, name in zip(network.layers, names, strict=True)
        ]
    )


def window_shapes(inputs: int) -> list[tuple[int, int]]:
    """Each pair of samples per symbol and context that makes so many inputs."""
    return [
        (inputs // signs, neighbours)
        for neighbours in range(_native.max_context + 1)
        if inputs % (signs := 2 * (2 * neighbours + 1)) == 0
        and 0 < inputs // signs <= MAX_SAMPLES_PER_SYMBOL
    ]


def window_shape(
    inputs: int, samples_per_symbol: int | None, context: int | None
) -> tuple[int, int]:
    """The samples per symbol and context of a model with so many inputs, given either or both."""
    fitting = window_shapes(inputs)
    matching = [
        (samples, neighbours)
        for samples, neighbours in fitting
        if samples_per_symbol in (None, samples) and context in (None, neighbours)
    ]
    if len(matching) == 1:
        return matching[0]
    options = " or ".join(f"samples_per_symbol={s} with context={c}" for s, c in fitting)
    if matching:
        raise ValueError(f"the model's {inputs} inputs could be {options}: say which")
    raise ValueError(
        f"the model takes {inputs} inputs, which is not 2·samples_per_symbol·(2·context + 1) for "
        f"samples_per_symbol={samples_per_symbol} and context={context}"
        + (f"; it fits {options}" if fitting else "")
    )
