# SPDX-License-Identifier: GPL-3.0-or-later
"""From whatever the user gives as a model to a classifier that a kernel can run."""

import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .. import _native
from ..core import checks, files
from ..core.parameters import Choice
from .network import SYMBOL_LEN, Network, to_native, window_shape, window_shapes

if TYPE_CHECKING:
    import onnx

Model = Network | files.PathLike | bytes

BACKENDS = ("auto", "native", "onnxruntime")
MAX_MODEL_BYTES = 2**28
_NO_WIDTH = "its input has no fixed width: give samples_per_symbol and context"
SHIPPED = {path.stem: path for path in sorted((Path(__file__).parent / "trained").glob("*.onnx"))}
OUTPUTS = Choice(
    "Model's outputs",
    options={"auto": "Automatic", "classes": "One for each class", "bits": "One for each bit"},
    help='Whether the model has an output for each of the "classes", or for each of the "bits" of '
    'the symbol index. "auto" decides from the model, and warns if that is a guess.',
    minor=True,
)


@dataclass(frozen=True)
class Stated:
    """A model, with the user's word on what its outputs stand for."""

    model: Model
    outputs: str


def stated(model: Model | None, outputs: str) -> Stated | None:
    """The two as one argument, for a receiver that may have no model."""
    OUTPUTS.check("model_outputs", outputs)
    return None if model is None else Stated(model, outputs)


@dataclass(frozen=True)
class LoadedModel:
    """A classifier for one kernel, and what it expects."""

    classifier: _native.Classifier
    samples_per_symbol: int
    context: int
    classes: int
    backend: str


def load(
    model: Model | Stated,
    samples_per_symbol: int | None = None,
    context: int | None = None,
    backend: str = "auto",
    points: int | None = None,
) -> LoadedModel:
    """Loads and checks a model. Whatever is wrong with it is a ValueError.

    `points` is the size of the constellation, where that is known. It tells bits from classes.
    """
    model, outputs = (model.model, model.outputs) if isinstance(model, Stated) else (model, "auto")
    checks.choice("backend", backend, BACKENDS)
    if samples_per_symbol is not None:
        samples_per_symbol = SYMBOL_LEN.check("samples_per_symbol", samples_per_symbol)
    if context is not None:
        context = checks.integer("context", context, 0, _native.max_context)

    if isinstance(model, Network) and backend != "onnxruntime" and outputs != "bits":
        samples_per_symbol = _agreed(
            "samples_per_symbol", samples_per_symbol, model.samples_per_symbol
        )
        context = _agreed("context", context, model.context)
        return _natively(model)

    from . import onnx_model, onnx_runtime

    with _parsed(model) as (name, parsed, _):
        samples_per_symbol, context = _settings(parsed, samples_per_symbol, context)
        session = onnx_runtime.open_session(parsed.SerializeToString())
        layout, inputs = onnx_runtime.input_layout(session)
        if inputs is None:
            if samples_per_symbol is None:
                raise ValueError(_NO_WIDTH)
            inputs = 2 * samples_per_symbol * (2 * (context or 0) + 1)
        shape = window_shape(inputs, samples_per_symbol, context)
        runner = onnx_runtime.Runner(session, layout, *shape)
        opened = onnx_model.open_classifier(parsed, runner, outputs, points, backend)
    if opened.meaning.doubt:
        warnings.warn(f"{name}: {opened.meaning.doubt}", stacklevel=3)
    return LoadedModel(opened.classifier, *shape, opened.meaning.classes, opened.backend)


def require_classes(loaded: LoadedModel, points: int, wanted: str) -> None:
    """Refuses a model for another constellation than the one that `wanted` names."""
    if loaded.classes != points:
        hint = "; if its outputs are the logits of bits, give model_outputs='bits'"
        raise ValueError(
            f"model must have {wanted}, got {loaded.classes}"
            + (hint if 1 << loaded.classes == points else "")
        )


def files_of(path: files.PathLike) -> list[files.PathLike]:
    """Every file that loading this model would open, so that no output takes its place."""
    from . import onnx_file, onnx_weights

    with suppress(ValueError):  # Loading it will say what is wrong.
        _, content, folder = _content(path)
        if folder is not None:
            names = onnx_weights.file_names(onnx_file.parse(content))
            return [path, *(folder / name for name in names)]
    return [path]


