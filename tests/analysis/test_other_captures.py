# SPDX-License-Identifier: GPL-3.0-or-later
"""Captures that the module did not make: public ones through the command, and simulated kinds."""

import json
import re

import numpy as np
import pytest
from gnuradio import thz
from gnuradio.thz.analysis.acquired import AnalysisError
from gnuradio.thz.analysis.acquisition import acquire
from gnuradio.thz.analysis.correction import correct
from scipy.io import wavfile

from reference import field_captures as made
from reference.ax25 import good_frames
from reference.field_captures import drawn, error_against, link
from support import gaussian, measurements

BPSK, QPSK, QAM16, PAM4 = map(thz.constellation, ("bpsk", "qpsk", "16qam", "4pam"))
COUNT = 3000


@pytest.fixture
def analyzed(command, tmp_path):
    """Gives the figures and the symbols of a run of the command."""

    def run(*arguments):
        path = tmp_path / "symbols.cf32"
        status, printed, errors = command("analyze", *arguments, "--json", "-o", path)
        assert status == 0, errors
        return json.loads(printed), np.fromfile(path, np.complex64)

    return run


def received(samples, name, **told):
    """Without the model of the hardware, which takes most of the time."""
    found = acquire(samples, name, **told)
    return found, correct(found, thz.constellation(name))


def assert_right(result, sent, evm_db, tolerance_db=0.5):
    """The EVM is as expected, and so is the error against what was really sent."""
    true_db = error_against(result.symbols[40:-40], sent, result.rotations)
    assert result.is_trusted
    assert [result.quality.evm_db, true_db] == pytest.approx([evm_db] * 2, abs=tolerance_db)


PUBLIC = {
    "captures/qo100": ("capture.cf32", "points.cf32", "frame.cf32", 8000, 2570, 50, -16.4),
    "captures/mimorph": ("capture.cs16", "qpsk", "frame.cf32", 3.52e9, 1.76e9, 3328, -39.7),
    "arof": ("received.cf32", "16qam", "sent.cf32", 1e9, 1e9, 500, -21.5),
}


@pytest.mark.parametrize("mode", ["reference", "known", "blind"])
@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_capture_is_received_as_well_as_by_a_tuned_receiver(
    analyzed, tmp_path, monkeypatch, name, mode
):
    capture, points, frame, rate, symbol_rate, word_len, evm_db = PUBLIC[name]
    monkeypatch.chdir(measurements.folder(name))
    sent = np.fromfile(frame, np.complex64)
    sent[:word_len].tofile(word := tmp_path / "word.cf32")
    told = {
        "reference": ["--reference", frame, "--symbol-rate", symbol_rate],
        "known": ["--known", word, "--frame-len", len(sent)],
        "blind": [],
    }
    found, symbols = analyzed(capture, "--constellation", points, "--rate", rate, *told[mode])
    assert found["mode"] == mode
    assert found["evm_db"] < evm_db
    assert found["symbol_rate_hz"] == pytest.approx(symbol_rate, rel=1e-4)
    # One decision in 13 is wrong on the satellite's 32-APSK.
    assert found["evm_is_trusted"] is ((name, mode) != ("captures/qo100", "blind"))
    if found["segments"] == 1 and mode != "blind":
        assert error_against(symbols[40:-40], sent) == pytest.approx(found["evm_db"], abs=0.3)


def test_a_satellite_gives_all_its_frames_blind(analyzed):
    path = measurements.folder("captures/picsat") / "picsat_9k6.wav"
    found, symbols = analyzed(path, "--constellation", "bpsk")
    assert good_frames(symbols) == 57
    assert found["unknown_rotation_deg"] == 180


def test_an_alternating_preamble_at_a_wrong_rate_is_no_lock(command, analyzed, monkeypatch):
    monkeypatch.chdir(measurements.folder("captures/false-lock"))
    told = "--constellation qpsk --rate 8 --known pilots.cf32 --frame-len 280"
    given = "capture.cf32", *told.split()
    status, printed, errors = command("analyze", *given, "--symbol-rate", 8)
    assert (status, printed) == (1, "")
    assert "and not 8 Hz" in errors
    assert analyzed(*given)[0]["symbol_rate_hz"] == pytest.approx(1, rel=1e-3)


