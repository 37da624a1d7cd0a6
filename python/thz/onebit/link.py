# SPDX-License-Identifier: GPL-3.0-or-later
"""The framed one-bit link: bits to samples, and back."""

import os
from collections.abc import Callable
from pathlib import Path

from .. import _native
from ..core import checks, files, seeds
from ..core.block import FramedBlock, FramedReceiver
from ..neural import models
from ..neural.training import SHAPES, Training
from .detectors import matched_network, qpsk_classifier
from .frame import Frame

ITEM_KINDS = {"samples": "c", "symbols": "u", "soft_bits": "f"}


class onebit_transmitter(FramedBlock[_native.OnebitTransmitter]):
    """Sends bits as QPSK in the frame of He et al., Fig. 4.

    Input: one bit in each byte, d1 before d0.
    Output: complex samples. The stream ends with the last data field, padded with zero bits.
    A tag lands on the first sample of its bit's symbol, so after any known field before it.

    Args:
        frame: The ``thz.onebit.Frame``, shared with the receiver. The default has the paper's
            waveform at Ts = 2τ and 20 samples per symbol; ``Frame.paper()`` has its sizes too.
    """

    def __init__(self, frame: Frame = Frame()) -> None:
        checks.instance("frame", frame, Frame)
        super().__init__(_native.OnebitTransmitter(frame._to_native(), frame.waveform._pulses()))


class onebit_deframer(FramedBlock[_native.OnebitDeframer]):
    """Keeps the data fields of the one-bit frame, and drops its known symbols.

    It goes before a demodulator or after it. After it, a network that sees a symbol's neighbours
    has the right ones at the ends of a field too. A ``phase_estimator`` that searches needs none.

    Input: items from the first of a frame on.
    Output: those of the data fields.

    Args:
        frame: The transmitter's ``thz.onebit.Frame``.
        items: "samples" are complex, "symbols" are indices, and "soft_bits" are floats.
        samples_per_symbol: Of samples that a ``sign_quantizer`` has thinned. None is the frame's.
    """

    def __init__(
        self, frame: Frame = Frame(), items: str = "samples", samples_per_symbol: int | None = None
    ) -> None:
        checks.instance("frame", frame, Frame)
        kind = ITEM_KINDS[checks.choice("items", items, ITEM_KINDS)]
        per_symbol = {"symbols": 1, "soft_bits": 2}.get(items)
        if samples_per_symbol is not None:
            if per_symbol:
                checks.refuse("samples_per_symbol", samples_per_symbol, f"None for {items}")
            per_symbol = checks.samples_per_symbol(samples_per_symbol)
        super().__init__(_native.OnebitDeframer(frame._to_native(per_symbol), kind))


class onebit_receiver(FramedReceiver[_native.OnebitReceiver | _native.SearchingReceiver]):
    """The one-bit receiver of He et al., with its twin-phase training done in the stream.

    In each frame it finds the phase, trains its demodulator on the training field, and then
    decides the data while it tracks the phase. Everything after the rotation sees only signs. A
    training field that teaches nothing, as after a dropout, leaves the last network in use.

    Input: complex samples, from the first sample of a frame unless it searches.
    Outputs: one bit in each byte and, optionally, soft bits log(P(1)/P(0)). If it searches, only
    whole data fields, each tagged "thz_frame".
    Messages: those of ``phase_estimator``; "training" after each training field, a dictionary of
    errors and trials among the left-out symbols, and whether it was accepted; and their ratio as
    the pair "training_error_rate".

    Args:
        frame: The transmitter's ``thz.onebit.Frame``. It also names the method and the network.
        model: A trained QPSK model as for ``onnx_demodulator``, to use in place of training.
        rotate: With False the phase is only published, as in ``phase_estimator``. Samples that
            are already one-bit need False, since they cannot be rotated.
        seed: For the first weights of "dfnn". Any integer repeats a run; None draws a fresh one.
        search: Finds the frame from the signs, at any delay and again after a gap, and follows a
            clock within ±100 ppm and a carrier within ±1 % of the symbol rate.
        save_to: The path of an ONNX file, which is replaced after each accepted training.
    """

    def __init__(
        self,
        frame: Frame = Frame(),
        *,
        model: models.Model | None = None,
        rotate: bool = True,
        seed: int | None = 0,
        search: bool = False,
        save_to: files.PathLike | None = None,
    ) -> None:
        self._frame = checks.instance("frame", frame, Frame)
        rotate = checks.flag("rotate", rotate)
        start = seeds.derive(seeds.resolve(seed), "training")
        classifier = qpsk_classifier(model, frame.waveform)
        if model is not None:
            trainer = _native.Trainer.none()
        elif frame.network == "ml":
            trainer = _native.Trainer.likelihood()
        else:
            trainer = _native.Trainer.network(SHAPES[frame.network], start)
        keeper = None if save_to is None else _keeper(save_to, frame, model)
        learning = _native.Learning(classifier, trainer, keeper)
        super().__init__(
            _native.SearchingReceiver(frame._pilots_to_search(), rotate, learning)
            if checks.flag("search", search)
            else _native.OnebitReceiver(frame._estimator(rotate), learning)
        )

    def phase(self) -> float:
        """The rotation in front of the comparators, in radians from −π to π."""
        return self._kernel.phase()

    def training(self) -> Training | None:
        """The training whose network is in use, or None before the first."""
        fit = self._kernel.fit()
        if fit is None:
            return None
        return Training._from_native(fit, self._frame.waveform.samples_per_symbol)


def _keeper(
    path: files.PathLike, frame: Frame, model: models.Model | None
) -> Callable[[_native.Fit], str]:
    """What saves a training from the flowgraph's thread, and returns a warning if it cannot."""
    if not isinstance(path, str | os.PathLike) or Path(path).suffix != ".onnx":
        checks.refuse("save_to", path, "the path of a file that ends in .onnx, or None")
    if model is not None or not frame.training_len:
        checks.refuse(
            "save_to", path, "None, since with a model or no training_len none is trained"
        )
    files.check_output(path)
    target = Path(path).absolute()
    # Loading onnx takes a while, or fails, and neither should happen in the stream.
    matched_network(frame.waveform).to_onnx()

    def keep(fit: _native.Fit) -> str:
        try:
            Training._from_native(fit, frame.waveform.samples_per_symbol).network.save(target)
        except (OSError, ValueError) as error:
            return f"the trained model was not saved: {error}"
        return ""

    return keep
