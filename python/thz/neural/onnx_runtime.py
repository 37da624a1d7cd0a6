# SPDX-License-Identifier: GPL-3.0-or-later
"""Running any ONNX classifier in onnxruntime."""

import re
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import Any

import numpy as np
import onnxruntime
from numpy.typing import NDArray

from ..core import seeds
from .network import MAX_CLASSES
from .onnx_outputs import Meaning, are_probabilities

MAX_FIXED_BATCH = 2**16
_INPUT_TYPES = {
    "tensor(float)": np.float32,
    "tensor(double)": np.float64,
    "tensor(float16)": np.float16,
}


def open_session(content: bytes) -> Any:
    """An onnxruntime session on one thread, since each block already has its own."""
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    options.log_severity_level = 4
    try:
        return onnxruntime.InferenceSession(content, options, ["CPUExecutionProvider"])
    except Exception as error:  # onnxruntime's errors share no base class.
        reason = _reason(error)
        if re.search(
            "Unsupported model IR version|under development|support for domain", str(error)
        ):
            raise ValueError(
                f"it is too new for onnxruntime {onnxruntime.__version__}: upgrade onnxruntime, or "
                f"export with an older IR version and opset ({reason})"
            ) from None
        raise ValueError(f"onnxruntime cannot load it: {reason}") from None


class Layout(Enum):
    """How a model's input holds the signs of a window."""

    FLAT = "each symbol's I signs and then its Q signs"
    ROWS = "a row of I signs and a row of Q signs"
    PAIRS = "the I and the Q sign of each sample"


def input_layout(session: Any) -> tuple[Layout, int | None]:
    """Of the model's only input, with its number of signs unless the model leaves that open."""
    inputs = session.get_inputs()
    if len(inputs) == 1 and inputs[0].type in _INPUT_TYPES:
        batch, *sizes = [n if isinstance(n, int) else None for n in inputs[0].shape] or [None]
        if (batch or 0) > MAX_FIXED_BATCH:
            raise ValueError(f"its batch is fixed at {batch}; the limit is {MAX_FIXED_BATCH}")
        match sizes:
            case [signs]:
                return Layout.FLAT, signs
            case [2, 2]:
                raise ValueError(
                    "its input of [batch, 2, 2] does not show which axis is I and Q: "
                    "export it with an input of [batch, 4], or leave the axis of the samples free"
                )
            case [2, samples]:
                return Layout.ROWS, samples and 2 * samples
            case [samples, 2]:
                return Layout.PAIRS, samples and 2 * samples
    found = ", ".join(f"{each.type} {each.shape}" for each in inputs) or "none"
    raise ValueError(
        "it must have one float input of shape [batch, signs], [batch, 2, samples] or "
        f"[batch, samples, 2], but has {found}"
    )


@dataclass(frozen=True)
class Runner:
    """Gives a session any number of windows, in the layout, type and batches that it wants."""

    session: Any
    layout: Layout
    samples_per_symbol: int
    context: int

    @property
    def inputs(self) -> int:
        """The number of signs in a window."""
        return 2 * self.samples_per_symbol * (2 * self.context + 1)

    @cached_property
    def positions(self) -> NDArray[np.intp]:
        """In the shape of one input of the model: where each of its signs lies in a window."""
        flat = np.arange(self.inputs)
        if self.layout is Layout.FLAT:
            return flat
        rows = np.hstack(list(flat.reshape(-1, 2, self.samples_per_symbol)))
        return rows if self.layout is Layout.ROWS else rows.T

    def __call__(self, output: str, windows: NDArray[Any]) -> NDArray[Any]:
        """One output, for windows of [symbols, inputs]."""
        (port,), count = self.session.get_inputs(), len(windows)
        batch = port.shape[0] if isinstance(port.shape[0], int) and port.shape[0] > 0 else count
        padded = np.zeros((count + -count % batch, *self.positions.shape), _INPUT_TYPES[port.type])
        padded[:count] = windows if self.layout is Layout.FLAT else windows[:, self.positions]
        pieces = []
        for start in range(0, count, batch):
            (result,) = self.session.run([output], {port.name: padded[start : start + batch]})
            if isinstance(result, list):  # scikit-learn's ZipMap: a dictionary for each row.
                result = np.array([[row[key] for key in sorted(row, key=int)] for row in result])
            pieces.append(np.atleast_1d(result))
        return np.asarray(np.concatenate(pieces)[:count])


@dataclass(frozen=True)
class Scorer:
    """Gives the log-probabilities of the symbol indices, up to a constant."""

    runner: Runner
    output: str
    meaning: Meaning

    def __call__(self, windows: NDArray[Any]) -> NDArray[Any]:
        """[symbols, inputs] to [symbols, classes]."""
        return self.meaning.scores(self.runner(self.output, windows).reshape(len(windows), -1))


class Trial:
    """A batch of random signs, which shows the `output` that holds the scores, and its `values`."""

    def __init__(self, runner: Runner) -> None:
        shape = 65, runner.inputs
        self._windows = seeds.fixed_bytes("trial", shape[0] * shape[1]).reshape(shape) % 2 * 2.0 - 1
        names = [each.name for each in runner.session.get_outputs()]
        try:
            results = {name: runner(name, self._windows) for name in names}
        except Exception as error:
            raise ValueError(f"onnxruntime cannot run it: {_reason(error)}") from None
        self.output = _score_output(results, shape[0])
        self.values = results[self.output].reshape(shape[0], -1)
        if np.isnan(self.values).any():
            raise ValueError("its scores are NaN")
        self._labels = {
            name: values.ravel()
            for name, values in results.items()
            if values.dtype.kind in "iu" and values.size == shape[0]
        }

    @property
    def labels_the_highest(self) -> bool:
        """Whether the model itself gives the index of its highest score as a label."""
        highest = self.values.argmax(axis=1)
        return any(np.array_equal(labels, highest) for labels in self._labels.values())

    def check_labels(self, scorer: Scorer) -> None:
        """Some exports, such as those of an SVC, have scores that are not one for each class."""
        for name, labels in self._labels.items():
            if np.mean(labels == scorer(self._windows).argmax(axis=1)) < 0.75:
                raise ValueError(
                    f"its highest score is not at the index that its output {name!r} gives: "
                    "export it with probabilities"
                )


def _score_output(results: dict[str, NDArray[Any]], batch: int) -> str:
    """The name of the one output that can be the scores. Axes of length 1 do not count."""
    names = [
        name
        for name, values in results.items()
        if values.dtype.kind == "f"
        and len(values) == batch
        and 0 < values[0].size == max(values.shape[1:], default=1) <= MAX_CLASSES
    ]
    names = [name for name in names if results[name].ndim <= 2] or names
    if len(names) > 1:
        names = [name for name in names if are_probabilities(results[name])] or names
    if len(names) != 1:
        found = ", ".join(f"{name!r} {v.dtype} {list(v.shape)}" for name, v in results.items())
        raise ValueError(
            f"it must have one output of scores, [batch, classes] with at most {MAX_CLASSES} "
            f"classes or [batch, bits], but for a batch of {batch} it gives {found}"
        )
    return names[0]


def _reason(error: Exception) -> str:
    """The error on one line, without onnxruntime's codes and source paths."""
    text = " ".join(str(error).split())
    return re.sub(r"^\[ONNXRuntimeError\] : \d+ : \w+ : |/\S+:\d+ .*?\) ", "", text)[:300]
