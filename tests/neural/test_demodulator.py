import subprocess
import sys
import time

import numpy as np
import onnx
import pytest
from gnuradio import blocks, gr, thz
from onnx import helper
from scipy.special import expit
from skl2onnx import to_onnx
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression, RidgeClassifier
from sklearn.neighbors import KNeighborsClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from reference import onebit as reference
from support import coding, gaussian, onnx_models, random_indices
from support.flowgraph import Bench

ACTIVATIONS = {"Sigmoid": expit, "Tanh": np.tanh, "Relu": lambda x: np.maximum(x, 0)}
BACKENDS = ("native", "onnxruntime")


def assert_decides_like(block, x, scores):
    indices, soft = block.process_all(x)
    best, second = np.sort(scores, axis=1)[:, :-3:-1].T
    clear = best - second > 1e-4
    assert clear.mean() > 0.95
    np.testing.assert_array_equal(indices[clear], scores.argmax(axis=1)[clear])
    np.testing.assert_allclose(soft, reference.soft_bits(scores), atol=2e-4, rtol=1e-5)


@pytest.mark.parametrize("activation", ACTIVATIONS)
@pytest.mark.parametrize(
    ("symbol_len", "context", "widths"),
    [(20, 0, [4, 4, 4, 4, 4]), (7, 2, [33, 16]), (1, 16, [5, 3]), (50, 1, [2])],
)
def test_the_native_kernel_matches_numpy(simd_target, activation, symbol_len, context, widths):
    widths = [2 * symbol_len * (2 * context + 1), *widths]
    x = gaussian(1031 * symbol_len)
    scores = reference.forward(
        onnx_models.layers(widths),
        reference.windows(x, symbol_len, context),
        ACTIVATIONS[activation],
    )
    block = thz.onnx_demodulator(
        onnx_models.dense(widths, activation), symbol_len, backend="native"
    )
    assert_decides_like(block, x, scores)


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"form": "matmul"},
        {"last": None},
        {"last": "LogSoftmax"},
        {"batch": 1},
        {"batch": 64},
        {"dtype": np.float64},
    ],
    ids=str,
)
@pytest.mark.parametrize("classes", [4, 256])
def test_both_backends_run_every_form_of_one_network(backend, options, classes):
    widths, x = [30, 12, classes], gaussian(5 * 2501)
    block = thz.onnx_demodulator(onnx_models.dense(widths, "Tanh", **options), 5, backend=backend)
    assert block.backend() == backend
    assert_decides_like(
        block, x, reference.forward(onnx_models.layers(widths), reference.windows(x, 5, 1), np.tanh)
    )


def test_scaling_reshaping_and_transposed_constants_stay_native():
    ((weights, bias),) = onnx_models.layers([8, 4])
    scale = np.linspace(0.5, 2, 8)
    nodes = [
        helper.make_node("Reshape", ["input", "shape"], ["flat"]),
        helper.make_node("Mul", ["scale", "flat"], ["scaled"]),
        helper.make_node("Transpose", ["weights"], ["turned"]),
        helper.make_node("Gemm", ["scaled", "turned", "bias"], ["scores"], alpha=2.0, beta=0.5),
    ]
    constants = {"shape": [-1, 8], "scale": scale, "weights": weights, "bias": bias}
    block, x = (
        thz.onnx_demodulator(onnx_models.graph(nodes, constants, ["n", 8], ["n", 4])),
        gaussian(4000),
    )
    assert block.backend() == "native"
    assert_decides_like(block, x, 2 * (reference.windows(x, 4) * scale) @ weights.T + bias / 2)


def test_a_network_with_a_skip_runs_in_onnxruntime_only():
    ((weights, _),) = onnx_models.layers([8, 8])
    nodes = [
        helper.make_node("MatMul", ["input", "weights"], ["product"]),
        helper.make_node("Add", ["product", "input"], ["scores"]),
    ]
    model, x = onnx_models.graph(nodes, {"weights": weights}, ["n", 8], ["n", 8]), gaussian(4000)
    block = thz.onnx_demodulator(model)
    assert block.backend() == "onnxruntime"
    assert_decides_like(block, x, reference.windows(x, 4) @ (weights + np.eye(8)))
    with pytest.raises(ValueError, match="plain dense networks only, and its Add"):
        thz.onnx_demodulator(model, backend="native")


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize(
    ("estimator", "classes", "dtype", "backend", "zipmap"),
    [
        (
            MLPClassifier((8,), "logistic", max_iter=30, random_state=0),
            4,
            np.float32,
            "native",
            True,
        ),
        (
            MLPClassifier((8, 6), "relu", max_iter=30, random_state=0),
            4,
            np.float64,
            "native",
            False,
        ),
        (MLPClassifier((8,), max_iter=30, random_state=0), 2, np.float32, "onnxruntime", True),
        (make_pipeline(StandardScaler(), LogisticRegression()), 4, np.float32, "onnxruntime", True),
        (
            RandomForestClassifier(9, min_samples_leaf=30, random_state=0),
            4,
            np.float32,
            "onnxruntime",
            False,
        ),
    ],
    ids=["mlp", "mlp-float64", "mlp-binary", "pipeline", "forest"],
)
def test_exports_from_scikit_learn(estimator, classes, dtype, backend, zipmap):
    examples = thz.onebit.simulate(3000, 4, seed=0)
    rows = reference.windows(examples.samples, 20).astype(dtype)
    estimator.fit(rows, examples.symbols.astype(np.int64) % classes)
    model = to_onnx(
        estimator, rows[:1], options={"zipmap": zipmap}, target_opset={"": 17, "ai.onnx.ml": 3}
    )
    assert thz.onnx_demodulator(model, 20).backend() == backend
    scores = np.log(np.maximum(estimator.predict_proba(rows), 1e-37))
    for each in {backend, "onnxruntime"}:
        indices, soft = thz.onnx_demodulator(model, 20, backend=each).process_all(examples.samples)
        assert np.mean(indices == estimator.predict(rows)) > 0.999
        # A float32 probability near 1 says little of its complement.
        moderate = np.abs(reference.soft_bits(scores)) < 6
        np.testing.assert_allclose(soft[moderate], reference.soft_bits(scores)[moderate], atol=1e-3)


