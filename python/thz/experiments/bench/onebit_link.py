# SPDX-License-Identifier: GPL-3.0-or-later
"""Jobs for the one-bit link and its network."""

import warnings
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import neural, onebit
from ...neural.demodulator import onnx_demodulator
from ...onebit.link import onebit_receiver, onebit_transmitter
from . import numpy_onebit
from .timing import Job, Side, array_copy, on_arrays, repeated

EBN0_DB = 8
MAX_EPOCHS = 200
SYMBOL_LEN = onebit.Waveform().samples_per_symbol


def _signs(examples: neural.Examples) -> NDArray[np.float32]:
    rows = examples.samples.reshape(-1, SYMBOL_LEN)
    return np.where(np.hstack([rows.real, rows.imag]) > 0, 1, -1).astype(np.float32)


def _trained(kind: str) -> neural.Network:
    return neural.train(onebit.simulate(4096, EBN0_DB, seed=1), kind).network


def _beside_onnxruntime(title: str, block: Any, examples: neural.Examples, scale: float) -> Job:
    """The peer is spared the signs, their layout and the decision, all of which ours includes."""
    from ...neural.onnx_runtime import open_session

    session, signs = open_session(_trained("dfnn").to_onnx()), _signs(examples)

    def in_batches(batch: int) -> None:
        for start in range(0, len(signs), batch):
            session.run(None, {"signs": signs[start : start + batch]})

    peers = [
        repeated(f"onnxruntime, batch {n}", len(signs), 2e6 * scale, partial(in_batches, n))
        for n in (256, 1024, 4096, 16384)
    ]
    ours = on_arrays(block, examples.samples, 10e6 * scale, SYMBOL_LEN)
    return Job(
        title, "symbols", ours, peers, [array_copy(examples.samples, 10e6 * scale, SYMBOL_LEN)]
    )


def dfnn(scale: float) -> Job:
    """From complex samples to symbol indices."""
    block = onnx_demodulator(_trained("dfnn").to_onnx(), backend="native")
    examples = onebit.simulate(32_768, EBN0_DB, seed=0)
    return _beside_onnxruntime("The 244-parameter DFNN", block, examples, scale)


def dfnn_in_the_receiver(scale: float) -> Job:
    """Ours also finds and tracks the phase, rotates, and takes the frame apart."""
    frame = onebit.Frame(training_len=0)
    sent = onebit_transmitter(frame).process(np.random.default_rng(0).integers(0, 2, 64_000))
    heard = onebit.channel(EBN0_DB, seed=0).process(sent)
    examples = neural.Examples(heard, np.arange(len(heard) // SYMBOL_LEN) % 4, SYMBOL_LEN)
    block = onebit_receiver(frame, model=_trained("dfnn"))
    return _beside_onnxruntime("The receiver around that DFNN", block, examples, scale)


def whole_link(scale: float) -> Job:
    """Both sides work in pieces that fit the cache, with a network that is already trained."""
    random, network = np.random.default_rng(0), _trained("context")
    bits = random.integers(0, 2, 512_000, np.uint8)

    def ours(name: str, frame: onebit.Frame, model: neural.Network | None) -> Side:
        channel = onebit.channel(EBN0_DB, phase=1, seed=0)
        chain = onebit_transmitter(frame), channel, onebit_receiver(frame, model=model)

        def send() -> object:
            chunks: Any = np.split(bits, 64)
            for block in chain:
                chunks = block.process_chunks(chunks)
            return list(chunks)

        return repeated(name, len(bits), 4e6 * scale, send)

    peers = [
        repeated(
            f"NumPy, {count:,} bits at a time",
            count,
            1e6 * scale,
            partial(numpy_onebit.send, bits[:count], EBN0_DB, network, random),
        )
        for count in (2000, 8000, 32_000)
    ]
    return Job(
        "The one-bit link, from bits to bits",
        "bits",
        ours("three thz blocks, on arrays", onebit.Frame(training_len=0), network),
        peers,
        [ours("the same, training in each frame", onebit.Frame(), None)],
    )


def training(scale: float) -> Job:
    """The peer stops as soon as its loss on fresh symbols is within 5 % of ours."""
    from sklearn.metrics import log_loss
    from sklearn.neural_network import MLPClassifier

    from ...neural.onnx_runtime import open_session

    count = int(50_000 * scale)
    known, fresh = (onebit.simulate(count, EBN0_DB, seed=seed) for seed in (0, 1))
    signs, fresh_signs = _signs(known), _signs(fresh)
    ours = partial(neural.train, known, "dfnn")

    def loss(probabilities: NDArray[Any]) -> float:
        exact = probabilities.astype(float)
        return float(log_loss(fresh.symbols, exact / exact.sum(axis=1, keepdims=True)))

    def new_peer(**settings: float) -> Any:
        # With scikit-learn's own batch size and rate it needs several times as long.
        return MLPClassifier(
            (4, 4, 4, 4),
            "logistic",
            batch_size=1000,
            learning_rate_init=0.03,
            random_state=0,
            **settings,
        )

    goal = 1.05 * loss(open_session(ours().network.to_onnx()).run(None, {"signs": fresh_signs})[0])
    trial, epochs, is_there = new_peer(), 0, False
    while epochs < MAX_EPOCHS and not is_there:
        trial.partial_fit(signs, known.symbols, classes=range(4))
        epochs, is_there = epochs + 1, loss(trial.predict_proba(fresh_signs)) < goal

    def theirs() -> object:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # That it was stopped before it converged.
            return new_peer(max_iter=epochs, n_iter_no_change=epochs).fit(signs, known.symbols)

    name = f"MLPClassifier, {epochs} epochs" + ("" if is_there else ", still short of that loss")
    return Job(
        f"Training the DFNN on {count:,} symbols",
        "symbols",
        repeated("thz.neural.train", count, count, ours),
        [repeated(name, count, count, theirs)],
    )
