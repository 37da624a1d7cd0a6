import json
import re

import numpy as np
import pytest
from gnuradio import thz
from gnuradio.thz.core.constellations import nearest
from scipy.signal import resample_poly

from reference import timed_link
from support import gaussian, measurements, random_indices


@pytest.fixture
def equalize(command, tmp_path):
    def run(received, pilots, *more, constellation="16qam"):
        np.asarray(received, np.complex64).tofile(tmp_path / "in.cf32")
        np.asarray(pilots, np.complex64).tofile(tmp_path / "pilots.cf32")
        files = (
            tmp_path / "in.cf32",
            "--pilots",
            tmp_path / "pilots.cf32",
            "-o",
            tmp_path / "out.cf32",
        )
        status, printed, errors = command(
            "equalize", *files, "--constellation", constellation, *more
        )
        assert (tmp_path / "out.cf32").exists() == (tmp_path / "out.png").exists() == (status == 0)
        symbols = np.fromfile(tmp_path / "out.cf32", np.complex64) if status == 0 else None
        return status, printed, errors, symbols

    return run


def link(count):
    sent = thz.constellation("16qam")[random_indices(count, 16)]
    hardware = thz.impairments(
        oscillator=thz.oscillators.RandomWalk(0.2),
        frequency_offset=0.02,
        noise_power=1e-3,
        rx_iq=thz.IqMismatch.receiver(1.3, 4),
        rx_dc_offset=0.1,
        seed=1,
    )
    return sent, 0.01 * hardware.process(np.convolve(sent, [0.3, 1, 0.2j])[:count])


@pytest.mark.parametrize("repeats", [1, 10])
def test_a_real_capture_from_500_pilots(equalize, repeats):
    folder = measurements.folder("arof")
    received, sent = (np.fromfile(folder / f"{x}.cf32", np.complex64) for x in ("received", "sent"))
    status, printed, _, symbols = equalize(np.tile(received, repeats), sent[:500], "--json")
    # The seams between the copies are no part of the capture.
    symbols, sent = symbols.reshape(repeats, -1)[:, 500:-32], sent[500:-32]
    errors_db = 10 * np.log10(
        np.mean(np.abs(symbols - sent) ** 2, axis=1) / np.mean(np.abs(sent) ** 2)
    )
    assert status == 0
    assert errors_db.max() < -20.8
    assert np.mean(nearest(symbols, np.unique(sent)) != sent) < 2e-4
    assert json.loads(printed)["evm_db"] == pytest.approx(errors_db.mean(), abs=0.2)


def test_it_finds_the_layers_and_keeps_the_unit_of_the_pilots(equalize):
    sent, received = link(10_001)
    status, printed, _, symbols = equalize(received, np.sqrt(10) * sent[:200], "--json")
    figures = json.loads(printed)
    assert status == 0
    assert np.abs(symbols / np.sqrt(10) - sent)[:-3].max() < 0.2
    assert "cfo,phase" in figures["layers"]
    assert figures["estimate"]["frequency_offset"] == pytest.approx(0.02, abs=1e-4)

    status, printed, _, again = equalize(
        received, np.sqrt(10) * sent, "--pilot-count", 200, "--layers", figures["layers"]
    )
    np.testing.assert_array_equal(again, symbols)
    assert "Frequency offset" in printed


@pytest.mark.parametrize("name", ["16qam", "4pam"])
def test_two_samples_a_symbol(equalize, name):
    points = thz.constellation(name)
    sent = points[random_indices(5000, len(points))]
    received = timed_link.link(sent, 25, delay=0.5, is_real=name == "4pam")[0]
    more = "--samples-per-symbol", 2
    status, _, _, symbols = equalize(received, sent[:100], *more, constellation=name)
    assert status == 0
    assert 10 * np.log10(np.mean(np.abs(symbols - sent)[20:-20] ** 2)) == pytest.approx(
        -25, abs=0.3
    )


