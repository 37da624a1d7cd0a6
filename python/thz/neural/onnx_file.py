# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading an ONNX file and the settings that it carries."""

from typing import Any

import onnx

from .onnx_export import FORMAT_VERSION, METADATA_PREFIX


def parse(content: bytes) -> onnx.ModelProto:
    """The model in these bytes. No runtime may see it before ``onnx_weights.embed`` has."""
    try:
        model = onnx.load_model_from_string(content)
    except Exception:  # Protobuf's error class depends on which of its implementations is in use.
        raise ValueError("it is corrupt, or is not an ONNX file") from None
    if not model.graph.node:
        raise ValueError("it holds no graph: it is empty, corrupt, or not an ONNX file")
    version = setting(model, "format_version")
    if version is not None and version > FORMAT_VERSION:
        raise ValueError(
            f"it has format version {version}, and this gr-thz reads up to {FORMAT_VERSION}: "
            "upgrade gr-thz"
        )
    return model


def setting(model: onnx.ModelProto, name: str) -> int | None:
    """A whole number that gr-thz stored with the model, if it did."""
    for entry in model.metadata_props:
        if entry.key == METADATA_PREFIX + name:
            if not (entry.value.isascii() and entry.value.isdigit()):
                raise ValueError(f"its setting {entry.key} is {entry.value!r}, not a whole number")
            return int(entry.value)
    return None


def class_labels(model: onnx.ModelProto) -> list[Any] | None:
    """The labels that scikit-learn's exporter lists for the scores, in their order."""
    constants = {tensor.name: tensor for tensor in model.graph.initializer}
    for node in model.graph.node:
        for attribute in node.attribute:
            if attribute.name.startswith("classlabels_"):
                return [
                    *attribute.ints,
                    *(text.decode(errors="replace") for text in attribute.strings),
                ]
        if node.op_type == "ArrayFeatureExtractor" and node.input[0] in constants.keys() & {
            "classes"
        }:
            return list(onnx.numpy_helper.to_array(constants["classes"]).ravel().tolist())
    return None
