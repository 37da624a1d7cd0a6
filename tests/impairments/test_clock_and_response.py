# SPDX-License-Identifier: GPL-3.0-or-later
"""The sampling clock, the I/Q skew and the frequency response, against their formulas."""

import json
import pickle

import numpy as np
import pytest
from gnuradio import thz
from gnuradio.thz.cli import main

from support import gaussian
from support.case import Case

SIGNAL = gaussian(8000)
CASES = [
    Case(
        thz.sampling_clock,
        {"ppm": 1100, "jitter": 0.02, "seed": 1},
        [SIGNAL],
        8009,
        lambda offset: int(np.ceil(offset * 1.0011)),
        setters={"ppm": -5e4, "jitter": 0.1},
        off=[{"ppm": 0, "jitter": 0}],
        is_random=True,
    ),
    Case(thz.iq_skew, {"skew": -2.3}, [SIGNAL], 8000, setters={"skew": 16}, off=[{"skew": 0}]),
    Case(
        thz.frequency_response,
        {"taps": [0.1, 1, 0.3j]},
        [SIGNAL],
        8000,
        setters={"taps": [1, 0.5]},
        off=[{"taps": None}],
    ),
]
INNER = slice(100, 7000)


def tone(cycles, times):
    return np.exp(2j * np.pi * cycles * times)


def error_db(actual, expected):
    return 10 * np.log10(np.mean(np.abs(actual[INNER] - expected[INNER]) ** 2))


@pytest.mark.parametrize("cycles", [-0.4, 0.13])
def test_a_clock_samples_at_its_own_times(cycles):
    times = np.arange(8000)
    sampled = thz.sampling_clock(-730, delay=3.4).process(tone(cycles, times))
    assert error_db(sampled, tone(cycles, times / (1 - 730e-6) - 3.4)) < -55


def test_a_new_rate_makes_no_jump_in_time():
    clock = thz.sampling_clock(2e4)
    pieces = clock.process_chunks(np.split(tone(0.05, np.arange(8000)), 2))
    before = next(pieces)
    clock.set_ppm(-3e4)
    sampled = np.concatenate([before, *pieces])
    steps = np.where(np.arange(7999) < len(before), 1 / 1.02, 1 / 0.97)
    assert error_db(sampled, tone(0.05, np.cumsum([0, *steps]))) < -55


def test_jitter_limits_the_snr_as_in_theory():
    clean = tone(0.2, np.arange(8000))
    # The mean of 6,900 squares has a deviation of 0.07 dB.
    assert error_db(thz.sampling_clock(0, 0.02, seed=3).process(clean), clean) == pytest.approx(
        20 * np.log10(2 * np.pi * 0.2 * 0.02), abs=0.3
    )


@pytest.mark.parametrize("skew", [0.3, -15.6, 16])
def test_q_lags_i(skew):
    times = np.arange(8000)
    expected = tone(0.31, times).real + 1j * tone(0.31, times - skew).imag
    assert error_db(thz.iq_skew(skew).process(tone(0.31, times)), expected) < -55


@pytest.mark.parametrize(("lead", "start"), [(None, 1), (0, 0), (2, 2)])
def test_taps_are_a_convolution(lead, start):
    taps = [0.1, 1j, -0.4]
    expected = np.convolve(SIGNAL, taps)[start : start + len(SIGNAL)]
    filtered = thz.frequency_response(taps, lead).process(SIGNAL)
    np.testing.assert_allclose(filtered, expected, atol=1e-5)


def s21(hertz):
    """A line with an echo 0.3 ns later, without its own delay."""
    return 0.5 * (1 + 0.2 * np.exp(-2j * np.pi * hertz * 0.3e-9))


