"""The layouts of a model's input, and the meanings of its outputs."""

import warnings

import numpy as np
import pytest
from gnuradio import thz
from gnuradio.thz.neural import models
from onnx import TensorProto, helper
from scipy.special import expit

from reference import onebit as reference
from support import gaussian, onnx_models, random_indices

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

X = gaussian(4 * 300)
SIGNS = reference.windows(X, 4)
BACKENDS = ("native", "onnxruntime")


def ending_in(weights, *steps):
    """A product and then these operators, each a name or (name, constant, attributes)."""
    nodes = [helper.make_node("MatMul", ["input", "weights"], ["v0"])]
    constants = {"weights": weights}
    for n, step in enumerate(steps):
        name, constant, attributes = (step, None, {}) if isinstance(step, str) else step
        extra = {} if constant is None else {f"c{n}": constant}
        constants |= extra
        nodes.append(helper.make_node(name, [f"v{n}", *extra], [f"v{n + 1}"], **attributes))
    return onnx_models.graph(nodes, constants, ["n", len(weights)], None)


def weights_for(width, scale=1.0):
    return np.random.default_rng(width).normal(0, scale, (8, width))


def assert_bits(block, llrs):
    indices, soft = block.process_all(X)
    np.testing.assert_array_equal(indices, (llrs > 0) @ (1 << np.arange(llrs.shape[1])[::-1]))
    np.testing.assert_allclose(soft.ravel(), np.clip(llrs, -50, 50).ravel(), atol=1e-3)


def assert_classes(block, chances):
    indices, soft = block.process_all(X)
    np.testing.assert_array_equal(indices, chances.argmax(axis=1))
    np.testing.assert_allclose(soft, reference.soft_bits(np.log(chances)), atol=1e-3)


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("width", [1, 2, 4, 8])
@pytest.mark.parametrize(
    ("steps", "gain"), [([], 1), (["Sigmoid"], 1), (["Tanh"], 2), (["Sigmoid", "Log"], 1)], ids=str
)
def test_bits_give_their_llrs_even_where_a_sigmoid_saturates(backend, width, steps, gain):
    weights = weights_for(width, 6)
    block = thz.onnx_demodulator(ending_in(weights, *steps), backend=backend, model_outputs="bits")
    assert_bits(block, gain * SIGNS @ weights)


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("width", [2, 4, 16])
@pytest.mark.parametrize(("last", "gain"), [("Sigmoid", 1), ("Tanh", 2)])
def test_a_sigmoid_for_each_class_gives_true_llrs(simd_target, backend, width, last, gain):
    weights = weights_for(width, 2 / gain)
    block = thz.onnx_demodulator(ending_in(weights, last), None, None, backend, "classes")
    assert_classes(block, expit(gain * SIGNS @ weights))


def test_a_sigmoid_is_found_behind_what_only_moves_values():
    weights = weights_for(2, 6)
    model = ending_in(
        weights,
        "Sigmoid",
        ("Cast", None, {"to": TensorProto.DOUBLE}),
        ("Reshape", [-1, 1, 2], {}),
        "Identity",
        ("Cast", None, {"to": TensorProto.FLOAT}),
    )
    with pytest.warns(UserWarning, match="2 sigmoids .* read as bits"):
        assert_bits(thz.onnx_demodulator(model), SIGNS @ weights)


def test_a_head_for_each_bit_may_feed_the_next():
    a, b = np.hsplit(weights_for(2), 2)
    nodes = [
        helper.make_node("MatMul", ["input", "a"], ["za"]),
        helper.make_node("Sigmoid", ["za"], ["first"]),
        helper.make_node("Gemm", ["input", "b", "first"], ["zb"]),
        helper.make_node("Sigmoid", ["zb"], ["second"]),
        helper.make_node("Concat", ["first", "second"], ["bits"], axis=1),
    ]
    model = onnx_models.graph(nodes, {"a": a, "b": b}, ["n", 8], ["n", 2])
    llrs = np.hstack([SIGNS @ a, SIGNS @ b + expit(SIGNS @ a)])
    assert_bits(thz.onnx_demodulator(model, model_outputs="bits"), llrs)


def test_probabilities_from_another_operator_are_known_by_their_range():
    weights = weights_for(2, 0.2)
    chances = 0.5 + 0.2 * SIGNS @ weights
    with pytest.warns(UserWarning, match="2 separate probabilities"):
        block = thz.onnx_demodulator(ending_in(weights, "HardSigmoid"))
    assert_bits(block, np.log(chances / (1 - chances)))


OPPOSED = weights_for(1) * [1, -1]