def test_a_fading_satellite_in_a_wav_file_is_followed_blind(analyzed, tmp_path):
    sent = drawn(BPSK, 7200)
    samples = made.satellite(sent, 1200, -300, esn0_db=15, fade_db=8, bend_s=2)
    wavfile.write(path := tmp_path / "pass.wav", 48_000, (3000 * samples).astype(np.int16))
    found, symbols = analyzed(path, "--constellation", "bpsk")
    assert found["symbol_rate_hz"] == pytest.approx(1200 * (1 + 80e-6), rel=1e-5)
    assert len(symbols) > len(sent) - 50
    # The fade raises the mean noise by 4.9 dB, and half of it lies off the axis.
    expected = pytest.approx(-15 + 4.9 - 3, abs=0.6)
    assert (found["evm_db"], error_against(symbols, sent, 2)) == (expected, expected)


@pytest.mark.parametrize(
    ("name", "baud", "slope", "pulse", "evm_db"),
    [
        ("qpsk", 1200, -400, {"bend_s": 2}, -14),
        # The noise off the axis does not count, and a real IF has lost the outer lobes.
        ("bpsk", 2400, 900, {"pulse": "butter", "width": 0.7}, -17),
    ],
)
def test_a_doppler_curve_wider_than_the_signal_costs_nothing(name, baud, slope, pulse, evm_db):
    sent = drawn(thz.constellation(name), 8000)
    samples = made.satellite(sent, baud, slope, esn0_db=14, **pulse)
    assert_right(received(samples, name)[1], sent, evm_db)


@pytest.mark.parametrize("is_blind", [False, True])
@pytest.mark.parametrize("each", [1, 2, 2.857])
def test_compressed_pam_from_an_oscilloscope_gains_from_the_polynomial(each, is_blind):
    sent = drawn(PAM4.real, COUNT)
    samples = made.oscilloscope(sent, each, drive=1.1, square=0.05, snr_db=32)
    levels = np.rint(sent * 5**0.5 + 3) / 2
    _, result = received(samples, "4pam", reference=None if is_blind else levels)
    assert result.nonlinear_gain_db > 6
    assert error_against(result.symbols[40:-40], sent, 2) < -25


def test_a_long_blind_capture_keeps_its_polarity_from_piece_to_piece():
    sent = drawn(PAM4.real, 511)
    samples = made.oscilloscope(np.tile(sent, 140), 2, drive=0.5, cutoff=0.4)
    assert error_against(received(samples, "4pam")[1].symbols[40:-40], sent, 2) < -28


def test_a_short_loop_does_not_hide_the_symbol_rate():
    samples = made.oscilloscope(np.tile(drawn(PAM4.real, 127), 60), 3.7, drive=0.5, cutoff=0.4)
    assert acquire(samples, "4pam").symbol_rate_hz == pytest.approx(1 / 3.7, rel=1e-4)


@pytest.mark.parametrize(
    ("name", "each", "rolloff", "esn0_db"),
    [("8psk", 100, 0.35, 20), ("32apsk", 1.2, 0.15, 25), ("256qam", 3.3, 0.2, 34)],
)
def test_any_constellation_is_received_blind_at_any_ratio(name, each, rolloff, esn0_db):
    sent = drawn(thz.constellation(name), COUNT)
    samples = link(sent, each, esn0_db, 0.002, width=rolloff)
    assert_right(received(samples, name)[1], sent, -esn0_db)


@pytest.mark.parametrize("is_blind", [False, True])
@pytest.mark.parametrize(("name", "degrees", "evm_db"), [("bpsk", 90, -28), ("qpsk", 45, -25)])
def test_a_turn_with_each_symbol_is_no_carrier_offset(name, degrees, evm_db, is_blind):
    sent = drawn(thz.constellation(name), COUNT)
    turned = sent * np.exp(1j * np.radians(degrees) * np.arange(COUNT))
    found, result = received(link(turned), name, reference=None if is_blind else turned)
    assert found.center_hz == pytest.approx(0.013, abs=1e-5)
    assert any(f"turns by {degrees}°" in note for note in found.notes)
    assert_right(result, sent, evm_db)