def network(folder, mark="."):
    hertz = np.linspace(280e9, 320e9, 401)
    values = s21(hertz) * np.exp(-2j * np.pi * hertz * 2.1e-9)
    rows = (
        f"{f / 1e9:.2f} -30 0 {20 * np.log10(abs(x)):.6f} {np.angle(x, deg=True):.5f} -60 0 -30 0"
        for f, x in zip(hertz, values, strict=True)
    )
    path = folder / "line.s2p"
    path.write_text("! A line\n# GHz S DB R 50\n" + "\n".join(rows).replace(".", mark))
    return path


@pytest.mark.parametrize("mark", ".,")
def test_a_touchstone_file_gives_its_s21_without_the_delay(tmp_path, mark):
    taps = thz.frequency_response.touchstone_taps(network(tmp_path, mark), 301e9, 20e9)
    cycles = np.linspace(-0.44, 0.44, 23)
    impulse = thz.frequency_response(taps).process(np.arange(4000) == 2000)
    reached = tone(-cycles[:, None], np.arange(4000) - 2000) @ impulse
    ratio = reached / s21(301e9 + cycles * 20e9)
    delay, phase = np.polyfit(cycles, np.unwrap(np.angle(ratio)), 1)
    np.testing.assert_allclose(ratio, np.exp(1j * (delay * cycles + phase)), atol=1e-3)
    assert abs(delay / (2 * np.pi)) < 0.5


def test_a_band_outside_the_file_is_refused(tmp_path):
    with pytest.raises(ValueError, match=r"covers 280 GHz to 320 GHz.*305 GHz to 325 GHz"):
        thz.frequency_response.touchstone_taps(network(tmp_path), 315e9, 20e9)


@pytest.mark.parametrize(("options", "gap"), [("# RI R 50 mhz", " "), ("# MHz S RI", ",")])
def test_touchstone_options_may_have_any_order_and_values_commas(tmp_path, options, gap):
    rows = [f"{f}.0 0 0 0.5 0.25 0 0 0 0".replace(" ", gap) for f in (100, 200, 300)]
    (path := tmp_path / "a.s2p").write_text("\n".join([options, *rows]))
    assert thz.frequency_response.touchstone_taps(path, 2e8, 1e8).sum() == pytest.approx(
        0.5 + 0.25j
    )


@pytest.mark.parametrize(
    ("options", "cause"),
    [("# GHz S RI R 50", "3 values for the frequency on line 2"), ("# THz S RI R 50", "'THz'")],
)
def test_a_one_ports_rows_and_an_unknown_option_are_refused(tmp_path, options, cause):
    rows = [f"{290 + k} 0.5 0" for k in range(30)]
    (path := tmp_path / "a.s2p").write_text("\n".join([options, *rows]))
    with pytest.raises(ValueError, match=cause):
        thz.frequency_response.touchstone_taps(path, 300e9, 1e9)


def test_a_pickle_is_not_loaded(tmp_path):
    (path := tmp_path / "saved.s2p").write_bytes(pickle.dumps([1, 2]))
    with pytest.raises(ValueError, match="is not Touchstone"):
        thz.frequency_response.touchstone_taps(path, 300e9, 1e9)


def test_info_describes_a_touchstone_file(tmp_path, capsys):
    assert main(["info", str(network(tmp_path)), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["kind"], found["length"], found["last_hz"]) == ("touchstone", 401, 320e9)


def test_the_channel_command_has_all_three(tmp_path):
    SIGNAL.tofile(sent := tmp_path / "sent.cf32")
    path, received = network(tmp_path), tmp_path / "received.cf32"
    options = "--rate 20G --frequency 300G --clock-ppm 40 --jitter 0.01 --iq-skew 0.2 --seed 5"
    command = ["channel", sent, "-o", received, "--response", path, *options.split()]
    assert main(list(map(str, command))) == 0
    expected = thz.chain(
        thz.frequency_response(thz.frequency_response.touchstone_taps(path, 300e9, 20e9)),
        thz.sampling_clock(40, 0.01, seed=5),
        thz.iq_skew(0.2),
    ).process(SIGNAL)
    np.testing.assert_allclose(np.fromfile(received, np.complex64), expected, atol=1e-5)
