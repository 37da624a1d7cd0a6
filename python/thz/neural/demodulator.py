# SPDX-License-Identifier: GPL-3.0-or-later
"""The block that runs a trained model."""

import warnings
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from ..core.block import FramedBlock
from ..core.palette import INDICES, SIGNS, SOFT_BITS, palette
from ..core.parameters import PACKED, Choice, Parameter, Whole
from . import models
from .network import SYMBOL_LEN

_BACKENDS = {"auto": "Automatic", "native": "Native", "onnxruntime": "onnxruntime"}


class SignDetector(FramedBlock[_native.Demodulator]):
    """A block that decides symbols from signs, which may be packed."""

    def _run(
        self, inputs: tuple[ArrayLike, ...], wanted: int, ends: bool
    ) -> tuple[NDArray[Any], ...]:
        takes_bytes = self._kernel.inputs[0].dtype == np.uint8
        if not takes_bytes and any(getattr(x, "dtype", None) == np.uint8 for x in inputs):
            notice = "the input is bytes, and is read as samples: packed signs need packed=True"
            warnings.warn(notice, stacklevel=3)
        return super()._run(inputs, wanted, ends)


@palette("ONNX Demodulator", "Detectors", [SIGNS], [INDICES, SOFT_BITS])
class onnx_demodulator(SignDetector):
    """Decides each symbol from its signs with a neural network (He et al., eqs. 31 and 32).

    The model takes [batch, 2·samples_per_symbol·(2·context + 1)]: symbols in time order, each with
    its I signs and then its Q signs. It may instead take the N samples of those symbols as
    [batch, 2, N] or [batch, N, 2]. Neighbours outside the stream are zeros. It gives one score
    for each of 2 to 256 symbol indices, or for each of their bits, as probabilities or as logits.
    Plain dense networks run in a native SIMD kernel, and all others in onnxruntime.

    Input: complex samples or their packed signs, from the first sample of a symbol.
    Outputs: one symbol index per symbol and, optionally, its soft bits (LLRs): log(P(1)/P(0))
    for each bit of the index, most significant first.

    Args:
        model: The path or the bytes of an ONNX file, a ``thz.neural.Network``, or the name of a
            model that ships: "context-ts2", "dfnn-ts2", "context-ts1" or "dfnn-ts1".
        samples_per_symbol: None takes them from the model.
        context: The neighbouring symbols that the model sees on each side. None takes them from it.
        backend: Where the model runs: "auto", "native" or "onnxruntime".
    """

    def __init__(
        self,
        model: Annotated[models.Model, Parameter("Model")],
        samples_per_symbol: Annotated[
            int | None, replace(SYMBOL_LEN, none="the model's", minor=True)
        ] = None,
        context: Annotated[
            int | None, Whole("Neighbours", 0, _native.max_context, none="the model's", minor=True)
        ] = None,
        backend: Annotated[str, Choice("Backend", options=_BACKENDS)] = "auto",
        model_outputs: Annotated[str, models.OUTPUTS] = "auto",
        packed: Annotated[bool, PACKED] = False,
    ) -> None:
        self._asked_backend = backend
        self._outputs = models.OUTPUTS.check("model_outputs", model_outputs)
        stated = models.Stated(model, self._outputs)
        self._model = models.load(stated, samples_per_symbol, context, backend)
        super().__init__(
            _native.Demodulator(self._model.samples_per_symbol, self._model.classifier, packed)
        )

    def set_model(self, model: models.Model) -> None:
        """Swaps the model between two symbols. If the new one is refused, the old one stays.

        It must have the same samples per symbol and classes. Its context may differ. The block's
        `model_outputs` holds for it too.
        """
        stated, classes = models.Stated(model, self._outputs), self._model.classes
        samples_per_symbol = self._model.samples_per_symbol
        loaded = models.load(stated, samples_per_symbol, None, self._asked_backend, classes)
        models.require_classes(loaded, classes, f"{classes} classes like the one it replaces")
        self._kernel.set_classifier(loaded.classifier)
        self._model = loaded

    def backend(self) -> str:
        """Where the model runs: "native" or "onnxruntime"."""
        return self._model.backend
