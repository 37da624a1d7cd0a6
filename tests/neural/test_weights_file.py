"""Weights in a file beside the model, which is the only other file that a model may have read."""

import os

import numpy as np
import onnx
import pytest
from gnuradio import thz
from gnuradio.thz.cli import main
from gnuradio.thz.neural import models
from onnx import TensorProto, helper, numpy_helper

from support import gaussian, onnx_models

X = gaussian(400)
WEIGHTS = np.random.default_rng(0).normal(size=(8, 4)).astype(np.float32)
PLACES = ("initializer", "attribute", "subgraph", "function", "sparse")


def model_with(place, tensor):
    """Input · tensor, with the tensor kept in this place."""
    product = helper.make_node("MatMul", ["input", "w"], ["scores"])
    constant = helper.make_node("Constant", [], ["w"], value=tensor)
    model = onnx_models.graph([product], {}, ["n", 8], ["n", 4])
    graph = model.graph
    if place == "initializer":
        graph.initializer.append(tensor)
    elif place == "attribute":
        graph.node.insert(0, constant)
    elif place == "subgraph":
        constant.output[0] = "inner"
        result = helper.make_tensor_value_info("inner", TensorProto.FLOAT, [8, 4])
        branch = helper.make_graph([constant], "branch", [], [result])
        graph.initializer.append(numpy_helper.from_array(np.array(True), "yes"))
        choice = helper.make_node("If", ["yes"], ["w"], then_branch=branch, else_branch=branch)
        graph.node.insert(0, choice)
    elif place == "function":
        opsets = list(model.opset_import)
        model.functions.append(
            helper.make_function("own", "Weights", [], ["w"], [constant], opsets)
        )
        model.opset_import.append(helper.make_opsetid("own", 1))
        graph.node.insert(0, helper.make_node("Weights", [], ["w"], domain="own"))
    else:
        tensor.dims[:] = [32]
        indices = numpy_helper.from_array(np.arange(32), "indices")
        graph.sparse_initializer.append(helper.make_sparse_tensor(tensor, indices, [8, 4]))
    return model


def saved(folder, place="initializer", dims=(8, 4), **entries):
    """A model in folder/own, with good weights beside it and in the folder above."""
    (folder / "own").mkdir(exist_ok=True)
    for each in (folder, folder / "own"):
        (each / "w.data").write_bytes(bytes(16) + WEIGHTS.tobytes())
    tensor = TensorProto(name="w", data_type=TensorProto.FLOAT, dims=dims)
    tensor.data_location = TensorProto.EXTERNAL
    for key, value in ({"location": "w.data", "offset": "16"} | entries).items():
        tensor.external_data.add(key=key, value=value)
    path = folder / "own" / "m.onnx"
    path.write_bytes(model_with(place, tensor).SerializeToString())
    return path


def assert_refused(model, message):
    with pytest.raises(ValueError, match=f"^cannot use the model.*{message}") as caught:
        thz.onnx_demodulator(model)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize("place", PLACES)
def test_weights_beside_the_model_are_read_wherever_it_keeps_them(tmp_path, place):
    whole = model_with("initializer", numpy_helper.from_array(WEIGHTS, "w"))
    np.testing.assert_allclose(
        thz.onnx_demodulator(saved(tmp_path, place)).process_all(X)[1],
        thz.onnx_demodulator(whole).process_all(X)[1],
        atol=1e-4,
    )


def test_what_onnx_saves_is_read_also_through_a_link_to_the_model(tmp_path):
    model = onnx_models.dense([8, 32, 4], batch=1)
    expected = thz.onnx_demodulator(model).process_all(X)[1]
    (tmp_path / "run").mkdir()
    path = tmp_path / "run" / "m.onnx"
    onnx.save(model, path, save_as_external_data=True, location="m.onnx.data", size_threshold=64)
    (tmp_path / "latest.onnx").symlink_to(path)
    block = thz.onnx_demodulator(tmp_path / "latest.onnx", backend="native")
    np.testing.assert_array_equal(block.process_all(X)[1], expected)
    assert "Its weights are in 'm.onnx.data'" in models.describe(path)


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("location", ["../w.data", "{}/w.data", "../own/w.data", "..", "", "a\0"])
def test_weights_from_elsewhere_are_refused(tmp_path, place, location):
    assert_refused(saved(tmp_path, place, location=location.format(tmp_path)), "own folder")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda path: None, "'w.data' is missing"),
        (lambda path: path.symlink_to("../w.data"), "must be a plain file"),
        (os.mkfifo, "must be a plain file"),
        (os.mkdir, "must be a plain file"),
        (lambda path: path.write_bytes(bytes(143)), "cut short.*143 bytes, and 144"),
        (lambda path: path.write_bytes(b"\xff" * 144), "damaged: 'w' has NaN"),
    ],
    ids=["missing", "link", "pipe", "folder", "short", "nan"],
)
def test_a_bad_weights_file_gets_one_line(tmp_path, make, message):
    path = saved(tmp_path)
    path.with_name("w.data").unlink()
    make(path.with_name("w.data"))
    assert_refused(path, message)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"offset": "-16"}, "offset '-16'"),
        ({"offset": "9" * 30}, "corrupt"),
        ({"offset": "9" * 18}, "cut short"),
        ({"length": "64"}, "need 128 bytes.*length '64'"),
        ({"dims": (-8, -4)}, "no valid type and shape"),
        ({"dims": (2**20, 2**20)}, "the limit is 268,435,456"),
    ],
    ids=str,
)
def test_offsets_and_sizes_are_checked(tmp_path, options, message):
    assert_refused(saved(tmp_path, **options), message)


def test_bytes_have_no_folder_not_even_the_current_one(tmp_path, monkeypatch):
    path = saved(tmp_path)
    monkeypatch.chdir(path.parent)
    assert_refused(path.read_bytes(), "give its path")


def test_a_received_file_cannot_replace_the_weights(tmp_path, capsys):
    path = saved(tmp_path)
    X.tofile(tmp_path / "x.cf32")
    link = "--waveform", "onebit", "--model", str(path)
    assert main(["rx", str(tmp_path / "x.cf32"), *link, "-o", str(path.with_name("w.data"))]) != 0
    assert "it is also an input" in capsys.readouterr().err
