"""The equaliser and tracker of the analysis, on a link with ideal timing."""

import math
from itertools import combinations_with_replacement

import numpy as np
import pytest
from gnuradio import thz
from gnuradio.thz.analysis import correction
from gnuradio.thz.analysis.acquired import Acquired, AnalysisError, Segment

from reference.timed_link import link

ALL, ECHO = 10**9, (1, 0, 0.3j, 0.1)
SKEWED_SHARES = np.repeat([3, 1], 8) / 32


def compress(x):
    return np.tanh(0.7 * x.real + 0.1) / 0.7


def draw(name, count=3000, shares=None):
    return np.random.default_rng(1).choice(thz.constellation(name), count, p=shares)


def segment(sent, snr_db, known=ALL, impulses=0, **faults):
    samples, rotation = link(sent, snr_db, **faults)
    samples[np.random.default_rng(2).integers(len(samples), size=impulses)] += 8
    samples -= samples.mean()
    samples /= samples[::2].std()
    mask = np.arange(len(sent)) < known
    return Segment(samples, rotation, *((sent * mask, mask) if known else (None, None)), 0, 2)


def correct(name, *segments):
    acquired = Acquired(segments, 2, 2, 1, 0, 0.3, 1e-4, None)
    return correction.correct(acquired, thz.constellation(name))


def true_evm_db(result, sent):
    (only,) = result.segments
    turns = np.exp(2j * np.pi * np.arange(result.rotations) / result.rotations)
    errors = np.abs(only.symbols * turns[:, None] - sent)[:, only.is_scored] ** 2
    return 10 * np.log10(errors.mean(axis=1).min() / np.mean(np.abs(sent) ** 2))


@pytest.mark.parametrize("known", [ALL, 0])
def test_the_figures_of_qpsk_in_noise_are_those_of_theory(known):
    result = correct("qpsk", segment(draw("qpsk", 8000), 6, known))
    bit_errors = math.erfc(math.sqrt(10**0.6 / 2)) / 2
    # 370 errors are expected, so 16 % is three deviations.
    assert result.quality.bit_error_rate == pytest.approx(bit_errors, rel=0.16)
    assert result.quality.symbol_error_rate == pytest.approx(2 * bit_errors, rel=0.16)
    assert result.quality.mutual_information == pytest.approx(1.82, abs=0.04)
    assert result.quality.are_errors_counted == bool(known)
    assert result.nonlinear_order == 1
    if known:
        assert result.quality.evm_db == pytest.approx(-6, abs=0.15)


@pytest.mark.parametrize("known", [ALL, 0])
@pytest.mark.parametrize(
    ("name", "count"),
    [("qpsk", 150), ("16qam", 300), ("4pam", 300), ("bpsk", 2000), ("16qam", 40_000)],
)
def test_no_fit_takes_the_error_below_the_noise(name, count, known):
    """Against the very noise that was added, so that only the fit's own scatter is left.

    A fit of k values adds k/n of the noise, and by chance changes it by √(2k)/n. So it is three
    deviations below at most by 4.5/n, whatever k. The DC and the gain that come before add 2.
    """
    sent = draw(name, count)
    result = correct(name, segment(sent, 20, known))
    scored, is_real = result.segments[0].is_scored, name in ("bpsk", "4pam")
    noise = (link(sent, 20)[0][::2] - sent)[scored]
    floor = np.mean(np.abs(noise.real if is_real else noise) ** 2)
    error = 10 ** (result.quality.evm_db / 10) * np.mean(np.abs(sent[scored]) ** 2)
    assert 1 - 6.5 * (1 + is_real) / scored.sum() < error / floor < 1.005 + 30 / scored.sum()
    assert result.nonlinear_order == 1


def test_the_figures_of_16_qam_in_noise_are_those_of_theory():
    quality = correct("16qam", segment(draw("16qam", 20_000), 12)).quality
    # Each axis is a Gray-coded 4-PAM, whose information follows by integration.
    sigma, levels = math.sqrt(10**-1.2 / 2), np.array([-3, -1, 1, 3]) / math.sqrt(10)
    wrong = 0.75 * math.erfc(levels[2] / sigma / math.sqrt(2))
    y = np.linspace(-3, 3, 2001)
    density = np.exp(-((y[:, None] - levels) ** 2) / (2 * sigma**2)).mean(axis=1)
    density /= math.sqrt(2 * math.pi) * sigma
    entropy = -np.sum(density * np.log2(density)) * (y[1] - y[0])
    # 2,200 errors are expected, so 6.5 % is three deviations. For the SNR that is 0.1 dB.
    assert quality.snr_db == pytest.approx(12, abs=0.1)
    assert quality.symbol_error_rate == pytest.approx(1 - (1 - wrong) ** 2, rel=0.065)
    assert quality.bit_error_rate == pytest.approx(wrong / 2, rel=0.065)
    information = 2 * entropy - math.log2(2 * math.pi * math.e * sigma**2)
    assert quality.mutual_information == pytest.approx(information, abs=0.03)


def test_a_short_loop_is_not_learnt_by_heart():
    """The same noise in each repeat stands for any error that follows the pattern."""
    sent = draw("16qam", 60)
    samples = np.tile(link(sent, 15)[0], 50)
    looped = Segment(samples, np.zeros(3000), np.tile(sent, 50), np.ones(3000, bool), 0, 2)
    assert correct("16qam", looped).quality.evm_db > -17