@pytest.mark.parametrize(
    ("weights", "steps", "classes", "guess"),
    [
        (weights_for(1), ["Sigmoid"], 2, None),
        (weights_for(2), ["Softmax"], 2, None),
        (weights_for(2), ["LogSoftmax"], 2, None),
        (weights_for(2), [], 2, "classes"),
        (weights_for(4), [], 4, None),
        (weights_for(2), ["Sigmoid"], 4, "bits"),
        (weights_for(2), ["Tanh"], 4, "bits"),
        (weights_for(3), ["Sigmoid"], 8, "bits"),
        (weights_for(4), ["Sigmoid"], 4, "classes"),
        (weights_for(16), ["Sigmoid"], 16, None),
        (OPPOSED, ["Sigmoid"], 2, None),
        (OPPOSED * [1, 1.4], ["Sigmoid"], 2, "classes"),
    ],
)
def test_without_a_constellation_a_guess_comes_with_a_warning(weights, steps, classes, guess):
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert models.load(ending_in(weights, *steps)).classes == classes
    assert len(caught) == bool(guess)
    assert all(f"read as {guess}: say which with model_outputs" in str(w.message) for w in caught)


def test_a_swap_knows_the_constellation():
    qpsk, bpsk = (thz.onnx_demodulator(onnx_models.dense([8, n])) for n in (4, 2))
    weights = weights_for(2)
    for block in (qpsk, bpsk):
        block.set_model(ending_in(weights, "Sigmoid"))
    assert_bits(qpsk, SIGNS @ weights)
    assert_classes(bpsk, expit(SIGNS @ weights))


def matched_bits(waveform):
    """The weights whose products are the matched filter's LLRs, up to a factor."""
    (layer,) = thz.onebit.matched_network(waveform).layers
    return (layer.weights[[2, 1]] - layer.weights[0]).T


def test_the_modem_reads_two_outputs_as_the_bits_of_qpsk():
    waveform, sent = thz.modem.Onebit(), random_indices(256, 256)
    weights = matched_bits(waveform.pulse)
    x = np.pad(thz.modem_transmitter(waveform).process(sent), 2000)
    for model, outputs in ((ending_in(weights, "Sigmoid"), "auto"), (ending_in(weights), "bits")):
        np.testing.assert_array_equal(thz.modem_receiver(waveform, model, outputs).process(x), sent)


def test_a_receiver_takes_two_logits_for_bits_only_when_told():
    weights = matched_bits(thz.onebit.Waveform())
    thz.onebit_receiver(model=ending_in(weights), model_outputs="bits")
    for steps in ([], ["Softmax"]):
        with pytest.raises(ValueError, match=r"4 classes of QPSK, got 2.*model_outputs='bits'"):
            thz.onebit_receiver(model=ending_in(weights, *steps))
    with pytest.warns(UserWarning, match=r"\+1 being a 1"):
        thz.onebit_receiver(model=ending_in(weights, "Tanh"))
    with pytest.raises(ValueError, match="model_outputs must be"):
        thz.onebit_receiver(model_outputs="bit")


def flattening(shape):
    nodes = [
        helper.make_node("Flatten", ["input"], ["flat"]),
        helper.make_node("MatMul", ["flat", "weights"], ["scores"]),
    ]
    weights = np.random.default_rng(0).normal(0, 0.5, (24, 4))
    return onnx_models.graph(nodes, {"weights": weights}, shape, [shape[0], 4]), weights


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("batch", ["n", 1, 7])
@pytest.mark.parametrize("sizes", [(2, 12), (12, 2), (2, "samples"), ("samples", 2)], ids=str)
def test_inputs_with_an_axis_for_i_and_q(backend, batch, sizes):
    model, weights = flattening([batch, *sizes])
    padded = np.pad(X, 4)
    seen = np.array([padded[start : start + 12] for start in range(0, len(X), 4)])
    signs = np.sign(np.stack([seen.real, seen.imag], axis=1 if sizes[0] == 2 else 2))
    block = thz.onnx_demodulator(model, 4, 1, backend)
    assert_classes(block, np.exp(signs.reshape(-1, 24) @ weights))


@pytest.mark.parametrize(
    ("model", "phrases"),
    [
        (
            ending_in(weights_for(2), "Sigmoid"),
            ["[any, 8]", "4 samples a symbol", "2 for 4 points, one for each bit", "a guess"],
        ),
        (
            flattening([1, 2, 12])[0],
            ["a row of I signs", "context of 0, or 4 samples", "logits: 4", "runs natively"],
        ),
        (flattening(["n", "m", 2])[0], ["of each sample", "no fixed width"]),
        (ending_in(weights_for(4), "Elu"), ["in onnxruntime, since it uses Elu"]),
    ],
    ids=["bits", "rows", "free", "elu"],
)
def test_a_description_says_how_a_file_would_be_read(tmp_path, model, phrases):
    (tmp_path / "m.onnx").write_bytes(model.SerializeToString())
    text = models.describe(tmp_path / "m.onnx")
    assert [phrase for phrase in phrases if phrase not in text] == []