def test_a_compressed_real_signal_in_an_oscilloscopes_counts(equalize):
    sent = thz.constellation("4pam")[random_indices(5000, 4)]
    compress = {"amplifier": lambda x: np.tanh(0.7 * x.real + 0.1), "is_real": True}
    received = np.rint(3000 * timed_link.link(sent, 40, **compress)[0].real)
    errors = []
    for stack in ("dc,wlfir:15:7", "dc,realpoly:5,wlfir:15:7"):
        more = "--samples-per-symbol", 2, "--layers", stack
        _, printed, _, symbols = equalize(received, sent[:200], *more, constellation="4pam")
        assert f"Layers: {stack}" in printed
        errors.append(np.mean(np.abs(symbols - sent)[20:-20] ** 2))
    assert errors[1] < errors[0] / 5


def test_a_capture_that_ends_in_noise_says_so(equalize):
    sent, received = link(20_000)
    received[10_000:] = gaussian(10_000, power=1e-4)
    status, _, errors, _ = equalize(received, sent[:200], "--layers", "dc,iq,cfo,phase,fir:4")
    assert (status, "3 of 5 frames" in errors) == (0, True)


@pytest.mark.parametrize(
    ("pilots", "more", "cause"),
    [
        (slice(100, 300), (), "do not match"),
        (slice(5), (), "too few pilots"),
        (slice(30), ("--layers", "wlfir:31"), "too few pilots"),
        (slice(200), ("--layers", "dc,iq"), "do not match"),
        (slice(200), ("--layers", "dc,wfir"), "did you mean 'wlfir'"),
        (slice(200), ("--layers", "iq:3"), "--layers takes"),
        (slice(200), ("--pilot-count", 201), "from 1 to 200"),
    ],
)
def test_bad_input_gets_a_message_and_no_answer(equalize, pilots, more, cause):
    sent, received = link(2000)
    status, _, errors, _ = equalize(received, sent[pilots], *more)
    assert (status, cause in errors, len(errors.splitlines())) == (2, True, 1)


def test_a_spike_qpsk_pilots_and_a_fade(equalize):
    sent = thz.constellation("16qam")[random_indices(20_000, 16)]
    sent[:500] = thz.phycom.known_symbols(500, "qpsk")
    received = sent * np.where(np.arange(20_000) < 9000, 1j, 0.6j) + gaussian(20_000, power=1e-3)
    received[2000] = 15
    status, _, errors, symbols = equalize(received, sent[:500])
    assert (status, "1 of 5 frames" in errors) == (0, True)
    wrong = np.flatnonzero(np.abs(symbols - sent) > 0.25)
    assert set(wrong) - set(range(8192, 12288)) == {2000}


def test_a_burst_and_then_noise_is_not_fitted_with_an_offset(equalize):
    sent, received = link(4000)
    received[1000:] = gaussian(3000, power=1e-7)
    assert equalize(received, sent[:500])[0] == 2


def test_the_capture_that_invites_a_false_lock_is_refused(equalize):
    folder = measurements.folder("captures/false-lock")
    received, pilots = (np.fromfile(folder / f"{x}.cf32", "c8") for x in ("capture", "pilots"))
    status, _, errors, _ = equalize(received, pilots, constellation="qpsk")
    assert (status, len(errors.splitlines())) == (1, 1)
    assert "about 8 samples for each symbol" in errors
    assert "thz.synchronizer" in errors


@pytest.mark.parametrize(("factor", "name", "period"), [(2, "qpsk", 2), (4, "16qam", 4)])
def test_other_oversampled_captures_with_periodic_pilots_are_refused(
    equalize, factor, name, period
):
    points = thz.constellation(name)
    sent = points[random_indices(1000 // factor, len(points))]
    sent[:36] = np.resize(points[0] * 1j ** (4 // period * np.arange(period)), 36)
    received = resample_poly(sent, factor, 1) + 0.3 + gaussian(1000, power=1e-4)
    status, _, errors, _ = equalize(received, sent[:40], constellation=name)
    assert status == 1
    named = re.search(r"about (\d+) samples for each symbol", errors)
    assert int(named[1]) == pytest.approx(factor, rel=0.3)  # These pulses have no roll-off.
