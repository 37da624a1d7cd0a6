# SPDX-License-Identifier: GPL-3.0-or-later
"""Training a demodulator."""

from dataclasses import dataclass

from .. import _native
from ..core import checks, seeds
from .examples import Examples
from .network import Network, from_native

SHAPES = {
    "context": _native.NetworkShape([], 1),
    "dfnn": _native.NetworkShape([4, 4, 4, 4], 0),
}


@dataclass(frozen=True)
class Training:
    """A trained network, and how it did on the symbols that were left out of its training."""

    network: Network
    left_out_symbols: int
    left_out_errors: int
    left_out_loss: float  # The mean cross-entropy, in nats.
    dropped_symbols: int  # In stretches that do not fit their labels, such as dropouts.


def training_of(fit: _native.Fit, samples_per_symbol: int) -> Training:
    """From a kernel's result."""
    network = from_native(fit.layers, samples_per_symbol)
    return Training(network, fit.symbols, fit.errors, fit.loss, fit.dropped)


def train(examples: Examples, network: str = "context", seed: int | None = 0) -> Training:
    """Trains on the signs of the examples, by scaled conjugate gradient (He et al., IV-C).

    Every eleventh symbol is left out, to stop the training, to restart it if it stalls, and to
    check that the labels belong to the recording. Dropouts are passed over.

    Args:
        examples: The recording and its labels.
        network: "context" is one softmax layer that also sees a neighbour on each side. "dfnn" is
            the paper's four sigmoid layers of four neurons, which see one symbol.
        seed: For the first weights of "dfnn".
    """
    checks.instance("examples", examples, Examples)
    shape = SHAPES[checks.choice("network", network, SHAPES)]
    start = seeds.derive(seeds.resolve(seed), "training")

    def fit(shape: _native.NetworkShape) -> _native.Fit:
        return _native.train(
            examples.samples,
            examples.symbols,
            examples.samples_per_symbol,
            examples.classes,
            shape,
            start,
        )

    # Labels that are one symbol off would train well with context, and decide the wrong symbol.
    alone, with_neighbours = fit(_native.NetworkShape([], 0)), fit(SHAPES["context"])
    if not (alone.learned or with_neighbours.learned):
        raise ValueError(
            "the labels do not match the recording: the best network does no better than guessing "
            f"({with_neighbours.errors} errors in {with_neighbours.symbols} left-out symbols). "
            "Check that both start at the same symbol, and that the signal is not lost in noise"
        )
    if alone.advantage < with_neighbours.advantage / 3:
        raise ValueError(
            "the labels do not match the recording: they fit the neighbouring symbols, so one of "
            "the two is shifted by about a symbol"
        )
    if alone.dropped > len(examples.symbols) / 4:
        raise ValueError(
            f"the labels match only part of the recording: {alone.dropped:,} symbols do not, from "
            f"about symbol {alone.first_dropped:,} on. Samples were lost, or the signal dropped out"
        )
    result = with_neighbours if network == "context" else fit(shape)
    return training_of(result, examples.samples_per_symbol)
