# SPDX-License-Identifier: GPL-3.0-or-later
"""Jobs for the one-bit link and its network."""

import warnings
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import neural, onebit
from ...adc import sign_quantizer
from ...core.block import chain
from ...neural.demodulator import onnx_demodulator
from ...onebit.link import onebit_receiver, onebit_transmitter
from . import numpy_onebit
from .timing import Job, Side, on_arrays, repeated

EBN0_DB = 8
MAX_EPOCHS = 200
TITLES = {"context": "The context network", "dfnn": "The 244-parameter DFNN"}
SYMBOL_LEN = onebit.Waveform().samples_per_symbol


def _signs(samples: NDArray[Any]) -> NDArray[np.float32]:
    rows = samples.reshape(-1, SYMBOL_LEN)
    return np.where(np.hstack([rows.real, rows.imag]) > 0, 1, -1).astype(np.float32)


def _trained(kind: str) -> neural.Network:
    return neural.train(onebit.simulate(4096, EBN0_DB, seed=1), kind).network


def _beside_onnxruntime(
    title: str, ours: Side, network: neural.Network, samples: NDArray[Any], scale: float
) -> Job:
    """The peer is spared the signs, their layout and the decision, all of which ours includes."""
    from ...neural.onnx_runtime import open_session

    session, own = open_session(network.to_onnx()), _signs(samples)
    padded = np.pad(own, ((network.context, network.context), (0, 0)))
    windows = np.hstack([padded[k : k + len(own)] for k in range(2 * network.context + 1)])

    def in_batches(batch: int) -> None:
        for start in range(0, len(windows), batch):
            session.run(None, {"signs": windows[start : start + batch]})

    peers = [
        repeated(f"onnxruntime, batch {n}", len(windows), 2e6 * scale, partial(in_batches, n))
        for n in (256, 1024, 4096, 16384)
    ]
    return Job(title, "symbols", ours, peers)


def demodulator(kind: str, is_packed: bool, scale: float) -> Job:
    """From complex samples, or their packed signs, to symbol indices."""
    network, samples = _trained(kind), onebit.simulate(32_768, EBN0_DB, seed=0).samples
    block = onnx_demodulator(network.to_onnx(), backend="native", packed=is_packed)
    given = sign_quantizer(1, 1, packed=True).process(samples) if is_packed else samples
    ours = on_arrays(block, given, 20e6 * scale, len(given) * SYMBOL_LEN // len(samples))
    title = f"{TITLES[kind]}, on {'packed signs' if is_packed else 'complex samples'}"
    return _beside_onnxruntime(title, ours, network, samples, scale)


def dfnn_in_the_receiver(scale: float) -> Job:
    """Ours also finds and tracks the phase, rotates, and takes the frame apart."""
    frame, network = onebit.Frame(training_len=0), _trained("dfnn")
    sent = onebit_transmitter(frame).process(np.random.default_rng(0).integers(0, 2, 64_000))
    heard = onebit.channel(EBN0_DB, seed=0).process(sent)
    ours = on_arrays(onebit_receiver(frame, model=network), heard, 10e6 * scale, SYMBOL_LEN)
    return _beside_onnxruntime("The receiver around the DFNN", ours, network, heard, scale)


def whole_link(scale: float) -> Job:
    """Both sides work in pieces that fit the cache, with a network that is already trained."""
    random, network = np.random.default_rng(0), _trained("context")
    bits = random.integers(0, 2, 512_000, np.uint8)

    def ours(name: str, frame: onebit.Frame, model: neural.Network | None) -> Side:
        channel = onebit.channel(EBN0_DB, phase=1, seed=0)
        link = chain(onebit_transmitter(frame), channel, onebit_receiver(frame, model=model))
        return repeated(name, len(bits), 4e6 * scale, partial(link.process, bits))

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
        ours("a thz.chain of three blocks, on arrays", onebit.Frame(training_len=0), network),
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
    signs, fresh_signs = _signs(known.samples), _signs(fresh.samples)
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
