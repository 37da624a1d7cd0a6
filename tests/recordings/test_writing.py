import tarfile
from pathlib import Path

import numpy as np
import pytest
import sigmf
from gnuradio.thz.recordings import open_recording, write_recording
from gnuradio.thz.recordings.tags import Description
from gnuradio.thz.recordings.target import Target
from scipy.io import loadmat, wavfile

from support import gaussian

SAMPLES = gaussian(70_001, power=0.05)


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


def sparse(name, format, count):
    """A recording of zeros, which takes no room on the disk."""
    target = Target(name, format)
    with Path(name).open("w+b") as file:
        file.truncate(file.write(target.header(0, 1e6)) + 8 * count)
        target.complete(file, count, Description(1e6))


@pytest.mark.parametrize("count", [3, 2**30 + 1])
def test_an_archive_is_posix_tar_at_any_size(count):
    sparse("größe.sigmf", "sigmf", count)
    with Path("größe.sigmf").open("rb") as file:
        assert file.read(265)[257:] == b"ustar\x0000"
    with tarfile.open("größe.sigmf") as tar:
        assert tar.getnames() == ["größe/größe.sigmf-data", "größe/größe.sigmf-meta"]
        assert tar.getmembers()[0].size == 8 * count
    assert open_recording("größe.sigmf").length == count


@pytest.mark.parametrize(("count", "mark"), [(2**29 - 10, b"RIFF"), (2**29 - 9, b"RF64")])
def test_a_wav_file_becomes_rf64_at_4_gib(count, mark):
    sparse("x.wav", "wav", count)
    with Path("x.wav").open("rb") as file:
        assert file.read(4) == mark
    assert open_recording("x.wav").length == count


def test_integers_round_and_clip_and_text_is_exact():
    values = np.float32([1, -1, 1.5 / 128, 2.5 / 128, -3, np.inf, np.nan, 1e-45]).view(np.complex64)
    with pytest.warns(UserWarning, match="3 values"):
        write_recording("x.cu8", values)
    assert list(Path("x.cu8").read_bytes()) == [255, 0, 130, 130, 0, 255, 128, 128]
    write_recording("x.csv", values)
    read = np.loadtxt("x.csv", np.float32, delimiter=",", skiprows=1)
    np.testing.assert_array_equal(read.reshape(-1), values.view(np.float32))
    with pytest.raises(ValueError, match="tags"):
        write_recording("x.sigmf", values, tags=[(0, "rx_freq", 1e9)])
