# SPDX-License-Identifier: GPL-3.0-or-later
"""Recognising a plain dense network in an ONNX graph, so that it can run natively."""

from dataclasses import replace
from typing import Any

import numpy as np
import onnx
from numpy.typing import NDArray

from .network import MAX_WEIGHTS, Layer

_ACTIVATIONS = {"Sigmoid": "sigmoid", "Tanh": "tanh", "Relu": "relu"}
_SOFTMAXES = {"Softmax", "LogSoftmax"}
# Applied to [batch, n] with a result of [batch, n], these change no value.
_PASSIVE = {"Identity", "Flatten", "ZipMap"}
_FLOATS = {onnx.TensorProto.FLOAT, onnx.TensorProto.DOUBLE}


class NotDense(Exception):
    """The graph is more than a chain of dense layers. The text says where."""


def dense_layers(
    model: onnx.ModelProto, output: str, positions: NDArray[np.intp]
) -> tuple[list[Layer], bool]:
    """The layers that lead to this output, and whether a softmax follows them.

    `positions` has the shape of one input, and says where each of its signs lies in a window.
    onnxruntime has already accepted the model, so it is well formed.
    """
    constants = _constants(model.graph)
    path = _path_to(model.graph, output, constants)
    if positions.ndim > 1 and not (path and path[0].op_type in ("Flatten", "Reshape")):
        raise NotDense("it does not begin by flattening its input")
    path = [node for node in path if not _is_passive(node)]
    ends_in_softmax = bool(path) and path[-1].op_type in _SOFTMAXES
    if ends_in_softmax and _attributes(path.pop()).get("axis", 1) not in (1, -1):
        raise NotDense("its softmax is not over the classes")

    layers: list[Layer] = []
    for node in path:
        width = len(layers[-1].bias) if layers else positions.size
        operands = [constants.get(name) for name in node.input if name]
        if node.op_type in ("Gemm", "MatMul"):
            layers.append(_product(node, operands, width))
        elif node.op_type == "Reshape":
            shape = np.ravel(operands[1]).tolist()  # type: ignore[arg-type]
            if len(shape) != 2 or (shape[1] != width and shape != [0, -1]):
                raise NotDense(f"it reshapes to {shape}")
        else:
            if not layers or layers[-1].activation != "none":
                layers.append(_identity(width))
            layers[-1] = _extended(layers[-1], node, operands)
    if not layers:
        raise NotDense("it has no layers")
    layers[0] = replace(layers[0], weights=layers[0].weights[:, np.argsort(positions.ravel())])
    return layers, ends_in_softmax


def _constants(graph: onnx.GraphProto) -> dict[str, NDArray[Any]]:
    constants = {tensor.name: onnx.numpy_helper.to_array(tensor) for tensor in graph.initializer}
    for node in graph.node:
        attributes = _attributes(node)
        source = constants.get(node.input[0]) if node.input else None
        if node.op_type == "Constant" and "value" in attributes:
            constants[node.output[0]] = onnx.numpy_helper.to_array(attributes["value"])
        elif node.op_type == "Transpose" and source is not None:
            constants[node.output[0]] = np.transpose(source, attributes.get("perm"))
        elif node.op_type == "Identity" and source is not None:
            constants[node.output[0]] = source
    return constants


def _path_to(
    graph: onnx.GraphProto, output: str, constants: dict[str, Any]
) -> list[onnx.NodeProto]:
    """The nodes from the input to this output, each of which has one operand that varies."""
    producers = {name: node for node in graph.node for name in node.output}
    path = []
    while (node := producers.pop(output, None)) is not None:
        varying = [name for name in node.input if name and name not in constants]
        if len(varying) != 1 or node.domain not in ("", "ai.onnx", "ai.onnx.ml"):
            raise NotDense(f"its {node.op_type} is not part of a simple chain")
        path.append(node)
        output = varying[0]
    return path[::-1]


def _attributes(node: onnx.NodeProto) -> dict[str, Any]:
    return {each.name: onnx.helper.get_attribute_value(each) for each in node.attribute}


def _is_passive(node: onnx.NodeProto) -> bool:
    attributes = _attributes(node)
    if node.op_type == "Cast":
        return attributes["to"] in _FLOATS
    return node.op_type in _PASSIVE and attributes.get("axis", 1) in (1, -1)


def _per_output(values: NDArray[Any] | None, width: int) -> NDArray[np.float64]:
    if values is None or values.shape not in ((), (1,), (1, 1), (width,), (1, width)):
        raise NotDense("it combines a layer with something other than one constant per output")
    return np.broadcast_to(values.ravel(), width).astype(np.float64)


def _identity(width: int) -> Layer:
    if width**2 > MAX_WEIGHTS:
        raise NotDense("it scales a very wide layer")
    return Layer(np.eye(width), np.zeros(width))


def _product(node: onnx.NodeProto, operands: list[NDArray[Any] | None], width: int) -> Layer:
    attributes = _attributes(node)
    matrix = operands[1]
    if operands[0] is not None or matrix is None or matrix.ndim != 2 or attributes.get("transA"):
        raise NotDense(f"its {node.op_type} does not multiply the batch by a constant matrix")
    weights = (matrix if attributes.get("transB") else matrix.T).astype(np.float64)
    if weights.shape[1] != width or weights.size > MAX_WEIGHTS:
        raise NotDense(f"it has a matrix of shape {matrix.shape}")
    bias = _per_output(operands[2] if len(operands) > 2 else np.zeros(1), len(weights))
    return Layer(attributes.get("alpha", 1.0) * weights, attributes.get("beta", 1.0) * bias)


def _extended(layer: Layer, node: onnx.NodeProto, operands: list[NDArray[Any] | None]) -> Layer:
    """The layer, with an activation or an elementwise constant taken into it."""
    if node.op_type in _ACTIVATIONS:
        return replace(layer, activation=_ACTIVATIONS[node.op_type])
    if node.op_type not in ("Add", "Mul"):
        raise NotDense(f"it uses {node.op_type}")
    values = _per_output(operands[1] if operands[0] is None else operands[0], len(layer.bias))
    if node.op_type == "Add":
        return replace(layer, bias=layer.bias + values)
    return Layer(layer.weights * values[:, None], layer.bias * values)
