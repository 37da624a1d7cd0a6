# SPDX-License-Identifier: GPL-3.0-or-later
"""From whatever the user gives as a model to a classifier that a kernel can run."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .. import _native
from ..core import checks, files
from .network import SYMBOL_LEN, Network, to_native, window_shape

Model = Network | files.PathLike | bytes

BACKENDS = ("auto", "native", "onnxruntime")
MAX_MODEL_BYTES = 2**28
SHIPPED = {path.stem: path for path in sorted((Path(__file__).parent / "trained").glob("*.onnx"))}


@dataclass(frozen=True)
class LoadedModel:
    """A classifier for one kernel, and what it expects."""

    classifier: _native.Classifier
    samples_per_symbol: int
    context: int
    classes: int
    backend: str


def load(
    model: Model,
    samples_per_symbol: int | None = None,
    context: int | None = None,
    backend: str = "auto",
) -> LoadedModel:
    """Loads and checks a model. Whatever is wrong with it is a ValueError."""
    checks.choice("backend", backend, BACKENDS)
    if samples_per_symbol is not None:
        samples_per_symbol = SYMBOL_LEN.check("samples_per_symbol", samples_per_symbol)
    if context is not None:
        context = checks.integer("context", context, 0, _native.max_context)

    if isinstance(model, Network) and backend != "onnxruntime":
        samples_per_symbol = _agreed(
            "samples_per_symbol", samples_per_symbol, model.samples_per_symbol
        )
        context = _agreed("context", context, model.context)
        return _natively(model)
    name, content = _content(model)
    try:
        return _load_onnx(content, samples_per_symbol, context, backend)
    except ValueError as error:
        raise ValueError(f"cannot use {name}: {error}") from None


def _content(model: Any) -> tuple[str, bytes]:
    if isinstance(model, str) and not os.path.isfile(model):  # noqa: PTH113, which never raises.
        if model in SHIPPED:
            return f"the model {model}", SHIPPED[model].read_bytes()
        if re.fullmatch(r"[\w-]+", model) and not os.path.lexists(model):
            raise ValueError(
                f"cannot read the model {model}: there is no such file, and the models that ship "
                f"are {', '.join(SHIPPED)}"
            )
    if isinstance(model, str | os.PathLike):
        return f"the model {model}", files.read_bytes("the model", model, MAX_MODEL_BYTES)
    if isinstance(model, Network):
        return "the model", model.to_onnx()
    if isinstance(model, bytes):
        return "the model", model
    if not hasattr(model, "SerializeToString"):
        checks.refuse("model", model, "the path or bytes of an ONNX file, or a thz.neural.Network")
    return "the model", model.SerializeToString()


def _agreed(name: str, given: int | None, stored: int | None) -> int | None:
    if None not in (given, stored) and given != stored:
        raise ValueError(f"{name} is {given}, but the model was made for {stored}")
    return stored if given is None else given


def _natively(network: Network) -> LoadedModel:
    return LoadedModel(
        to_native(network), network.samples_per_symbol, network.context, network.classes, "native"
    )


def _load_onnx(
    content: bytes, samples_per_symbol: int | None, context: int | None, backend: str
) -> LoadedModel:
    from . import onnx_file, onnx_import, onnx_runtime

    model = onnx_file.parse(content)
    stored_samples = onnx_file.setting(model, "samples_per_symbol")
    samples_per_symbol = _agreed("samples_per_symbol", samples_per_symbol, stored_samples)
    context = _agreed("context", context, onnx_file.setting(model, "context"))

    session = onnx_runtime.open_session(content)
    inputs = onnx_runtime.input_width(session)
    if inputs is None:
        if samples_per_symbol is None:
            raise ValueError("its input has no fixed width: give samples_per_symbol and context")
        inputs = 2 * samples_per_symbol * (2 * (context or 0) + 1)
    samples_per_symbol, context = window_shape(inputs, samples_per_symbol, context)

    labels = onnx_file.class_labels(model)
    if labels is not None and list(map(str, labels)) != list(map(str, range(len(labels)))):
        raise ValueError(
            f"its classes must be the symbol indices 0, 1, 2, …, but are {labels[:16]}"
        )
    scorer = onnx_runtime.Scorer(session, inputs)

    if backend != "onnxruntime":
        try:
            layers, softmax = onnx_import.dense_layers(model, scorer.output, inputs)
            if scorer.gives_probabilities and not softmax:
                raise onnx_import.NotDense("its probabilities do not come from a softmax")
            return _natively(Network(layers, samples_per_symbol))
        except (onnx_import.NotDense, ValueError) as reason:
            if backend == "native":
                raise ValueError(
                    f"the native backend runs plain dense networks only, and {reason}; "
                    "use backend='auto'"
                ) from None
    classifier = _native.PythonClassifier(inputs, scorer.classes, scorer)
    return LoadedModel(classifier, samples_per_symbol, context, scorer.classes, "onnxruntime")
