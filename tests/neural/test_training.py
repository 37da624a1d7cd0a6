import numpy as np
import onnx
import onnxruntime
import pytest
from gnuradio import thz
from scipy.optimize import minimize
from scipy.special import log_softmax

from reference import onebit as reference
from support import assert_rate, bit_error_rate, gaussian, random_indices

pytestmark = pytest.mark.filterwarnings("ignore:the signal passed")

OVERLAPPING = thz.onebit.Waveform(symbol_period=1)


def trained_error_rate(network, symbols, ebn0_db, seed=1, scored=500_000):
    training = thz.neural.train(
        thz.onebit.simulate(symbols, ebn0_db, OVERLAPPING, seed=seed), network, seed
    )
    fresh = thz.onebit.simulate(scored, ebn0_db, OVERLAPPING, seed=100)
    return bit_error_rate(thz.onnx_demodulator(training.network), fresh)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("network", "symbols", "bound"), [("dfnn", 50_000, 1.6e-2), ("context", 2000, 1.2e-3)]
)
def test_overlapping_pulses_at_10_db(network, symbols, bound, seed):
    assert trained_error_rate(network, symbols, 10, seed) <= bound


@pytest.mark.parametrize(
    ("network", "symbols", "ebn0_db", "expected", "rounding"),
    [
        ("dfnn", 50_000, 8, 3.7e-2, 5e-4),
        ("dfnn", 50_000, 10, 1.4e-2, 5e-4),
        ("dfnn", 50_000, 12, 3.7e-3, 5e-5),
        ("context", 50_000, 8, 4.7e-3, 5e-5),
        ("context", 2000, 8, 5.6e-3, 5e-5),
        ("context", 2000, 10, 6.5e-4, 5e-6),
        ("context", 2000, 12, 5e-5, 5e-6),
    ],
)
def test_rates_of_an_independent_model(network, symbols, ebn0_db, expected, rounding):
    assert_rate(trained_error_rate(network, symbols, ebn0_db), 1e6, expected, 4e5, rounding)


def test_training_reaches_the_minimum_that_scipy_finds(simd_target):
    examples = thz.onebit.simulate(1500, 4, thz.onebit.Waveform(4), seed=1)
    used = np.arange(1500) % 11 != 10
    rows = np.column_stack([reference.windows(examples.samples, 4, 1), np.ones(1500)])
    targets = np.eye(4)[examples.symbols]

    def objective(flat):
        scores = log_softmax(rows[used] @ flat.reshape(4, -1).T, axis=1)
        gradient = (np.exp(scores) - targets[used]).T @ rows[used]
        return -np.sum(scores * targets[used]) + 10 * flat @ flat, gradient.ravel() + 20 * flat

    best = minimize(objective, np.zeros(100), jac=True, method="L-BFGS-B", tol=1e-13).x.reshape(
        4, -1
    )
    training = thz.neural.train(examples)
    (layer,) = training.network.layers
    np.testing.assert_allclose(np.column_stack([layer.weights, layer.bias]), best, atol=2e-3)
    left_out = log_softmax(rows[~used] @ best.T, axis=1)
    assert training.left_out_symbols == len(left_out)
    assert training.left_out_loss == pytest.approx(
        -np.sum(left_out * targets[~used]) / len(left_out), rel=1e-3
    )


def test_the_dfnn_does_not_stall():
    examples = thz.onebit.simulate(5000, 10, seed=1)
    losses = [thz.neural.train(examples, "dfnn", seed).left_out_loss for seed in range(12)]
    assert max(losses) < 0.05  # Two symbols taken for one would cost ln(2)/2.


def test_the_dfnn_is_the_papers_and_repeats_with_its_seed():
    examples = thz.onebit.simulate(1000, 4, seed=1)
    first, again, other = (thz.neural.train(examples, "dfnn", seed).network for seed in (0, 0, 1))
    assert first.parameter_count == 244
    assert [layer.activation for layer in first.layers] == ["sigmoid"] * 4 + ["none"]
    assert first.to_onnx() == again.to_onnx() != other.to_onnx()


def test_other_constellations_train():
    symbols = random_indices(8000, 8)
    x = np.repeat(np.exp(2j * np.pi * symbols / 8), 32) + gaussian(32 * 8000, power=0.5)
    network = thz.neural.train(thz.neural.Examples(x[: 32 * 6000], symbols[:6000], 32)).network
    assert np.mean(thz.onnx_demodulator(network).process(x[32 * 6000 :]) == symbols[6000:]) > 0.95


@pytest.mark.parametrize("name", ["context", "dfnn"])
def test_the_file_is_standard_onnx_and_carries_its_settings(tmp_path, name):
    examples = thz.onebit.simulate(2000, 6, seed=1)
    network = thz.neural.train(examples, name).network
    network.save(tmp_path / "model.onnx")
    model = onnx.load(tmp_path / "model.onnx")
    onnx.checker.check_model(model, full_check=True)
    assert (model.ir_version, model.opset_import[0].version) == (7, 13)
    assert {entry.key: entry.value for entry in model.metadata_props} == {
        "gr_thz.format_version": "1",
        "gr_thz.samples_per_symbol": "20",
        "gr_thz.context": str(network.context),
    }
    rows = reference.windows(examples.samples, 20, network.context)
    (probabilities,) = onnxruntime.InferenceSession(model.SerializeToString()).run(
        None, {"signs": rows}
    )
    for source in (network, tmp_path / "model.onnx"):
        np.testing.assert_array_equal(
            thz.onnx_demodulator(source).process(examples.samples), probabilities.argmax(1)
        )
