import numpy as np
import pytest
import sigmf
from gnuradio.thz.recordings import open_recording, write_recording
from scipy.io import loadmat, wavfile

from support import gaussian

SAMPLES = gaussian(70_001, power=0.05)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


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