def test_classes_that_are_not_symbol_indices_are_refused():
    rows = reference.windows(gaussian(400), 2)
    model = to_onnx(
        LogisticRegression().fit(rows, random_indices(200, 4).astype(np.int64) + 1), rows[:1]
    )
    with pytest.raises(
        ValueError, match=r"must be the symbol indices 0, 1, 2, …, but are \[1, 2, 3, 4\]"
    ):
        thz.onnx_demodulator(model)


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_swap_while_running_loses_no_symbol(backend):
    x = gaussian(4 * 40_000)
    models = onnx_models.dense([40, 4], seed=1), onnx_models.dense([8, 4], seed=2)
    old, new = (thz.onnx_demodulator(model, 4, backend=backend).process(x) for model in models)
    block, sink = thz.onnx_demodulator(models[0], 4, backend=backend), blocks.vector_sink_b()
    graph, source = gr.top_block(), blocks.vector_source_c(x.tolist())
    graph.connect(source, blocks.throttle(gr.sizeof_gr_complex, 1e5), block, sink)
    graph.start(1000)
    while not sink.data():
        time.sleep(0.001)
    block.set_model(models[1])
    graph.wait()
    output = np.array(sink.data())
    swap = np.argmax(output != old)
    assert 0 < swap < len(old) == len(output)
    np.testing.assert_array_equal(output[swap:], new[swap:])


def test_a_refused_swap_keeps_the_old_model():
    block, x = thz.onnx_demodulator(onnx_models.dense([8, 4])), gaussian(400)
    before = block.process(x)
    for model, message in (
        (onnx_models.dense([8, 16]), "4 classes"),
        (onnx_models.dense([10, 4]), "10 inputs"),
    ):
        with pytest.raises(ValueError, match=message):
            block.set_model(model)
    np.testing.assert_array_equal(block.process(x), before)


def test_a_model_that_fails_in_the_stream_ends_the_flowgraph(capfd):
    def fail(windows):
        raise RuntimeError("the runtime gave up")

    native = thz._native
    block = thz.Block(native.Demodulator(4, native.PythonClassifier(8, 4, fail), False))
    assert len(Bench(block, [gaussian(400)]).run().outputs()[0]) == 0
    assert "the runtime gave up" in "".join(capfd.readouterr())


def test_soft_bits_have_the_sign_that_gr_fec_expects():
    bits = random_indices(1000, 2)
    symbols = coding.encode(bits).reshape(-1, 2) @ [2, 1]
    x = thz.onebit.channel(6, seed=0).process(thz.onebit.Waveform().modulate(symbols))
    indices, soft = thz.onnx_demodulator(thz.onebit.matched_network()).process_all(x)
    assert np.sum(indices != symbols) > 30
    np.testing.assert_array_equal(coding.decode(soft / 8, 1000), bits)


def changed(model, **fields):
    for name, value in fields.items():
        setattr(model, name, value)
    return model


def with_setting(name, value):
    model = onnx_models.dense([8, 4])
    helper.set_model_props(model, {f"gr_thz.{name}": value})
    return model


def with_external_weights():
    model = onnx_models.dense([8, 4])
    onnx.external_data_helper.set_external_data(model.graph.initializer[0], "weights.bin")
    return model


def with_embedding(last):
    model = onnx_models.dense([8, 6, 4], "Tanh", last=last)
    hidden = helper.make_tensor_value_info("/1/Tanh_output_0", onnx.TensorProto.FLOAT, ["n", 6])
    model.graph.output.insert(0, hidden)
    return model


def test_probabilities_are_found_among_other_outputs():
    x = gaussian(4000)
    scores = reference.forward(onnx_models.layers([8, 6, 4]), reference.windows(x, 4), np.tanh)
    assert_decides_like(thz.onnx_demodulator(with_embedding("Softmax")), x, scores)


