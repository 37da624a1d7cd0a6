# SPDX-License-Identifier: GPL-3.0-or-later
"""The framed one-bit link: bits to samples, and back."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from .. import _native
from ..core import checks, files, seeds
from ..core.block import FramedBlock, FramedReceiver
from ..core.palette import BITS, SIGNS, SOFT_BITS, Stream, messages, palette
from ..core.parameters import PACKED, SEED, Choice, Parameter
from ..neural import models
from ..neural.network import SYMBOL_LEN
from ..neural.training import SHAPES, Training, training_of
from .detectors import matched_network, qpsk_classifier
from .frame import FRAME, ROTATE, SEARCH, Frame, estimator_for, native_frame, pilots_to_search
from .waveform import CATEGORY, pulses_of

ITEM_KINDS = {"samples": "c", "symbols": "u", "soft_bits": "f"}
_ITEMS = {"samples": "Samples", "symbols": "Symbol indices", "soft_bits": "Soft bits"}
_ITEM_TYPE = "${ dict(samples='complex', symbols='byte', soft_bits='float')[items] }"


@palette("One-Bit Transmitter", CATEGORY, [BITS])
class onebit_transmitter(FramedBlock[_native.OnebitTransmitter]):
    """Sends bits as QPSK in the frame of He et al., Fig. 4.

    The default frame has the paper's waveform at Ts = 2τ and 20 samples per symbol.
    ``Frame.paper()`` has the paper's sizes of fields too.

    Input: one bit in each byte, d1 before d0.
    Output: complex samples. The stream ends with the last data field, padded with zero bits.
    A tag lands on the first sample of its bit's symbol, so after any known field before it.
    """

    def __init__(self, frame: Annotated[Frame, FRAME] = Frame()) -> None:
        super().__init__(_native.OnebitTransmitter(native_frame(frame), pulses_of(frame.waveform)))


@palette("One-Bit Deframer", CATEGORY, [Stream(_ITEM_TYPE)], [Stream(_ITEM_TYPE, "data")])
class onebit_deframer(FramedBlock[_native.OnebitDeframer]):
    """Keeps the data fields of the one-bit frame, and drops its known symbols.

    It goes before a demodulator or after it. After it, a network that sees a symbol's neighbours
    has the right ones at the ends of a field too. A ``phase_estimator`` that searches needs none.

    Input: items from the first of a frame on.
    Output: those of the data fields.

    Args:
        items: What the stream holds. "samples" are complex, "symbols" are indices, and "soft_bits"
            are floats.
        samples_per_symbol: Give them if a ``sign_quantizer`` has changed the rate. None takes the
            frame's.
    """

    def __init__(
        self,
        frame: Annotated[Frame, FRAME] = Frame(),
        items: Annotated[str, Choice("Items", options=_ITEMS)] = "samples",
        samples_per_symbol: Annotated[
            int | None,
            replace(SYMBOL_LEN, none="the frame's", minor=True, shown="items == 'samples'"),
        ] = None,
    ) -> None:
        per_symbol = {"symbols": 1, "soft_bits": 2}.get(items)
        if per_symbol and samples_per_symbol is not None:
            checks.refuse("samples_per_symbol", samples_per_symbol, f"None for {items}")
        fields = native_frame(frame, per_symbol or samples_per_symbol)
        super().__init__(_native.OnebitDeframer(fields, ITEM_KINDS[items]))


@palette(
    "One-Bit Receiver",
    CATEGORY,
    [SIGNS],
    outputs=[
        BITS,
        SOFT_BITS,
        *messages("phase", "training", "locked", "snr_db", "training_error_rate"),
        *messages("frequency_offset", "clock_error_ppm", shown="search"),
    ],
    rules=[
        "not save_to or (save_to.endswith('.onnx') and not model and shipped == 'none')",
        "not (packed and rotate)",
    ],
)
class onebit_receiver(FramedReceiver[_native.Stage]):
    """The one-bit receiver of He et al., with its twin-phase training done in the stream.

    In each frame it finds the phase, trains its demodulator on the training field, and then
    decides the data while it tracks the phase. Everything after the rotation sees only signs. A
    training field that teaches nothing, as after a dropout, leaves the last network in use.

    Input: complex samples, or with rotate=False their packed signs. They start with the first
    sample of a frame, unless it searches.
    Outputs: one bit in each byte and, optionally, soft bits (LLRs) log(P(1)/P(0)). If it searches,
    only whole data fields, each tagged "thz_frame".
    Messages: those of ``phase_estimator``; "training" after each training field, a dictionary of
    errors and trials among the left-out symbols, and whether it was accepted; and their ratio as
    the pair "training_error_rate".

    Args:
        frame: It also names the phase method and the network.
        model: A trained QPSK model as for ``onnx_demodulator``, to use in place of training.
        seed: It gives the first weights of "dfnn".
        save_to: The path of an ONNX file, which is replaced after each accepted training.
    """

    def __init__(
        self,
        frame: Annotated[Frame, FRAME] = Frame(),
        *,
        model: Annotated[models.Model | None, Parameter("Model", none="train")] = None,
        rotate: Annotated[bool, ROTATE] = True,
        seed: Annotated[int | None, SEED] = 0,
        search: Annotated[bool, SEARCH] = False,
        save_to: Annotated[
            files.PathLike | None, Parameter("Save the training to", dtype="file_save", minor=True)
        ] = None,
        model_outputs: Annotated[str, models.OUTPUTS] = "auto",
        packed: Annotated[bool, PACKED] = False,
    ) -> None:
        if packed and rotate:
            checks.refuse("rotate", rotate, "False for packed signs, which cannot be rotated")
        self._frame = frame
        start = seeds.derive(seeds.resolve(seed), "training")
        classifier = qpsk_classifier(models.stated(model, model_outputs), frame.waveform)
        if model is not None:
            trainer = _native.Trainer.none()
        elif frame.network == "ml":
            trainer = _native.Trainer.likelihood()
        else:
            trainer = _native.Trainer.network(SHAPES[frame.network], start)
        keeper = None if save_to is None else _keeper(save_to, frame, model)
        learning = _native.Learning(classifier, trainer, keeper)
        self._receiver = (
            _native.SearchingReceiver(pilots_to_search(frame), rotate, learning)
            if search
            else _native.OnebitReceiver(estimator_for(frame, rotate), learning)
        )
        super().__init__(
            _native.Chain([(_native.SignUnpacker(), 0), (self._receiver, 0)])
            if packed
            else self._receiver
        )

    def set_frame_tag(self, key: str | None) -> None:
        """Names the tag at which a frame starts: "thz_frame" at first, and None for no tag."""
        super().set_frame_tag(key)
        self._receiver.set_frame_tag(key)

    def phase(self) -> float:
        """The rotation in front of the comparators, in radians from −π to π."""
        return self._receiver.phase()

    def training(self) -> Training | None:
        """The training whose network is in use, or None before the first."""
        fit = self._receiver.fit()
        if fit is None:
            return None
        return training_of(fit, self._frame.waveform.samples_per_symbol)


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
            training_of(fit, frame.waveform.samples_per_symbol).network.save(target)
        except (OSError, ValueError) as error:
            return f"the trained model was not saved: {error}"
        return ""

    return keep
