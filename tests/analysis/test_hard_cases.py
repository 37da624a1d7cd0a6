# SPDX-License-Identifier: GPL-3.0-or-later
"""Captures that tempt an analysis to give a wrong figure, or to refuse a valid signal."""

import json

import numpy as np
import pytest
from gnuradio import thz
from gnuradio.thz.analysis.acquisition import acquire
from gnuradio.thz.analysis.correction import correct_and_retime
from scipy.io import savemat

from reference import field_captures as made
from reference.field_captures import drawn, error_against
from support import gaussian

QAM16 = thz.constellation("16qam")
SENT = drawn(QAM16, 3000)
CENTER, ESN0_DB = 0.002, 28


def pulse(frequency, rolloff):
    return np.cos(np.pi / 2 * np.clip((np.abs(frequency) - 0.5) / rolloff + 0.5, 0, 1))


def shaped(symbols, rolloff=0.35, response=np.ones_like, skew=0):
    """At four samples a symbol. The response is by the frequency in symbol rates."""
    frequency = np.fft.fftfreq(4 * len(symbols), 1 / 4)
    i, q = (np.tile(np.fft.fft(rail), 4) for rail in (symbols.real, symbols.imag))
    spectrum = i + 1j * q * np.exp(-2j * np.pi * frequency * skew)
    return 4 * np.fft.ifft(spectrum * pulse(frequency, rolloff) * response(frequency))


def heard(samples, esn0_db=ESN0_DB):
    """The noise is set against symbols of unit power."""
    turned = samples * np.exp(2j * np.pi * CENTER * np.arange(len(samples)) + 0.7j)
    return turned + gaussian(len(samples), 1, 4 * 10 ** (-esn0_db / 10))


def echo(size):
    return lambda frequency: 1 + size * np.exp(-2j * np.pi * frequency)


def received(samples, name="16qam", **told):
    return correct_and_retime(acquire(samples, name, **told), thz.constellation(name))


@pytest.mark.parametrize(("name", "size"), [("16qam", 0.6), ("qpsk", 0.6), ("16qam", 0.8)])
def test_a_notch_at_the_bands_edge_moves_neither_the_centre_nor_the_rolloff(name, size):
    found = acquire(heard(shaped(drawn(thz.constellation(name), 5000), 0.35, echo(size))), name)
    assert found.center_hz == pytest.approx(CENTER, abs=1e-5)
    assert found.rolloff == pytest.approx(0.35, abs=0.03)


def test_a_slope_of_20_db_is_equalised():
    found, result = received(heard(shaped(SENT, 0.1, lambda frequency: 10**frequency)))
    assert found.symbol_rate_hz == pytest.approx(0.25, rel=1e-4)
    # Undoing it raises the noise by the mean inverse of the folded spectrum.
    aliases = np.linspace(-1, 1, 2000, endpoint=False).reshape(2, -1)
    folded = np.sum(pulse(aliases, 0.1) ** 2 * 100**aliases, axis=0)
    expected = 10 * np.log10(np.mean(1 / folded)) - ESN0_DB
    assert result.quality.evm_db == pytest.approx(expected, abs=0.4)


@pytest.mark.parametrize(
    ("skew", "end", "inverted"),
    [(0.5, "transmitter", True), (1, "receiver", False), (2, "transmitter", False)],
)
def test_a_large_skew_is_measured_and_is_no_inverted_spectrum(skew, end, inverted):
    samples = heard(shaped(SENT, skew=skew * (end == "transmitter")))
    if end == "receiver":
        samples = samples.real + 1j * np.roll(samples.imag, 4 * skew)
    samples = samples.conj() if inverted else samples
    found = thz.analysis.analyze(samples, "16qam", reference=SENT).figures()
    assert found["inverted"] is inverted
    assert found["center_hz"] == pytest.approx(-CENTER if inverted else CENTER, abs=1e-5)
    assert found["iq_skew_s"] == pytest.approx(4 * skew, rel=0.01)
    assert found["evm_db"] == pytest.approx(-ESN0_DB, abs=0.4)


@pytest.mark.parametrize("length", [127, 255, 1000])
def test_the_comb_of_a_loop_of_symbols_is_no_symbol_rate(length):
    samples = np.resize(SENT[:length], 6000) + gaussian(6000, 1, 0.003)
    assert acquire(samples, "16qam", reference=SENT[:length]).symbol_rate_hz == 1


