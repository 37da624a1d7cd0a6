# SPDX-License-Identifier: GPL-3.0-or-later
"""What the outputs of an ONNX model mean, and how they become the scores of symbol indices.

The end of the graph gives their form. The form and the constellation then say whether there is
one output for each class or one for each bit.
"""

from dataclasses import dataclass
from enum import Enum
from typing import Any

import numpy as np
import onnx
from numpy.typing import NDArray

from .network import MAX_CLASSES, Layer

MAX_BITS = MAX_CLASSES.bit_length() - 1
# So many outputs are more often the points of QPSK and 8-PSK than the bits of 16- and 256-QAM.
_USUAL_CLASSES = (4, 8)
# These move or convert the values of their first operand, or with Concat of all, and change none.
_MOVING = {
    *("Identity", "Cast", "CastLike", "Dropout", "Reshape", "Flatten", "Squeeze", "Unsqueeze"),
    *("Transpose", "Concat", "Slice", "Gather"),
}
# What these give has no upper bound, even if a trial stays below 1.
_UNBOUNDED = {"Gemm", "MatMul", "Conv", "Add", "Relu"}
# Stands for a probability of 0, whose logarithm would make sums of scores NaN.
_TINY = 1e-37
_MAX_LOGIT = -np.log(_TINY)


class Form(Enum):
    """What kind of numbers the outputs are."""

    DISTRIBUTION = "probabilities that sum to 1"
    LOG_DISTRIBUTION = "logarithms of probabilities that sum to 1"
    SIGMOID = "sigmoids"
    TANH = "tanh values"
    PROBABILITY = "separate probabilities"
    LOGIT = "logits"


@dataclass(frozen=True)
class Meaning:
    """How `width` outputs are read. `doubt` is a warning, if that is a guess."""

    form: Form
    width: int
    are_bits: bool
    doubt: str = ""

    @property
    def classes(self) -> int:
        """The size of the constellation."""
        return 1 << self.width if self.are_bits else self.width

    @property
    def is_squashed(self) -> bool:
        """Whether the graph ends in a function that ``unsquash`` takes off."""
        return self.form in (Form.SIGMOID, Form.TANH)

    def scores(self, values: NDArray[Any]) -> NDArray[Any]:
        """Log P(index) up to a constant, from the outputs of the graph after ``unsquash``.

        A bit's logit is its LLR, and independent bits give an index the sum of the LLRs of its
        ones. Separate probabilities of classes count as if scaled to a sum of 1.
        """
        values = self._gain * values.astype(np.float32, copy=False)
        if self.form in (Form.DISTRIBUTION, Form.PROBABILITY):
            against = np.log(np.maximum(1 - values, _TINY)) if self.are_bits else 0
            values = np.log(np.maximum(values, _TINY)) - against
        if self.are_bits:
            return np.asarray(np.clip(values, -_MAX_LOGIT, _MAX_LOGIT) @ self._ones().T)
        return np.asarray(-np.logaddexp(0, -values)) if self.is_squashed else values

    def scoring_layers(self, layers: list[Layer]) -> list[Layer]:
        """The same for a dense network, but for the log-sigmoid that squashed classes need."""
        if not (self.are_bits or self.is_squashed):
            return layers
        matrix = self._gain * (self._ones() if self.are_bits else np.eye(self.width))
        *first, last = layers
        if last.activation != "none":
            return [*layers, Layer(matrix.astype(np.float64), np.zeros(self.classes))]
        return [*first, Layer(matrix @ last.weights, matrix @ last.bias)]

    @property
    def _gain(self) -> int:
        """(1 + tanh x)/2 is the sigmoid of 2x."""
        return 2 if self.form is Form.TANH else 1

    def _ones(self) -> NDArray[np.float32]:
        """[classes, bits]: the bits of each index, most significant first."""
        shifts = np.arange(self.width)[::-1]
        return (np.arange(self.classes)[:, None] >> shifts & 1).astype(np.float32)


def are_probabilities(values: NDArray[Any]) -> bool:
    """Whether each row is a distribution, or is the one probability that stands for a pair."""
    rows = values.reshape(len(values), -1)
    return _are_fractions(rows) and (rows.shape[1] == 1 or _sum_to_one(rows))


