import json
import pickle

import numpy as np
import pytest
from gnuradio.thz.recordings import read_samples, write_recording
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy.io import savemat, wavfile

from support import gaussian

SAMPLES = gaussian(70_001, power=0.05)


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
    fields = {"core:datatype": "cf32_le", "core:dataset": "../x.bin"}
    (tmp_path / "x.sigmf-meta").write_text(json.dumps({"global": fields, "captures": [{}]}))
    (tmp_path / "x.sigmf-data").write_bytes(bytes(8))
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
