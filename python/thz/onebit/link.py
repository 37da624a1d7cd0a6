# SPDX-License-Identifier: GPL-3.0-or-later
"""The framed one-bit link: bits to samples, and back."""

from .. import _native
from ..core import checks, seeds
from ..core.block import FramedBlock
from ..neural import models
from ..neural.training import SHAPES, Training
from .detectors import qpsk_classifier
from .frame import Frame
from .phase_methods import Deflection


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


class onebit_receiver(FramedBlock[_native.OnebitReceiver]):
    """The one-bit receiver of He et al., with its twin-phase training done in the stream.

    In each frame it finds the phase, trains its demodulator on the training field, and then
    decides the data while it tracks the phase. Everything after the rotation sees only signs. A
    training field that teaches nothing, as after a dropout, leaves the last network in use.

    Input: complex samples, from the first sample of a frame. It does not search for that start.
    Outputs: one bit in each byte and, optionally, soft bits log(P(1)/P(0)).
    Messages: "phase" as from ``phase_estimator``; "training" after each training field, a
    dictionary of errors and trials among the left-out symbols, and whether it was accepted.

    Args:
        frame: The transmitter's ``thz.onebit.Frame``. It also names the method and the network.
        model: A trained QPSK model as for ``onnx_demodulator``, to use in place of training.
        rotate: With False the phase is only published, as in ``phase_estimator``. Samples that
            are already one-bit need False, since they cannot be rotated.
        seed: For the first weights of "dfnn". Any integer repeats a run; None draws a fresh one.
    """

    def __init__(
        self,
        frame: Frame = Frame(),
        *,
        model: models.Model | None = None,
        rotate: bool = True,
        seed: int | None = 0,
    ) -> None:
        self._frame = checks.instance("frame", frame, Frame)
        if isinstance(frame._method(), Deflection) and (
            model is not None or not frame.training_len
        ):
            raise ValueError(
                "the deflection method leaves the sign of the signal to the training, so it needs "
                "a frame with a training_len and no model; or use the correlation method"
            )
        start = seeds.derive(seeds.resolve(seed), "training")
        classifier = qpsk_classifier(model, frame.waveform)
        if model is not None:
            trainer = _native.Trainer.none()
        elif frame.network == "ml":
            trainer = _native.Trainer.likelihood()
        else:
            trainer = _native.Trainer.network(SHAPES[frame.network], start)
        estimator = frame._estimator(checks.flag("rotate", rotate))
        super().__init__(_native.OnebitReceiver(estimator, classifier, trainer))

    def phase(self) -> float:
        """The rotation in front of the comparators, in radians from −π to π."""
        return self._kernel.phase()

    def training(self) -> Training | None:
        """The training whose network is in use, or None before the first."""
        fit = self._kernel.fit()
        if fit is None:
            return None
        return Training._from_native(fit, self._frame.waveform.samples_per_symbol)
