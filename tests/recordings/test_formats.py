import json
import pickle
import tarfile
import zipfile

import numpy as np
import pytest
import sigmf
from gnuradio import blocks, gr, thz
from gnuradio.thz.recordings import open_recording, read_samples, write_recording
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy.io import loadmat, savemat, wavfile

from support import gaussian, measurements
from support.flowgraph import run_to_end

SAMPLES = gaussian(70_001, power=0.05)
WRITTEN = {
    **dict.fromkeys(
        ("cf32", "cf64", "npy", "mat", "csv", "wav", "sigmf", "sigmf-meta", "sigmf-data"), 0
    ),
    "cs16": 2**-15,
    "cs8": 2**-7,
    "cu8": 2**-7,
}
DATATYPES = [
    kind + name + order
    for kind in "cr"
    for name in ("f32", "f64", "i32", "i16", "u32", "u16", "i8", "u8")
    for order in (("",) if name[1:] == "8" else ("_le", "_be"))
]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write_pair(folder, values, captures=({},), **fields):
    meta = {"global": {f"core:{k}": v for k, v in fields.items()}, "captures": list(captures)}
    (folder / "x.sigmf-meta").write_text(json.dumps(meta), "utf-8-sig")
    (folder / "x.sigmf-data").write_bytes(bytes(values))


@pytest.mark.parametrize("suffix", WRITTEN)
def test_what_is_written_reads_back_also_in_a_flowgraph(suffix):
    write_recording(f"x.{suffix}", SAMPLES, sample_rate=2e6)
    graph = gr.top_block()
    graph.connect(
        thz.recording_source(f"x.{suffix}"), thz.recording_sink(f"y.{suffix}", sample_rate=2e6)
    )
    run_to_end(graph)
    np.testing.assert_allclose(read_samples(f"y.{suffix}"), SAMPLES, rtol=0, atol=WRITTEN[suffix])


def test_other_programs_read_what_is_written():
    for name in ("x.npy", "x.mat", "x.wav", "x.sigmf-meta", "y.sigmf"):
        write_recording(name, SAMPLES, sample_rate=48_000, frequency_hz=3e12)
    by_sigmf = [sigmf.sigmffile.fromfile(name) for name in ("x.sigmf-meta", "y.sigmf")]
    others = np.load("x.npy"), loadmat("x.mat")["samples"][:, 0], wavfile.read("x.wav")[1] @ [1, 1j]
    for samples in (*others, *(each.read_samples() for each in by_sigmf)):
        np.testing.assert_array_equal(samples, SAMPLES)
    for each in by_sigmf:
        each.validate()
    assert (open_recording("x").frequency_hz, open_recording("y.sigmf").sample_rate) == (
        3e12,
        48_000,
    )


@pytest.mark.parametrize("datatype", DATATYPES)
def test_every_sigmf_datatype_on_the_second_of_three_channels(tmp_path, datatype):
    kind, size = datatype[1], int(datatype[2:].partition("_")[0]) // 8
    dtype, half = np.dtype(f"{'>' if 'be' in datatype else '<'}{kind}{size}"), 2 ** (8 * size - 1)
    wanted = np.array([[-1, 0.5], [0.25, -0.75]])[:, : 2 if datatype[0] == "c" else 1]
    values = np.zeros((2, 3, wanted.shape[1]), dtype)
    values[:, 1] = wanted if kind == "f" else wanted * half + half * (kind == "u")
    write_pair(tmp_path, values, datatype=datatype, num_channels=3)
    np.testing.assert_array_equal(
        read_samples("x.sigmf-data", channel=1), wanted @ [1, 1j][: wanted.shape[1]]
    )


def test_the_sigmf_logo(command):
    logo = measurements.folder("sigmf") / "sigmf_logo.sigmf-meta"
    status, _, errors = command("convert", logo, "x.cf32")
    assert (status, "has 2 channels" in errors) == (2, True)
    assert command("convert", logo, "x.wav", "--channel", 1)[0] == 0
    expected = np.fromfile(logo.with_suffix(".sigmf-data"), "<i2")[1::2] / 32768
    np.testing.assert_array_equal(read_samples("x.wav"), expected)
    assert open_recording("x.wav").sample_rate == 48_000


def test_compressed_archives_and_a_dataset_with_a_header(tmp_path):
    write_recording("x.sigmf-meta", SAMPLES, "cs16")
    with tarfile.open("a.sigmf.gz", "w:gz") as tar, zipfile.ZipFile("a.sigmf.zip", "w") as archive:
        for name in ("x.sigmf-meta", "x.sigmf-data"):
            tar.add(name, f"../{name}")
            archive.write(name)
    for name in ("a.sigmf.gz", "a.sigmf.zip"):
        np.testing.assert_array_equal(read_samples(name), read_samples("x.sigmf-meta"))
    (tmp_path / "other.bin").write_bytes(b"abc\x40\xc0z")
    write_pair(
        tmp_path,
        b"",
        [{"core:header_bytes": 3}],
        datatype="ci8",
        dataset="other.bin",
        trailing_bytes=1,
    )
    assert read_samples("x.sigmf-meta").tolist() == [0.5 - 0.5j]