def test_a_word_of_20_symbols_is_found_behind_an_echo_in_a_mirrored_spectrum():
    frames = drawn(thz.constellation("16apsk"), (10, 400))
    frames[:, :20] = frames[0, :20]
    sent = frames.ravel()
    samples = link(sent + 0.3 * np.roll(sent, 2), 5.1, 25, -0.23, real=True)
    found, result = received(samples, "16apsk", known=sent[:20], frame_len=400)
    assert found.inverted
    # The echo has 9 % of the power, and undoing it raises the noise by as much.
    assert_right(result, sent, -25 + 0.8)


@pytest.mark.parametrize(("gap_len", "esn0_db"), [(80, 20), (10_000, 9)])
def test_gaps_are_left_out_and_a_cut_burst_is_not(gap_len, esn0_db):
    sent = drawn(QPSK, 1000)
    bursts = np.tile(np.append(sent, np.zeros(gap_len)), 4)
    samples = link(bursts, 4, esn0_db - 10 * np.log10(1 + gap_len / 1000))
    _, result = received(samples[1200 : -4 * (gap_len + 500)], "qpsk", reference=sent)
    assert [len(x.symbols) for x in result.segments] == pytest.approx([700, 1e3, 1e3, 500], abs=15)
    assert result.quality.evm_db == pytest.approx(-esn0_db, abs=0.4)


def test_impulses_a_mean_and_a_skew_of_a_whole_symbol_are_borne():
    sent = drawn(QPSK, COUNT, shares=[0.55, 0.15, 0.15, 0.15])
    samples = link(sent, center=0.003)
    samples = samples.real + 1j * np.roll(samples.imag, 4)
    samples[1000::3000] += 30
    quality = received(samples, "qpsk", reference=sent)[1].quality
    assert quality.impulses >= 4
    assert quality.snr_db > 22 > -quality.evm_db


def test_at_a_low_snr_only_the_sent_symbols_give_an_evm_to_trust():
    samples = link(sent := drawn(QAM16, COUNT), esn0_db=11)
    assert_right(received(samples, "16qam", reference=1e3 * sent)[1], sent, -11)
    blind = received(samples, "16qam")[1]
    assert (blind.is_trusted, blind.rotations) == (False, 4)


TIME = np.arange(16_000)
SENT = drawn(QAM16, COUNT)


@pytest.mark.parametrize(
    ("samples", "name", "cause"),
    [
        (gaussian(16_000), "qpsk", "noise alone"),
        (np.exp(0.3j * TIME) + np.exp(0.55j * TIME), "qpsk", "a tone"),
        (np.sign(np.sin(0.1 * TIME)), "qpsk", "a tone"),
        (made.ofdm(QPSK), "qpsk", "OFDM"),
        (made.fsk(2000, 8, 1), "bpsk", "FSK"),
        (made.fsk(2000, 8, 0.5, cutoff=0.3), "qpsk", "FSK"),
        (made.fsk(1000, 16, 1, levels=4), "4pam", "FSK"),
        (link(SENT), "qpsk", "look like 16qam"),
        (link(SENT), "64qam", "look like 16qam"),
        (link(np.tile(SENT[:31], 100)), "16qam", "repeats within"),
        (np.zeros(0), "qpsk", "no samples|empty|0 samples"),
        (gaussian(50), "qpsk", "only 50 samples"),
        (np.full(1000, np.nan), "qpsk", "finite"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_gives_the_cause_and_no_figures(command, tmp_path, samples, name, cause):
    (samples + gaussian(len(samples), 1, 1e-3)).astype(np.complex64).tofile(tmp_path / "in.cf32")
    outputs = "--json", "-o", tmp_path / "out.cf32"
    status, printed, errors = command(
        "analyze", tmp_path / "in.cf32", "--constellation", name, *outputs
    )
    assert (status in (1, 2), printed) == (True, "")
    assert re.search(cause, errors)
    assert not (tmp_path / "out.cf32").exists()


@pytest.mark.parametrize(
    ("name", "reference", "cause"),
    [
        ("16qam", drawn(QAM16, COUNT, seed=9), "not the reference"),
        ("16qam", np.where(SENT.real > 0, 4 / 10**0.5 - SENT.conj(), SENT), "another mapping"),
        ("qpsk", SENT, "look like 16qam"),
        ("256qam", SENT, "look like 16qam"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_sent_symbols_that_do_not_fit_are_refused(name, reference, cause):
    with pytest.raises(AnalysisError, match=cause):
        received(link(SENT), name, reference=reference)
