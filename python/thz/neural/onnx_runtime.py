# SPDX-License-Identifier: GPL-3.0-or-later
"""Running any ONNX classifier in onnxruntime."""

import re
from typing import Any

import numpy as np
import onnxruntime
from numpy.typing import NDArray

from ..core import seeds
from .network import MAX_CLASSES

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


def input_width(session: Any) -> int | None:
    """The second dimension of the model's only input, or None if the model leaves it open."""
    inputs = session.get_inputs()
    if len(inputs) != 1 or len(inputs[0].shape) != 2 or inputs[0].type not in _INPUT_TYPES:
        found = ", ".join(f"{each.type} {each.shape}" for each in inputs) or "none"
        raise ValueError(f"it must have one float input of shape [batch, signs], but has {found}")
    width = inputs[0].shape[1]
    return width if isinstance(width, int) else None


class Scorer:
    """Gives the log-probabilities of a model, up to a constant, for any number of windows.

    A trial batch shows which output holds the scores, and whether they are probabilities.
    """

    def __init__(self, session: Any, inputs: int) -> None:
        self._session = session
        self._input = session.get_inputs()[0]
        batch = self._input.shape[0]
        self._fixed_batch = batch if isinstance(batch, int) and batch > 0 else None
        if (self._fixed_batch or 0) > MAX_FIXED_BATCH:
            raise ValueError(f"its batch is fixed at {batch}; the limit is {MAX_FIXED_BATCH}")

        trial = seeds.fixed_bytes("trial", 65 * inputs).reshape(65, inputs) % 2 * 2.0 - 1
        try:
            results = {each.name: self._run(each.name, trial) for each in session.get_outputs()}
        except Exception as error:
            raise ValueError(f"onnxruntime cannot run it: {_reason(error)}") from None
        self.output = _score_output(results, len(trial))
        scores = results[self.output].reshape(len(trial), -1)
        if np.isnan(scores).any():
            raise ValueError("its scores are NaN")
        self.classes = max(scores.shape[1], 2)
        self.gives_probabilities = _are_probabilities(scores)
        _check_labels(results, self(trial).argmax(axis=1))

    def __call__(self, windows: NDArray[Any]) -> NDArray[Any]:
        """[symbols, inputs] to [symbols, classes]."""
        scores = self._run(self.output, windows).reshape(len(windows), -1)
        if scores.shape[1] == 1:
            scores = np.hstack([1 - scores if self.gives_probabilities else 0 * scores, scores])
        if self.gives_probabilities:
            return np.asarray(np.log(np.maximum(scores, 1e-37, dtype=np.float32)))
        return scores

    def _run(self, output: str, windows: NDArray[Any]) -> NDArray[Any]:
        count = len(windows)
        batch = self._fixed_batch or count
        padded = np.zeros(
            (count + -count % batch, windows.shape[1]), _INPUT_TYPES[self._input.type]
        )
        padded[:count] = windows
        pieces = []
        for start in range(0, count, batch):
            (result,) = self._session.run(
                [output], {self._input.name: padded[start : start + batch]}
            )
            if isinstance(result, list):  # scikit-learn's ZipMap: a dictionary for each row.
                result = np.array([[row[key] for key in sorted(row, key=int)] for row in result])
            pieces.append(np.atleast_1d(result))
        return np.asarray(np.concatenate(pieces)[:count])


def _are_probabilities(scores: NDArray[Any]) -> bool:
    rows = scores.reshape(len(scores), -1)
    complete = rows.shape[1] == 1 or np.allclose(rows.sum(axis=1), 1, atol=1e-2)
    return bool(complete and np.all((rows >= 0) & (rows <= 1.001)))


def _score_output(results: dict[str, NDArray[Any]], batch: int) -> str:
    """The name of the one output that can be the scores."""
    names = [
        name
        for name, values in results.items()
        if values.dtype.kind == "f"
        and values.ndim <= 2
        and len(values) == batch
        and values.size <= batch * MAX_CLASSES
    ]
    if len(names) > 1:
        names = [name for name in names if _are_probabilities(results[name])] or names
    if len(names) != 1:
        found = ", ".join(f"{name!r} {v.dtype} {list(v.shape)}" for name, v in results.items())
        raise ValueError(
            f"it must have one output of scores, [batch, classes] with at most {MAX_CLASSES} "
            f"classes, but for a batch of {batch} it gives {found}"
        )
    return names[0]


def _check_labels(results: dict[str, NDArray[Any]], decisions: NDArray[Any]) -> None:
    """Some exports, such as those of an SVC, have scores that are not one for each class."""
    for name, labels in results.items():
        is_label = labels.dtype.kind in "iu" and labels.size == len(decisions)
        if is_label and np.mean(labels.ravel() == decisions) < 0.75:
            raise ValueError(
                f"its highest score is not at the index that its output {name!r} gives: "
                "export it with probabilities"
            )


def _reason(error: Exception) -> str:
    """The error on one line, without onnxruntime's codes and source paths."""
    text = " ".join(str(error).split())
    return re.sub(r"^\[ONNXRuntimeError\] : \d+ : \w+ : |/\S+:\d+ .*?\) ", "", text)[:300]
