# SPDX-License-Identifier: GPL-3.0-or-later
"""The detectors that the paper compares its network with."""

from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from ..core import checks
from ..core.block import FramedBlock
from ..core.palette import INDICES, SIGNS, SOFT_BITS, palette
from ..core.parameters import PACKED, Instance, Parameter
from ..neural import models
from ..neural.demodulator import SignDetector
from ..neural.examples import Examples
from ..neural.network import MAX_CLASSES, MAX_SAMPLES_PER_SYMBOL, Layer, Network, to_native
from .waveform import CONSTELLATION, Waveform

SECTORS = 8

_STATISTICS = Parameter(
    "Statistics",
    help="``thz.neural.Examples`` to count the signs in, or a model's probabilities from "
    "``thz.onebit.sign_probabilities``.",
)


@palette("ML Detector", "Detectors", [SIGNS], [INDICES, SOFT_BITS])
class ml_detector(SignDetector):
    """The maximum-likelihood detector for independent signs (He et al., eqs. 20 and 24).

    It picks the symbol m with the largest Σ log(1 + μ·r), where r is a sign and μ its mean under m.

    Input: complex samples or their packed signs, from the first sample of a symbol.
    Outputs: symbol indices and, optionally, soft bits (LLRs) as from ``onnx_demodulator``.
    """

    def __init__(
        self,
        statistics: Annotated[Examples | ArrayLike, _STATISTICS],
        packed: Annotated[bool, PACKED] = False,
    ) -> None:
        high = _probabilities(statistics)
        network = _native.DenseNetwork([_native.likelihood_layer(high.tolist())])
        super().__init__(_native.Demodulator(high.shape[1] // 2, network, packed))


@palette("Linear Detector", "Detectors", [SIGNS], [INDICES, SOFT_BITS])
class linear_detector(SignDetector):
    """A detector with linear weights, which needs no logarithms.

    It picks the symbol m with the largest Σ (μ·r − μ²/2), where r is a sign and μ its mean under
    m. That is the nearest mean, and eq. 20 of He et al. to second order in μ. The paper names a
    suboptimal detector without defining it; this definition is ours.

    Input: complex samples or their packed signs, from the first sample of a symbol.
    Outputs: symbol indices and, optionally, soft bits (LLRs) as from ``onnx_demodulator``.
    """

    def __init__(
        self,
        statistics: Annotated[Examples | ArrayLike, _STATISTICS],
        packed: Annotated[bool, PACKED] = False,
    ) -> None:
        network = _nearest_mean(2 * _probabilities(statistics) - 1)
        super().__init__(
            _native.Demodulator(network.samples_per_symbol, to_native(network), packed)
        )


@palette("Eight-Sector Detector", "Detectors", outputs=[INDICES, SOFT_BITS])
class sector_detector(FramedBlock[_native.SectorDetector]):
    """The eight-sector receiver: four comparators, on I, Q, I + Q and I − Q.

    They place each sample in one of eight sectors of 45°. It picks the symbol under which those
    sectors are likeliest, taking the samples as independent and adding one to each trained count.
    He et al. name this receiver without defining it; this definition is ours.

    Input: complex samples before any comparator, from the first sample of a symbol. Packed signs
    hold only two of the four, so it does not take them.
    Outputs: symbol indices and, optionally, soft bits (LLRs) as from ``onnx_demodulator``.

    Args:
        examples: ``thz.neural.Examples``, also from before any comparator.
    """

    def __init__(self, examples: Annotated[Examples, Instance("Examples", Examples)]) -> None:
        symbol_len = examples.samples_per_symbol
        table = np.empty((symbol_len * SECTORS, examples.classes))
        for index, rows in enumerate(examples.by_symbol()):
            cells = _native.sector_of(rows) + SECTORS * np.arange(symbol_len)
            counts = np.bincount(cells.ravel(), minlength=len(table))
            table[:, index] = np.log((counts + 1) / (len(rows) + SECTORS))
        super().__init__(_native.SectorDetector(symbol_len, examples.classes, list(table.ravel())))


def matched_network(waveform: Waveform = Waveform()) -> Network:
    """A network that needs no training: it weights the signs by the pulse."""
    checks.instance("waveform", waveform, Waveform)
    pulses = np.outer(CONSTELLATION, waveform.pulse(waveform.sample_times()))
    return _nearest_mean(np.hstack([pulses.real, pulses.imag]))


def qpsk_classifier(model: models.Stated | None, waveform: Waveform) -> _native.Classifier:
    """Of a model that suits the waveform, or with None of its matched network."""
    network = matched_network(waveform) if model is None else model
    loaded = models.load(network, waveform.samples_per_symbol, points=len(CONSTELLATION))
    models.require_classes(loaded, len(CONSTELLATION), "the 4 classes of QPSK")
    return loaded.classifier


def _nearest_mean(means: NDArray[np.float64]) -> Network:
    return Network([Layer(means, -np.square(means).sum(axis=1) / 2)], means.shape[1] // 2)


def _probabilities(statistics: Examples | ArrayLike) -> NDArray[np.float64]:
    if isinstance(statistics, Examples):
        return np.array([_native.count_signs(rows) for rows in statistics.by_symbol()])
    most_signs = 2 * MAX_SAMPLES_PER_SYMBOL
    high = checks.reals("statistics", statistics, MAX_CLASSES * most_signs, ndim=2)
    classes, signs = high.shape
    fits = 2 <= classes <= MAX_CLASSES and signs % 2 == 0 and signs <= most_signs
    if not (fits and np.all((high > 0) & (high < 1))):
        allowed = (
            "Examples, or probabilities between 0 and 1 of shape (symbols, 2·samples_per_symbol)"
        )
        checks.refuse("statistics", statistics, allowed)
    return high
