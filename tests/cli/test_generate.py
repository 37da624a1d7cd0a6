# SPDX-License-Identifier: GPL-3.0-or-later
"""gr-thz generate, against a sum of pulses in time."""

import json
import re

import numpy as np
import pytest
import scipy.io
from gnuradio import thz

SIGNAL = ("--constellation", "16qam", "--symbol-rate", "1.76G", "--rate", "12.3G")


@pytest.fixture
def generate(command, tmp_path):
    def run(name, *options, symbols="sent.cf32"):
        files = "-o", tmp_path / name, "--symbols", tmp_path / symbols
        return command("generate", *SIGNAL, *files, *options)

    return run


def pulse(time, rolloff=0.35):
    time = time + 1e-7  # Off its 0/0.
    top = np.sin(np.pi * time * (1 - rolloff))
    top += 4 * rolloff * time * np.cos(np.pi * time * (1 + rolloff))
    return top / (np.pi * time * (1 - (4 * rolloff * time) ** 2))


@pytest.mark.parametrize(
    ("options", "is_real"),
    [((), False), (("--center", "3.1G"), True), (("--center", "-2.05G", "--iq"), False)],
)
def test_it_is_one_period_of_an_endless_signal(generate, tmp_path, options, is_real):
    size = "--symbol-count", 100, "--multiple", 48
    made = json.loads(generate("wave.cf32", *options, *size, "--json")[1])
    samples, symbols = (np.fromfile(tmp_path / x, np.complex64) for x in ("wave.cf32", "sent.cf32"))
    assert (len(samples), len(symbols)) == (made["samples"], made["symbols"])
    assert len(samples) % 48 == 0
    assert 100 <= len(symbols) <= 130
    assert set(symbols) <= set(thz.constellation("16qam"))
    assert np.abs(samples).max() == pytest.approx(0.9)
    assert samples.imag.any() != is_real

    seconds = np.arange(2 * len(samples)) / 12.3e9
    places = np.arange(-2 * len(symbols), 4 * len(symbols))
    endless = pulse(seconds[:, None] * made["symbol_rate_hz"] - places) @ np.tile(symbols, 6)
    endless *= np.exp(2j * np.pi * made["center_hz"] * seconds)
    endless = endless.real if is_real else endless
    np.testing.assert_allclose(np.tile(samples, 2), 0.9 * endless / abs(endless).max(), atol=1e-3)


def test_it_says_what_was_rounded(generate):
    _, printed, _ = generate("wave.cf32", "--center", "3.1G", "--length", 1000, "--multiple", 64)
    assert "1,024 real samples" in printed
    assert f"symbol rate was rounded to {12.3 * 147 / 1024:.10g} GBd" in printed
    assert f"centre was rounded to {12.3 * 258 / 1024:.10g} GHz" in printed


def test_a_slightly_longer_loop_needs_no_rounding(generate):
    _, printed, _ = generate("wave.cf32", "--center", "3.1G", "--symbol-count", 500)
    assert "3,690 real samples" in printed  # Three times 12.3 GHz over the common 10 MHz.
    assert "no rate was rounded" in printed


@pytest.mark.parametrize("suffix", ["csv", "wv", "npy", "sigmf-meta", "cs16"])
@pytest.mark.parametrize("center", ["0", "3G"])
def test_every_format_holds_the_same(generate, tmp_path, suffix, center):
    for name in ("wave.cf32", f"wave.{suffix}"):
        assert generate(name, "--center", center, "--length", 512)[0] == 0
    recording = thz.recordings.open_recording(tmp_path / f"wave.{suffix}")
    expected = np.fromfile(tmp_path / "wave.cf32", np.complex64)
    np.testing.assert_allclose(recording.read(), expected, atol=3e-5)
    assert recording.sample_rate == (12.3e9 if suffix in ("wv", "sigmf-meta") else None)


def test_a_real_if_is_one_column_for_other_programs(generate, tmp_path):
    for name in ("wave.csv", "wave.mat", "wave.s16", "wave.wv"):
        assert generate(name, "--center", "3G", "--length", 512)[0] == 0
    column, saved = np.loadtxt(tmp_path / "wave.csv"), scipy.io.loadmat(tmp_path / "wave.mat")
    assert (column.shape, saved["samples"].dtype, saved["fs"]) == ((512,), np.float32, 12.3e9)
    np.testing.assert_allclose(saved["samples"][:, 0], column, atol=1e-7)
    np.testing.assert_allclose(np.fromfile(tmp_path / "wave.s16", "<i2"), 32768 * column, atol=1)
    offsets = re.search(rb"\{LEVEL OFFS: (.*?),(.*?)\}", (tmp_path / "wave.wv").read_bytes())
    expected = -20 * np.log10([np.sqrt(np.mean(column**2)), 0.9])
    np.testing.assert_allclose(list(map(float, offsets.groups())), expected, atol=1e-4)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("wave.csv", ("--center", "1G"), "a real IF must lie above 0 Hz"),
        ("wave.csv", ("--center", "5G"), "beyond half the sample rate"),
        ("wave.csv", ("--symbol-count", 2**25), "the limit is 67,108,864"),
        ("wave.csv", ("--multiple", 0), "the multiple must be"),
        ("wave.csv", ("--rolloff", 2), "the roll-off must be"),
        ("wave.f32", (), "holds one real channel"),
        ("sent.cf32", (), "cannot both be"),
    ],
)
def test_what_cannot_be_made_leaves_no_file(generate, tmp_path, name, options, message):
    status, _, errors = generate(name, *options)
    assert (status, list(tmp_path.iterdir())) == (2, [])
    assert message in errors
