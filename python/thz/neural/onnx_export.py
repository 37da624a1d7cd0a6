# SPDX-License-Identifier: GPL-3.0-or-later
"""Writing a dense network as ONNX."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from numpy.typing import NDArray
from onnx import TensorProto, helper, numpy_helper

from .. import _native

FORMAT_VERSION = 1
METADATA_PREFIX = "gr_thz."

# Old enough for every runtime since 2020. The onnx package would write its own newest.
IR_VERSION = 7
OPSET = 13


class _Layer(Protocol):
    @property
    def weights(self) -> NDArray[np.float64]: ...
    @property
    def bias(self) -> NDArray[np.float64]: ...
    @property
    def activation(self) -> str: ...


def export(layers: Sequence[_Layer], samples_per_symbol: int, context: int) -> bytes:
    """A model from "signs" [batch, inputs] to "probabilities" [batch, classes]."""
    nodes, tensors, value = [], [], "signs"
    for index, layer in enumerate(layers):
        names = [f"weights{index}", f"bias{index}"]
        for name, array in zip(names, (layer.weights, layer.bias), strict=True):
            tensors.append(numpy_helper.from_array(array.astype(np.float32), name))
        nodes.append(helper.make_node("Gemm", [value, *names], [f"sum{index}"], transB=1))
        if layer.activation != "none":
            operator = layer.activation.capitalize()
            nodes.append(helper.make_node(operator, [f"sum{index}"], [f"output{index}"]))
        value = nodes[-1].output[0]
    nodes.append(helper.make_node("Softmax", [value], ["probabilities"], axis=1))

    inputs, classes = layers[0].weights.shape[1], len(layers[-1].bias)
    graph = helper.make_graph(
        nodes,
        "one-bit demodulator",
        [helper.make_tensor_value_info("signs", TensorProto.FLOAT, ["batch", inputs])],
        [helper.make_tensor_value_info("probabilities", TensorProto.FLOAT, ["batch", classes])],
        tensors,
    )
    model = helper.make_model(
        graph,
        ir_version=IR_VERSION,
        opset_imports=[helper.make_opsetid("", OPSET)],
        producer_name="gr-thz",
        producer_version=_native.version,
    )
    settings = {
        "format_version": FORMAT_VERSION,
        "samples_per_symbol": samples_per_symbol,
        "context": context,
    }
    helper.set_model_props(model, {METADATA_PREFIX + k: str(v) for k, v in settings.items()})
    return bytes(model.SerializeToString())