@pytest.mark.parametrize("is_probability", [False, True])
def test_a_single_score_decides_between_two_symbols(is_probability):
    ((weights, _),), x = onnx_models.layers([8, 1]), gaussian(4000)
    nodes = [helper.make_node("MatMul", ["input", "weights"], ["logit"])]
    nodes += [helper.make_node("Sigmoid", ["logit"], ["probability"])] * is_probability
    block = thz.onnx_demodulator(
        onnx_models.graph(nodes, {"weights": weights.T}, ["n", 8], ["n", 1])
    )
    assert_decides_like(block, x, reference.windows(x, 4) @ weights.T * [0, 1])


@pytest.mark.parametrize(
    ("estimator", "classes", "is_refused"),
    [
        (KNeighborsClassifier(1), 4, False),
        (RidgeClassifier(), 2, False),
        (SVC(decision_function_shape="ovo"), 3, True),
    ],
    ids=["neighbours", "ridge", "svc"],
)
def test_other_estimators_decide_as_they_predict_or_are_refused(estimator, classes, is_refused):
    examples = thz.onebit.simulate(300, 8, seed=0)
    rows = reference.windows(examples.samples, 20)
    estimator.fit(rows, examples.symbols.astype(np.int64) % classes)
    model = to_onnx(estimator, rows[:1], target_opset={"": 17, "ai.onnx.ml": 3})
    if is_refused:
        with pytest.raises(ValueError, match="highest score is not at the index"):
            thz.onnx_demodulator(model, 20)
    else:
        np.testing.assert_array_equal(
            thz.onnx_demodulator(model, 20).process(examples.samples), estimator.predict(rows)
        )


def test_python_can_exit_while_onnxruntime_runs():
    code = """
import time
from gnuradio import blocks, gr, thz
block = thz.onnx_demodulator(thz.onebit.matched_network(), backend="onnxruntime")
graph = gr.top_block()
graph.connect(blocks.null_source(8), block, blocks.null_sink(1))
graph.start()
while block.nitems_written(0) == 0:
    time.sleep(0.01)
"""
    assert subprocess.run([sys.executable, "-c", code], timeout=60).returncode == 0


def with_opset(version):
    model = onnx_models.dense([8, 4])
    model.opset_import[0].version = version
    return model


def one_node(operator, input_shape, output_shape):
    return onnx_models.graph(
        [helper.make_node(operator, ["input"], ["output"])], {}, input_shape, output_shape
    )


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (b"", {}, "holds no graph"),
        (b"just some text\n", {}, "corrupt"),
        (onnx_models.dense([8, 4]).SerializeToString()[:-60], {}, "corrupt"),
        (changed(onnx_models.dense([8, 4]), ir_version=99), {}, "too new for onnxruntime"),
        (with_opset(99), {}, "too new for onnxruntime"),
        (with_setting("format_version", "2"), {}, "format version 2.*upgrade gr-thz"),
        (with_setting("context", "many"), {}, "gr_thz.context is 'many'"),
        (
            with_setting("samples_per_symbol", "4"),
            {"samples_per_symbol": 5},
            "is 5, but the model was made for 4",
        ),
        (with_external_weights(), {}, "weights in other files"),
        (
            onnx_models.dense([40, 4]),
            {},
            "samples_per_symbol=20 with context=0 or samples_per_symbol=4 with context=2",
        ),
        (onnx_models.dense([40, 4]), {"samples_per_symbol": 10}, "takes 40 inputs"),
        (onnx_models.dense([7, 4]), {}, "takes 7 inputs"),
        (with_embedding(last=None), {}, "one output of scores"),
        (onnx_models.dense([8, 257]), {}, "at most 256 classes"),
        (one_node("Relu", ["n", 3, 4], ["n", 3, 4]), {}, r"shape \[batch, signs\]"),
        (one_node("Relu", ["n", 2, 4], ["n", 2, 4]), {}, "one output of scores"),
        (one_node("Flatten", ["n", 2, 2], ["n", 4]), {}, "which axis is I and Q"),
        (onnx_models.dense([8, 2]), {"model_outputs": "bits"}, "2 probabilities that sum to 1"),
        (onnx_models.dense([8, 9], last=None), {"model_outputs": "bits"}, "takes 1 to 8"),
        (one_node("Relu", ["n", "m"], ["n", "m"]), {}, "no fixed width"),
        (one_node("Sqrt", ["n", 8], ["n", 8]), {}, "scores are NaN"),
        (one_node("Unheard", ["n", 8], ["n", 8]), {}, "cannot load it.*Unheard"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_a_bad_model_gets_a_clear_error(tmp_path, content, options, message):
    path = tmp_path / "bad.onnx"
    path.write_bytes(content if isinstance(content, bytes) else content.SerializeToString())
    with pytest.raises(
        ValueError, match=rf"cannot use the model .*bad\.onnx: .*{message}"
    ) as caught:
        thz.onnx_demodulator(path, **options)
    assert "\n" not in str(caught.value)


def test_a_missing_model_gets_a_clear_error(tmp_path):
    with pytest.raises(ValueError, match=r"cannot read the model .*none\.onnx: No such file"):
        thz.onnx_demodulator(tmp_path / "none.onnx")
