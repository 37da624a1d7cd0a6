"""ONNX graphs built by hand, in the forms that exporters write."""

from itertools import pairwise

import numpy as np
from onnx import TensorProto, helper, numpy_helper


def layers(widths, seed=0):
    random = np.random.default_rng(seed)
    return [
        (random.normal(0, 2 / np.sqrt(a), (b, a)), random.normal(0, 0.3, b))
        for a, b in pairwise(widths)
    ]


def dense(
    widths,
    activation="Sigmoid",
    *,
    form="gemm",
    last="Softmax",
    batch="n",
    dtype=np.float32,
    seed=0,
):
    """With "gemm" as PyTorch writes torch.nn.Linear; with "matmul" as Keras and scikit-learn do."""
    nodes, constants, value = [], {}, "input"

    def add(operator, *operands, **attributes):
        nonlocal value
        output = f"/{len(nodes)}/{operator}_output_0"
        nodes.append(helper.make_node(operator, [value, *operands], [output], **attributes))
        value = output

    for index, (weights, bias) in enumerate(layers(widths, seed)):
        names = f"{index}.weight", f"{index}.bias"
        if index:
            add(activation)
        if form == "gemm":
            add("Gemm", *names, alpha=1.0, beta=1.0, transB=1)
        else:
            add("MatMul", names[0])
            add("Add", names[1])
        constants |= {names[0]: weights if form == "gemm" else weights.T, names[1]: bias}
    if last:
        add(last, **({"axis": 1} if "Softmax" in last else {}))
    return graph(nodes, constants, [batch, widths[0]], [batch, widths[-1]], dtype)


def graph(nodes, constants, input_shape, output_shape, dtype=np.float32):
    kind = TensorProto.DOUBLE if dtype == np.float64 else TensorProto.FLOAT
    arrays = {name: np.asarray(value) for name, value in constants.items()}
    body = helper.make_graph(
        nodes,
        "main_graph",
        [helper.make_tensor_value_info("input", kind, input_shape)],
        [helper.make_tensor_value_info(nodes[-1].output[0], kind, output_shape)],
        [
            numpy_helper.from_array(array.astype(dtype) if array.dtype.kind == "f" else array, name)
            for name, array in arrays.items()
        ],
    )
    return helper.make_model(body, ir_version=8, opset_imports=[helper.make_opsetid("", 17)])
