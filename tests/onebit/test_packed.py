# SPDX-License-Identifier: GPL-3.0-or-later
"""Packed signs, against NumPy's own packing and the same blocks on complex samples."""

import numpy as np
import pytest
from gnuradio import blocks, gr, thz

from support import gaussian, random_indices
from support.case import Case
from support.flowgraph import run_to_end, tag

FRAME = thz.onebit.Frame(training_len=600, data_len=200)
BITS = random_indices(2400, 2)
HEARD = thz.onebit.channel(12, seed=0).process(thz.onebit_transmitter(FRAME).process(BITS))


def packed(samples):
    return np.packbits(np.ascontiguousarray(samples, np.complex64).view(np.float32) > 0)


def network(symbol_len, context, widths):
    random = np.random.default_rng(symbol_len)
    sizes = [2 * symbol_len * (2 * context + 1), *widths]
    layers = [
        thz.neural.Layer(
            random.normal(0, inputs**-0.5, (outputs, inputs)),
            random.normal(0, 0.1, outputs),
            "tanh" if n < len(widths) - 1 else "none",
        )
        for n, (inputs, outputs) in enumerate(zip(sizes, widths, strict=False))
    ]
    return thz.neural.Network(layers, symbol_len)


CASES = [
    Case(
        thz.sign_quantizer,
        {"samples_per_symbol": 4, "oversampling": outputs, "packed": True},
        [gaussian(4002)],
        -(-4002 * outputs // 16),
        lambda offset, outputs=outputs: offset * outputs // 16,
        label=f"packed-{outputs}",
    )
    for outputs in (4, 2)
] + [
    Case(
        thz.onnx_demodulator,
        {"model": network(symbol_len, 1, [4]), "packed": True},
        [packed(gaussian(6000))],
        6000 // symbol_len,
        lambda offset, symbol_len=symbol_len: 4 * offset // symbol_len,
        setters={"model": network(symbol_len, 2, [4])},
        label=f"packed-{symbol_len}",
    )
    for symbol_len in (20, 5)
]


@pytest.mark.parametrize("count", [0, 1, 3, 4, 31, 32, 33, 1001])
def test_the_quantizer_gives_the_bytes_of_a_cs1_file(simd_target, tmp_path, count):
    samples = gaussian(count)
    samples[1::7], samples[2::11] = 0, np.nan
    ours = thz.sign_quantizer(1, 1, packed=True).process(samples)
    np.testing.assert_array_equal(ours, packed(samples))
    if count:
        signs = thz.sign_quantizer(1, 1).process(samples)
        thz.recordings.write_recording(tmp_path / "x.cs1", signs)
        assert (tmp_path / "x.cs1").read_bytes() == ours.tobytes()
        read = thz.recordings.read_samples(tmp_path / "x.cs1")
        np.testing.assert_array_equal(read[:count], signs)


@pytest.mark.parametrize("rates", [(20, 5), (5, 7), (3, 2)])
def test_at_another_rate_it_packs_the_same_signs(rates):
    signs = thz.sign_quantizer(*rates).process(gaussian(9001))
    ours = thz.sign_quantizer(*rates, packed=True).process(gaussian(9001))
    np.testing.assert_array_equal(ours, packed(signs))


def scores_in_numpy(model, samples):
    rows = samples.reshape(-1, model.samples_per_symbol)
    signs = np.pad(np.sign(np.hstack([rows.real, rows.imag])), ((model.context,) * 2, (0, 0)))
    values = np.hstack([signs[k : k + len(rows)] for k in range(2 * model.context + 1)])
    for layer in model.layers:
        values = values @ layer.weights.T + layer.bias
        values = np.tanh(values) if layer.activation == "tanh" else values
    return values


@pytest.mark.parametrize("count", [4, 2500])
@pytest.mark.parametrize(
    ("symbol_len", "context", "widths"),
    # The last is too large for a table.
    [(1, 0, [2]), (2, 16, [2]), (3, 2, [7, 2]), (7, 1, [9, 2]), (20, 1, [2]), (21, 3, [64, 2])],
)
def test_a_network_scores_packed_signs_as_numpy_does(
    simd_target, symbol_len, context, widths, count
):
    model, samples = network(symbol_len, context, widths), gaussian(count * symbol_len)
    indices, soft = thz.onnx_demodulator(model, packed=True).process_all(packed(samples))
    scores = scores_in_numpy(model, samples)
    np.testing.assert_allclose(soft, scores[:, 1] - scores[:, 0], atol=1e-4)
    np.testing.assert_array_equal(indices, thz.onnx_demodulator(model).process(samples))


@pytest.mark.parametrize(
    "make",
    [
        thz.ml_detector,
        thz.linear_detector,
        lambda _, **how: thz.onnx_demodulator("dfnn-ts2", backend="onnxruntime", **how),
    ],
)
def test_every_detector_decides_as_on_samples(make):
    examples = thz.onebit.simulate(3000, 4, seed=0)
    expected = make(examples).process_all(examples.samples)
    ours = make(examples, packed=True).process_all(packed(examples.samples).tobytes())
    for got, wanted in zip(ours, expected, strict=True):
        np.testing.assert_array_equal(got, wanted)


@pytest.mark.parametrize(("search", "delay"), [(False, 0), (True, 1234)])
def test_the_receiver_trains_and_decides_as_on_signs(search, delay):
    signs = thz.sign_quantizer(1, 1).process(np.concatenate([gaussian(delay), HEARD]))
    plain = thz.onebit_receiver(FRAME, rotate=False, search=search)
    ours = thz.onebit_receiver(FRAME, rotate=False, search=search, packed=True)
    bits = ours.process(packed(signs))
    np.testing.assert_array_equal(bits, plain.process(signs))
    assert np.mean(bits != BITS) < 0.01
    assert ours.locked()
    assert ours.phase() == plain.phase()
    assert ours.training().left_out_loss == plain.training().left_out_loss


def test_the_receiver_cannot_rotate_packed_signs():
    with pytest.raises(ValueError, match="False for packed signs"):
        thz.onebit_receiver(packed=True)


def test_bytes_and_samples_are_not_mistaken_for_each_other():
    with pytest.warns(UserWarning, match="packed=True"):
        thz.onnx_demodulator("dfnn-ts2").process(packed(HEARD))
    with pytest.raises(ValueError, match="whole numbers"):
        thz.onnx_demodulator("dfnn-ts2", packed=True).process(HEARD)
    with pytest.raises(ValueError, match="packed=True"):
        thz.neural.Examples(packed(gaussian(6000)), random_indices(300, 4), 20)


@pytest.mark.parametrize("symbol_len", [1, 3, 20])
def test_examples_leave_out_the_filling_of_the_last_byte(tmp_path, symbol_len):
    samples, labels = gaussian(301 * symbol_len), random_indices(301, 4)
    packed(samples).tofile(tmp_path / "x.cs1")
    labels.tofile(tmp_path / "x.u8")
    for examples in (
        thz.neural.Examples(packed(samples), labels, symbol_len, packed=True),
        thz.neural.Examples.load(tmp_path / "x.cs1", tmp_path / "x.u8", symbol_len),
    ):
        np.testing.assert_array_equal(examples.samples, thz.sign_quantizer(1, 1).process(samples))


def test_a_frame_that_starts_within_a_byte_keeps_its_alignment():
    model, samples, start = network(5, 1, [4]), gaussian(1003), 503
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    stages = thz.sign_quantizer(5, 5, packed=True), thz.onnx_demodulator(model, packed=True)
    graph.connect(blocks.vector_source_c(samples, tags=[tag(start, "thz_frame")]), *stages, sink)
    run_to_end(graph)
    frames = [thz.onnx_demodulator(model).process(part) for part in np.split(samples, [start])]
    np.testing.assert_array_equal(sink.data(), np.concatenate(frames))