@pytest.mark.parametrize(("level_db", "reference"), [(60, SENT), (40, None)], ids=["60", "40"])
def test_impulses_that_outweigh_the_signal_are_blanked_and_named(level_db, reference):
    samples = heard(shaped(SENT))
    samples[1000::3001] += 10 ** (level_db / 20)
    found, result = received(samples, reference=reference)
    assert any(note.startswith("4 samples were impulses") for note in found.notes)
    assert result.quality.evm_db == pytest.approx(-ESN0_DB, abs=0.5)


@pytest.mark.parametrize("is_blind", [False, True])
def test_short_bursts_with_a_small_rolloff_are_timed_by_their_symbols(is_blind):
    sent = drawn(QAM16, (8, 300)) if is_blind else np.tile(SENT[:300], (8, 1))
    bursts = np.split(shaped(np.pad(sent, [(0, 0), (150, 150)]).ravel(), 0.1, echo(0.3)), 8)
    samples = heard(np.concatenate([burst[n * n % 7 :] for n, burst in enumerate(bursts)]))
    found, result = received(samples, reference=None if is_blind else sent[0])
    assert found.symbol_rate_hz == pytest.approx(0.25, rel=1e-4)
    # Undoing the echo raises the noise by 1 / (1 − 0.3²), which is 0.4 dB.
    assert result.quality.evm_db == pytest.approx(-ESN0_DB + 0.4, abs=0.7)


def test_blind_decisions_do_not_take_compressed_corners_for_inner_points():
    sent = drawn(thz.constellation("64qam"), 6000)
    samples = shaped(sent)
    power = np.abs(samples) ** 2
    samples *= np.exp(0.2j * power / (1 + power / 2)) / (1 + (power / 1.3**2) ** 2) ** 0.25
    blind, told = (received(heard(samples, 29), "64qam", reference=x)[1] for x in (None, sent))
    true_db = error_against(blind.symbols[40:-40], sent, 4)
    assert [blind.quality.evm_db, true_db] == pytest.approx([told.quality.evm_db] * 2, abs=0.5)


@pytest.mark.parametrize("reference", [None, SENT], ids=["blind", "reference"])
def test_a_clean_signal_carries_all_its_bits(reference):
    quality = received(heard(shaped(SENT)), reference=reference)[1].quality
    assert quality.mutual_information == pytest.approx(4, abs=1e-4)


def test_a_doppler_curve_is_no_phase_noise():
    samples = made.satellite(
        drawn(thz.constellation("qpsk"), 8000), 1200, -400, esn0_db=14, bend_s=2
    )
    found = thz.analysis.analyze(samples, "qpsk").figures()
    assert found["largest_cause"] == "noise"
    assert found["budget_db"]["noise"] == pytest.approx(-14, abs=0.5)
    assert found["budget_db"]["phase_noise"] < -24


@pytest.fixture
def evm_db(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        status, printed, errors = command("analyze", *arguments, "--json")
        assert (status, errors) == (0, "")
        return json.loads(printed)["evm_db"]

    return run


def test_pam_is_the_same_with_levels_of_any_offset_and_type(evm_db):
    levels = np.random.default_rng(0).integers(4, size=2047)
    samples = made.oscilloscope(np.tile(2 * levels - 3, 2) / 5**0.5, 3.2, drive=1.1, square=0.05)
    np.save("trace.npy", samples)
    np.save("levels.npy", np.arange(4))
    np.savetxt("row.csv", [[-3, -1, 1, 3]], "%d", ",")
    savemat("sent.mat", {"sent": (levels + 1).astype(np.uint8)})
    told = evm_db("trace.npy", "--constellation", "row.csv", "--reference", "sent.mat")
    assert told == pytest.approx(evm_db("trace.npy", "--constellation", "levels.npy"), abs=0.3)
    assert told < -25


def test_indices_stand_for_the_points(evm_db):
    np.save("trace.npy", heard(shaped(SENT)))
    np.save("sent.npy", np.abs(SENT[:, None] - QAM16).argmin(axis=1))
    found = evm_db("trace.npy", "--constellation", "16qam", "--reference", "sent.npy")
    assert found == pytest.approx(-ESN0_DB, abs=0.3)