def describe(path: files.PathLike) -> str:
    """What a model file holds and how ``onnx_demodulator`` would read it, a sentence on a line."""
    from . import onnx_model, onnx_runtime

    with _parsed(path) as (_, parsed, weights_files):
        lines = [f"An ONNX model with {len(parsed.graph.node):,} operations."]
        if weights_files:
            lines.append(f"Its weights are in {', '.join(map(repr, weights_files))}, beside it.")
        samples, context = _settings(parsed, None, None)
        session = onnx_runtime.open_session(parsed.SerializeToString())
        layout, inputs = onnx_runtime.input_layout(session)
        sizes = [n if isinstance(n, int) else "any" for n in session.get_inputs()[0].shape]
        lines.append(f"Its input is [{', '.join(map(str, sizes))}]: a batch of {layout.value}.")
        if inputs is None and samples is None:
            return "\n".join([*lines, f"{_NO_WIDTH.capitalize()}."])
        inputs = 2 * (samples or 0) * (2 * (context or 0) + 1) if inputs is None else inputs
        shapes = window_shapes(inputs)
        if not shapes or (samples, context) != (None, None):
            shapes = [window_shape(inputs, samples, context)]
        runner = onnx_runtime.Runner(session, layout, *shapes[0])
        opened = onnx_model.open_classifier(parsed, runner, "auto", None, "auto")
    windows = ", or ".join(f"{s} samples a symbol with a context of {c}" for s, c in shapes)
    lines.append(f"It takes {windows}" + (": say which." if shapes[1:] else "."))
    meaning = opened.meaning
    each = "bit, most significant first" if meaning.are_bits else "class"
    lines.append(
        f"Its outputs are {meaning.form.value}: {meaning.width} for {meaning.classes} points, "
        f"one for each {each}."
    )
    if meaning.doubt:
        lines.append(f"That is a guess: {meaning.doubt}.")
    where = f"in onnxruntime, since {opened.not_dense}" if opened.not_dense else "natively"
    return "\n".join([*lines, f"It runs {where}."])


@contextmanager
def _parsed(model: Model) -> Iterator[tuple[str, "onnx.ModelProto", list[str]]]:
    """Its name, the model with all its weights, and the files they came from. Errors name it."""
    from . import onnx_file, onnx_weights

    name, content, folder = _content(model)
    try:
        parsed = onnx_file.parse(content)
        weights_files = onnx_weights.file_names(parsed)
        onnx_weights.embed(parsed, folder, MAX_MODEL_BYTES)
        yield name, parsed, weights_files
    except ValueError as error:
        raise ValueError(f"cannot use {name}: {error}") from None


def _content(model: Any) -> tuple[str, bytes, Path | None]:
    """What to call the model, its bytes, and the folder that it lies in."""
    if isinstance(model, str) and not os.path.isfile(model):  # noqa: PTH113, which never raises.
        if model in SHIPPED:
            return f"the model {model}", SHIPPED[model].read_bytes(), None
        if re.fullmatch(r"[\w-]+", model) and not os.path.lexists(model):
            raise ValueError(
                f"cannot read the model {model}: there is no such file, and the models that ship "
                f"are {', '.join(SHIPPED)}"
            )
    if isinstance(model, str | os.PathLike):
        content = files.read_bytes("the model", model, MAX_MODEL_BYTES)
        return f"the model {model}", content, Path(model).resolve().parent
    if isinstance(model, Network):
        return "the model", model.to_onnx(), None
    if isinstance(model, bytes):
        return "the model", model, None
    if not hasattr(model, "SerializeToString"):
        checks.refuse("model", model, "the path or bytes of an ONNX file, or a thz.neural.Network")
    return "the model", model.SerializeToString(), None


def _settings(
    model: "onnx.ModelProto", samples_per_symbol: int | None, context: int | None
) -> tuple[int | None, int | None]:
    """Those that were given, or else those that the file carries."""
    from .onnx_file import setting

    return (
        _agreed("samples_per_symbol", samples_per_symbol, setting(model, "samples_per_symbol")),
        _agreed("context", context, setting(model, "context")),
    )


def _agreed(name: str, given: int | None, stored: int | None) -> int | None:
    if None not in (given, stored) and given != stored:
        raise ValueError(f"{name} is {given}, but the model was made for {stored}")
    return stored if given is None else given


def _natively(network: Network) -> LoadedModel:
    return LoadedModel(
        to_native(network), network.samples_per_symbol, network.context, network.classes, "native"
    )
