# SPDX-License-Identifier: GPL-3.0-or-later
"""From a parsed ONNX model to a classifier, native or in onnxruntime."""

from dataclasses import dataclass, replace

import onnx

from .. import _native
from . import onnx_file, onnx_import, onnx_outputs, onnx_runtime
from .network import Network, to_native
from .onnx_outputs import Form, Meaning


@dataclass(frozen=True)
class Opened:
    """A classifier, and how it reads the model. `not_dense` says why it is not native."""

    classifier: _native.Classifier
    meaning: Meaning
    backend: str
    not_dense: str = ""


def open_classifier(
    model: onnx.ModelProto,
    runner: onnx_runtime.Runner,
    stated: str,
    points: int | None,
    backend: str,
) -> Opened:
    """Finds what the outputs mean, and where to run the model. It may add to the graph."""
    labels = onnx_file.class_labels(model)
    if labels is not None and list(map(str, labels)) != list(map(str, range(len(labels)))):
        raise ValueError(
            f"its classes must be the symbol indices 0, 1, 2, …, but are {labels[:16]}"
        )
    trial = onnx_runtime.Trial(runner)
    if stated == "auto" and trial.labels_the_highest:
        stated = "classes"
    form = onnx_outputs.form_of(model.graph, trial.output, trial.values)
    meaning = onnx_outputs.meaning_of(form, trial.values, stated, points)
    output = trial.output
    if meaning.is_squashed:
        output = onnx_outputs.unsquash(model.graph, output)
        runner = replace(runner, session=onnx_runtime.open_session(model.SerializeToString()))
    scorer = onnx_runtime.Scorer(runner, output, meaning)
    trial.check_labels(scorer)

    not_dense = ""
    if backend != "onnxruntime":
        try:
            return Opened(_dense(model, runner, output, meaning), meaning, "native")
        except (onnx_import.NotDense, ValueError) as reason:
            not_dense = str(reason)
    if backend == "native":
        raise ValueError(
            f"the native backend runs plain dense networks only, and {not_dense}; "
            "use backend='auto'"
        )
    classifier = _native.PythonClassifier(runner.inputs, meaning.classes, scorer)
    return Opened(classifier, meaning, "onnxruntime", not_dense)


def _dense(
    model: onnx.ModelProto, runner: onnx_runtime.Runner, output: str, meaning: Meaning
) -> _native.DenseNetwork:
    layers, softmax = onnx_import.dense_layers(model, output, runner.positions)
    if meaning.form in (Form.DISTRIBUTION, Form.PROBABILITY) and not softmax:
        raise onnx_import.NotDense("its probabilities do not come from a softmax")
    if softmax and meaning.form not in (Form.DISTRIBUTION, Form.LOG_DISTRIBUTION):
        raise onnx_import.NotDense("its softmax does not give the probabilities of classes")
    network = Network(meaning.scoring_layers(layers), runner.samples_per_symbol)
    return to_native(network, log_sigmoid=meaning.is_squashed and not meaning.are_bits)