def test_a_symbol_has_no_say_in_its_own_phase():
    sent = draw("qpsk")
    given = segment(sent, 30, step_deg=3)
    before = correct("qpsk", given)
    given.samples[2 * 1500] *= np.exp(0.1j)
    after = correct("qpsk", given)
    assert before.phase_bandwidth > 0.05
    change = np.abs(after.segments[0].phase - before.segments[0].phase)
    assert change[1500] < change[1501] / 5


@pytest.mark.parametrize("end", ["tx_skew", "rx_skew"])
def test_a_skew_of_a_whole_symbol(end):
    given = segment(draw("16qam"), 30, frequency=0.01, step_deg=0.2, **{end: 1})
    assert correct("16qam", given).quality.evm_db < -29.3


@pytest.mark.parametrize("known", [ALL, 0])
def test_data_with_a_mean_of_its_own(known):
    sent = draw("16qam", shares=SKEWED_SHARES)
    result = correct("16qam", segment(sent, 25, known))
    assert true_evm_db(result, sent) < -24.6
    entropy = -np.sum(SKEWED_SHARES * np.log2(SKEWED_SHARES))
    assert result.quality.mutual_information == pytest.approx(entropy, abs=0.05)


def test_impulses_count_in_the_evm_and_spoil_nothing_else():
    clean, hit = (
        correct("16qam", segment(draw("16qam"), 30, impulses=n, taps=ECHO)) for n in (0, 5)
    )
    assert hit.quality.snr_db == pytest.approx(clean.quality.snr_db, abs=0.7)
    assert hit.quality.evm_db > -15
    assert any("impulses" in caveat for caveat in hit.caveats)


def volterra_evm_db(samples, sent):
    """Least squares to the third order, fitted to one half and scored on the other."""

    def at(lag):
        return np.roll(samples.real.astype(float), -lag)[::2]

    terms = [np.ones(len(sent)), *map(at, range(-15, 16))]
    for order in (2, 3):
        terms += [at(lag) ** order for lag in range(-7, 8)]
        near = combinations_with_replacement(range(-2, 3), order)
        terms += [math.prod(map(at, lags)) for lags in near]
    (seen, unseen), (known, wanted) = np.split(np.array(terms).T, 2), np.split(sent.real, 2)
    output = unseen @ np.linalg.lstsq(seen, known, rcond=1e-7)[0]
    return 10 * np.log10(np.mean((output - wanted) ** 2))


def compress_after_a_band_limit(x):
    f = np.fft.fftfreq(len(x), 1 / 4)
    return compress(1.3 * np.fft.ifft(np.fft.fft(x) * np.exp(1j * np.pi * f) / (1 + 2.5j * f) ** 2))


@pytest.mark.parametrize(
    ("amplifier", "known"),
    [(compress, 0), (compress_after_a_band_limit, 0), (compress_after_a_band_limit, ALL)],
)
def test_compressed_pam_gains_what_cubic_terms_with_memory_can(amplifier, known):
    sent = draw("4pam", 6000)
    given = segment(sent, 35, known, is_real=True, amplifier=amplifier, taps=(1, 0.3, 0.3))
    result = correct("4pam", given)
    assert result.nonlinear_gain_db > 7
    # The peer's score, on 3,000 real symbols, has a deviation of over 0.1 dB.
    assert -35 < result.quality.evm_db < volterra_evm_db(given.samples, sent) + 0.3
    assert true_evm_db(result, sent) == pytest.approx(result.quality.evm_db, abs=0.05)


@pytest.mark.parametrize(("known", "mode", "rotations"), [(40, "known", 1), (0, "blind", 4)])
def test_decisions_carry_on_from_piece_to_piece(monkeypatch, known, mode, rotations):
    monkeypatch.setattr(correction, "_BATCH_LEN", 1500)
    sent = draw("64qam", 5000)
    result = correct("64qam", segment(sent, 28, known, taps=ECHO, step_deg=0.3))
    assert (result.mode, result.rotations, result.is_trusted) == (mode, rotations, True)
    assert true_evm_db(result, sent) < -26.7
    assert any("90°" in caveat for caveat in result.caveats) == (mode == "blind")


def test_an_evm_against_poor_decisions_is_not_trusted():
    sent = draw("16qam")
    result = correct("16qam", segment(sent, 12, 0))
    assert result.quality.evm_db < true_evm_db(result, sent) - 0.3
    assert not result.is_trusted
    assert any("cannot be trusted" in caveat for caveat in result.caveats)


@pytest.mark.parametrize(
    ("sent", "named", "snr_db", "known", "message"),
    [
        ("16qam", "qpsk", 26, 0, "look like 16qam"),
        ("qpsk", "16qam", 26, 0, "look like qpsk"),
        ("16qam", "8psk", 26, ALL, "not those of this constellation.*look like 16qam"),
        ("16qam", "16qam", -30, 0, "no better than noise"),
        ("16qam", "16qam", -30, ALL, "not the ones that were sent"),
    ],
)
def test_refusals_name_the_likely_cause(sent, named, snr_db, known, message):
    with pytest.raises(AnalysisError, match=message):
        correct(named, segment(draw(sent, 1500), snr_db, known, taps=ECHO))