def test_arrays_of_any_usual_shape_and_packed_signs(tmp_path):
    x = SAMPLES[:100]
    pairs = np.column_stack([x.real, x.imag])
    for array, options in (
        (pairs, {}),
        (pairs.T, {}),
        (x[None], {}),
        (np.column_stack([-x, x]), {"channel": 1}),
    ):
        np.save("x.npy", array)
        savemat("x.mat", {"rate": 5.0, "note": "text", "x": array}, do_compression=True)
        for name in ("x.npy", "x.mat"):
            np.testing.assert_array_equal(read_samples(name, **options), x)
    wavfile.write("x.wav", 8000, np.int16([[-32768, 16384]]))
    assert read_samples("x.wav").tolist() == [-1 + 0.5j]
    write_recording("x.cs1", iter([np.array([1 - 1j]), np.array([-1 + 1j, 2 + 2j, -1 - 1j])]))
    assert (tmp_path / "x.cs1").read_bytes() == bytes([0b10011100])
    assert read_samples("x.cs1").tolist() == [1 - 1j, -1 + 1j, 1 + 1j, -1 - 1j]


@pytest.mark.parametrize("suffix", ["cf32", "cs16", "npy", "mat", "wav", "sigmf", "sigmf-data"])
def test_a_file_that_is_cut_short_is_refused_and_nothing_is_written(command, tmp_path, suffix):
    write_recording(f"x.{suffix}", SAMPLES, sample_rate=1e6)
    path = tmp_path / f"x.{suffix}"
    path.write_bytes(path.read_bytes()[: 100_001 if suffix[0] == "c" else 100_000])
    status, _, errors = command("convert", path, "y.cf32")
    assert (status, "cut short" in errors, len(errors.splitlines())) == (2, True, 1)
    assert not (tmp_path / "y.cf32").exists()


def test_what_is_unclear_or_unsafe_is_named(command, tmp_path):
    savemat("two.mat", {"a": SAMPLES[:5], "b": SAMPLES[:6]})
    (tmp_path / "x.bin").write_bytes(bytes(8))
    (tmp_path / "p.npy").write_bytes(pickle.dumps([1]))
    np.save("o.npy", np.array([{}]), allow_pickle=True)
    write_pair(tmp_path, bytes(8), datatype="cf32_le", dataset="../x.bin")
    for name, cause in {
        "two.mat": "a, b: name one with the option variable",
        "x.bin": "give the option format",
        "p.npy": "no .npy file",
        "o.npy": "no .npy file",
        "x.sigmf-meta": "beside the metadata",
    }.items():
        status, _, errors = command("convert", name, "y.cf32")
        assert (status, cause in errors) == (2, True), errors
    assert len(read_samples("two.mat", variable="b")) == 6
    assert (
        "also an input"
        in command("convert", "x.bin", "x.bin", "--format", "cf32", "--output-format", "cs8")[2]
    )
    assert "needs a sample rate" in command("convert", "x.bin", "y.wav", "--format", "cf32")[2]
    write_recording("big.cf32", [2, 0.5])
    assert "1 values lay beyond" in command("convert", "big.cf32", "y.cs8")[2]


@pytest.mark.parametrize("samples", [np.ones((5, 2)), [[1j, 2], [3]], ["1"], None])
def test_what_is_not_one_channel_is_not_written(samples, tmp_path):
    with pytest.raises(ValueError, match="one channel of complex numbers"):
        write_recording("x.cf32", samples)
    assert not list(tmp_path.iterdir())
    assert write_recording("x.cf32", np.ones((5, 1))) == 5


@pytest.mark.parametrize(("rate", "cause"), [("48,000", "ambiguous"), ("2 MB", "a unit from hz")])
def test_a_bad_rate_is_refused_with_its_cause(command, rate, cause):
    status, _, errors = command("convert", "x.cf32", "y.wav", "--rate", rate)
    assert (status, cause in errors) == (2, True), errors


def test_a_sink_saves_when_the_flowgraph_is_stopped(tmp_path):
    graph, source = gr.top_block(), blocks.vector_source_c([0.5j] * 100, True)
    graph.connect(source, blocks.throttle(8, 1e6), thz.recording_sink("x.sigmf", "cs8"))
    graph.start()
    while source.nitems_written(0) < 50_000:
        assert not list(tmp_path.iterdir())
    graph.stop()
    graph.wait()
    assert set(read_samples("x.sigmf").tolist()) == {0.5j}


@pytest.mark.parametrize("suffix", ["npy", "mat", "wav", "sigmf", "sigmf-meta", "csv"])
@settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=list(HealthCheck),
)
@given(
    changes=st.lists(st.tuples(st.integers(0, 1800), st.integers(0, 255)), max_size=4),
    length=st.integers(0, 5000),
)
def test_a_damaged_file_reads_or_gives_a_value_error(tmp_path, suffix, changes, length):
    write_recording(f"x.{suffix}", SAMPLES[:20], sample_rate=1e6)
    path = tmp_path / f"x.{suffix}"
    whole = path.read_bytes()
    content = bytearray(whole)
    for place, value in changes:
        content[place % len(content)] = value
    path.write_bytes(content[:length])
    try:
        samples = read_samples(path)
    except ValueError:
        assert path.read_bytes() != whole
    else:
        assert (samples.dtype, samples.ndim) == (np.complex64, 1)