def form_of(graph: onnx.GraphProto, output: str, trial: NDArray[Any]) -> Form:
    """From the last operators that change the values, and else from the values of a trial."""
    last = {node.op_type for node in _ending(graph, output) if not _carried(node)}
    if last == {"Sigmoid"}:
        return Form.SIGMOID
    if last == {"Tanh"}:
        return Form.TANH
    if are_probabilities(trial):
        return Form.DISTRIBUTION if trial.shape[1] > 1 else Form.PROBABILITY
    if _are_fractions(trial) and not last & _UNBOUNDED:
        return Form.PROBABILITY
    if trial.shape[1] > 1 and np.all(trial <= 1e-3) and _sum_to_one(np.exp(trial)):
        return Form.LOG_DISTRIBUTION
    return Form.LOGIT


def meaning_of(form: Form, trial: NDArray[Any], stated: str, points: int | None) -> Meaning:
    """Classes or bits. `stated` may say which, and `points` the constellation's size."""
    width = trial.shape[1]
    is_joint = form in (Form.DISTRIBUTION, Form.LOG_DISTRIBUTION)
    if stated == "bits" and (is_joint or width > MAX_BITS):
        raise ValueError(
            f"model_outputs is 'bits', which takes 1 to {MAX_BITS} separate outputs, "
            f"but it has {width} {form.value}"
        )
    if stated == "bits" or width == 1:
        return Meaning(form, width, True)
    if stated == "classes" or is_joint or width > MAX_BITS or width == points:
        return Meaning(form, width, False)

    if form is Form.LOGIT:
        are_bits, is_sure = False, points is not None or width in _USUAL_CLASSES
    else:
        chances = (1 + trial) / 2 if form is Form.TANH else trial
        if np.all(chances < 0):  # The logarithms of sigmoids.
            chances = np.exp(chances)
        if _sum_to_one(chances):
            return Meaning(form, width, False)
        # Trained classes exclude each other on most inputs, and independent bits do not.
        are_rivals = np.mean(np.abs(chances.sum(axis=1) - 1) < 0.25) > 0.9
        if points is None:
            are_bits, is_sure = not (are_rivals or width in _USUAL_CLASSES), False
        else:
            are_bits = 1 << width == points
            is_sure = not are_bits or not (are_rivals or form is Form.TANH)
    bits = f"the bits of {1 << width} points" + (", +1 being a 1" if form is Form.TANH else "")
    doubt = (
        f"its {width} {form.value} could stand for {width} classes or for {bits}, and are read as "
        f"{'bits' if are_bits else 'classes'}: say which with model_outputs='classes' or 'bits'"
    )
    return Meaning(form, width, are_bits, "" if is_sure else doubt)


def unsquash(graph: onnx.GraphProto, output: str) -> str:
    """Adds an output that is this one without its sigmoid or tanh, and gives its name.

    In float32 a sigmoid is 1 from a logit of 17 on, so the LLR could not be had from its result.
    The nodes are copied, since others may need what they give.
    """
    suffix = "/gr_thz.unsquashed"
    for node in _ending(graph, output):
        copy = graph.node.add()
        copy.CopyFrom(node)
        copy.ClearField("name")
        copy.output[:] = [name and name + suffix for name in node.output]
        for index, name in enumerate(_carried(node)):
            copy.input[index] = name + suffix
        if node.op_type not in _MOVING:
            copy.op_type = "Identity"
    graph.output.add(name=output + suffix)
    return output + suffix


def _ending(graph: onnx.GraphProto, output: str) -> list[onnx.NodeProto]:
    """The nodes that last computed the output's values, and those that carried them to it."""
    producers = {name: node for node in graph.node for name in node.output}
    found, waiting = {}, [output]
    while waiting:
        if (name := waiting.pop()) not in found:
            node = producers.get(name, onnx.NodeProto())
            if node.op_type == "Log" and producers.get(node.input[0], node).op_type != "Sigmoid":
                node = onnx.NodeProto()
            found[name] = node if node.domain in ("", "ai.onnx") else onnx.NodeProto()
            waiting += _carried(found[name])
    return list(found.values())


def _carried(node: onnx.NodeProto) -> list[str]:
    """The operands that a node hands on. A Log counts, since LogSigmoid is Sigmoid and Log."""
    if node.op_type == "Concat":
        return list(node.input)
    return list(node.input[:1]) if node.op_type in {*_MOVING, "Log"} else []


def _are_fractions(rows: NDArray[Any]) -> bool:
    return bool(np.all((rows >= 0) & (rows <= 1.001)))


def _sum_to_one(rows: NDArray[Any]) -> bool:
    return bool(np.allclose(rows.sum(axis=1), 1, atol=1e-2))
