# SPDX-License-Identifier: GPL-3.0-or-later
"""Acquisition on captures that reference.bench_capture made, and on real ones."""

import numpy as np
import pytest
from gnuradio import thz
from gnuradio.thz.analysis import capture as capture_module
from gnuradio.thz.analysis.acquired import AnalysisError
from gnuradio.thz.analysis.acquisition import acquire

from reference.bench_capture import Bench, apsk, capture, pam, psk, qam
from support import gaussian, measurements

RNG = np.random.default_rng(5)


def bench(**faults):
    return capture(Bench(**{"count": 6000, "snr_db": 30} | faults))


def acquired(made, **told):
    return acquire(made.samples, made.bench.points, sample_rate_hz=made.bench.sample_rate, **told)


def error_db(found, sent=None):
    """With one gain, against the aligned symbols or others."""
    step = found.samples_per_symbol
    came = np.concatenate([each.samples[::step] for each in found.segments])
    if sent is None:
        known = np.concatenate([each.known for each in found.segments])
        came, sent = came[known], np.concatenate([each.sent for each in found.segments])[known]
    came = came * np.vdot(sent, sent) / np.vdot(sent, came)
    return 10 * np.log10(np.mean(np.abs(came - sent) ** 2))


def sent_during(made, segment):
    """The symbols that the bench sent at a segment's places."""
    first = round(segment.start / segment.symbol_len + made.bench.start)
    frame = np.append(made.symbols, np.zeros(made.bench.gap_len))
    return frame[(first + np.arange(len(segment))) % len(frame)]


@pytest.mark.parametrize(
    "faults",
    [
        {"rolloff": 0.1, "center_hz": -7e8, "clock_ppm": 3000},
        {"rolloff": 1.0, "dc": 2 - 1j, "gain": 1e-6},
        {"sample_rate": 1.25e9, "rolloff": 0.2},
        {"sample_rate": 8.3e9, "center_hz": 1.7e9, "real": True, "inverted": True},
        {"sample_rate": 40e9, "center_hz": 1e10, "real": True, "count": 2000},
        {"center_hz": 1e8, "spurs": ((1.2e9, 6),)},
        {"points": pam(4), "center_hz": 1e9, "real": True},
        {"loop_len": 127, "start": 17.4},
        {"loop_len": 20_000, "start": 17_000.3},
        {"loop_len": 1500, "gap_len": 700, "start": 800.6, "clock_ppm": 200},
        {"count": 600},
    ],
    ids=str,
)
def test_everything_is_found_and_only_the_noise_is_left(faults):
    made = bench(**faults)
    truth, found = made.bench, acquired(made, reference=made.symbols)
    slow = 1 + 1e-6 * truth.clock_ppm
    assert found.symbol_rate_hz == pytest.approx(truth.symbol_rate / slow, rel=2e-5)
    assert found.center_hz == pytest.approx(truth.center_hz / slow, abs=3e4)
    assert found.rolloff == pytest.approx(truth.rolloff, abs=0.03)
    assert found.inverted is (truth.inverted if truth.points.imag.any() else None)
    assert found.dc == pytest.approx(truth.dc, abs=0.02)
    for segment in found.segments:
        np.testing.assert_allclose(segment.sent, sent_during(made, segment), atol=1e-4)
    # Of the bursts, the capture holds 699, 1500, 1500 and 200 symbols.
    expected = 3899 if truth.gap_len else truth.count
    assert sum(map(len, found.segments)) == pytest.approx(expected, abs=45)
    assert error_db(found) < -29.3


def test_a_clean_capture_has_no_error_from_its_own_mean_or_the_filter():
    made = bench(snr_db=None, loop_len=511)
    assert error_db(acquired(made, reference=made.symbols, rolloff=0.35)) < -52


def test_offsets_are_against_what_was_stated_and_a_spur_is_listed():
    made = bench(center_hz=5.02e8, clock_ppm=-2000, cutoff=0.6, spurs=((-1.4e9, -10),))
    found = acquired(made, reference=made.symbols, symbol_rate_hz=1e9, center_hz=5e8)
    assert found.clock_offset_ppm == pytest.approx(2004, abs=3)
    assert found.carrier_offset_hz == pytest.approx(5.02e8 / 0.998 - 5e8, abs=1e4)
    (spur,) = found.spectrum.spurs
    assert spur.frequency_hz == pytest.approx(-9e8, rel=0.01)
    assert spur.level_dbc == pytest.approx(-10, abs=0.5)


@pytest.mark.parametrize("points", [psk(2), psk(8), qam(64), apsk()], ids=len)
def test_blind_it_leaves_only_a_rotation_of_the_constellation(points):
    made = bench(points=points, center_hz=3e8, snr_db=25)
    found = acquired(made)
    (segment,) = found.segments
    sent = sent_during(made, segment)
    assert segment.sent is None
    assert error_db(found, sent) < -24.3
    turn = np.exp(1j * np.angle(np.vdot(sent, segment.samples[::2])))
    assert np.abs((points * turn)[:, None] - points).min(axis=1).max() < 0.02


def test_real_pam_at_baseband_has_no_carrier():
    made = bench(points=pam(4), real=True, phase=np.pi, dc=0.4)
    found = acquired(made, reference=[3 * x for x in made.symbols.real])
    assert (found.center_hz, found.carrier_bandwidth_hz) == (0, 0)
    assert np.mean(np.abs(found.segments[0].samples[::2] - found.segments[0].sent) ** 2) < 1e-3


def test_a_carrier_may_drift_by_more_than_the_symbol_rate():
    rates = {"symbol_rate": 1200, "sample_rate": 9600, "drift_hz": 1500}
    made = bench(points=psk(2), snr_db=10, count=9000, **rates)
    found = acquired(made)
    assert found.drift_hz_per_s == pytest.approx(200, rel=0.01)
    assert error_db(found, sent_during(made, found.segments[0])) < -9.6


def test_phase_noise_beyond_the_stated_bandwidth_stays_in_the_samples():
    made = bench(snr_db=None, count=20_000)
    wobble = 0.1 * np.sin(2 * np.pi * 5e-4 / 4 * np.arange(len(made.samples)))
    found = acquire(made.samples * np.exp(1j * wobble), "16qam", reference=made.symbols)
    assert found.carrier_bandwidth_hz / found.symbol_rate_hz < 2e-4
    assert error_db(found) == pytest.approx(10 * np.log10(0.1**2 / 2), abs=0.3)


@pytest.mark.parametrize(("gap_len", "frame_len"), [(0, 580), (0, 600), (500, 580)])
def test_a_short_preamble_settles_the_rotation_and_the_inversion(gap_len, frame_len):
    made = bench(points=psk(4), loop_len=600, gap_len=gap_len, start=300.2, inverted=True)
    found = acquired(made, known=made.symbols[:20], frame_len=frame_len)
    assert found.inverted
    assert sum(each.known.sum() for each in found.segments) == 20 * (5 if gap_len else 10)
    for segment in found.segments:
        assert np.abs(segment.samples[::2] - sent_during(made, segment)).max() < 0.2


def test_a_reference_that_is_sent_once_marks_only_its_own_symbols():
    made = bench()
    found = acquired(made, reference=made.symbols[1000:3500])
    (segment,) = found.segments
    np.testing.assert_allclose(segment.sent, made.symbols[1000:3500], atol=1e-4)
    assert "2,500 of about" in found.notes[0]


def test_symbols_after_lost_samples_are_aligned_anew():
    made = bench(loop_len=700)
    samples = np.delete(made.samples, slice(12_000, 12_400))
    found = acquire(samples, "16qam", reference=made.symbols)
    assert found.segments[0].known.mean() > 0.8
    assert error_db(found) < -29


def test_one_sample_for_each_symbol_is_left_unfiltered():
    sent = RNG.choice(qam(16), 3000)
    came = sent * np.exp(0.9j * np.arange(3000)) + gaussian(3000, 1, 1e-3)
    found = acquire(came, "16qam", reference=sent)
    assert (found.samples_per_symbol, len(found.segments[0])) == (1, 3000)
    assert error_db(found) < -29.5


def test_a_recording_that_is_not_kept_gives_the_same(tmp_path, monkeypatch):
    made = bench(loop_len=1500, gap_len=700)
    made.samples.tofile(path := tmp_path / "capture.cf32")
    whole = acquire(made.samples, "16qam", reference=made.symbols)
    monkeypatch.setattr(capture_module, "_MOST_KEPT", 0)
    chunks = np.array_split(thz.recordings.read_samples(path), 37)
    recording = thz.recordings.Recording(lambda: iter(chunks), length=len(made.samples))
    shares = []
    streamed = acquire(
        recording, "16qam", reference=made.symbols, progress=lambda _, share: shares.append(share)
    )
    for first, second in zip(whole.segments, streamed.segments, strict=True):
        np.testing.assert_array_equal(first.samples, second.samples)
    assert (min(shares), max(shares)) == (0, 1)


def ofdm():
    bins = np.zeros((100, 256), complex)
    bins[:, np.r_[-50:0, 1:51]] = RNG.choice(qam(16), (100, 100))
    return np.fft.ifft(bins)[:, np.r_[-32:256]].ravel()


TONE = np.exp(0.7j * np.arange(20_000))


@pytest.mark.parametrize("told", [{}, {"symbol_rate_hz": 1}, {"reference": RNG.choice(psk(4), 99)}])
@pytest.mark.parametrize(
    ("samples", "cause"),
    [
        (gaussian(20_000), "noise alone"),
        (gaussian(20_000).real, "noise alone"),
        (TONE, "a tone at 0.4456"),
        (TONE.real + gaussian(20_000).real, "a tone at 0.4456"),
        (ofdm(), "OFDM"),
        (np.full(1000, 2.0), "constant"),
        (np.full(1000, np.nan), "finite"),
        (gaussian(20), "only 20 samples"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_single_carrier_is_refused_with_its_cause(samples, cause, told):
    with pytest.raises(AnalysisError, match=cause):
        acquire(samples, "qpsk", sample_rate_hz=4, **told)


def test_wrong_statements_are_refused_with_their_cause():
    made = bench(points=psk(8), loop_len=2000)
    other = RNG.choice(psk(8), 2000)
    for constellation, told, cause in [
        ("qpsk", {}, "likely has another one"),
        ("8psk", {"reference": other}, "not the reference"),
        ("8psk", {"reference": np.append(made.symbols[:700], other[700:])}, "reference"),
        ("8psk", {"symbol_rate_hz": 0.8e9}, r"symbol rate is 1e\+09"),
    ]:
        with pytest.raises(AnalysisError, match=cause):
            acquire(made.samples, constellation, sample_rate_hz=4e9, **told)


def symbols_in(folder, name):
    return np.fromfile(measurements.folder(folder) / name, np.complex64)


@pytest.mark.parametrize("word_len", [None, 3328])
def test_bursts_with_a_periodic_preamble_are_found_also_where_cut(word_len):
    frame = symbols_in("captures/mimorph", "frame.cf32")
    recording = thz.recordings.open_recording(
        measurements.folder("captures/mimorph") / "capture.cs16"
    )
    told = (
        {"known": frame[:word_len], "frame_len": len(frame)} if word_len else {"reference": frame}
    )
    found = acquire(recording, "qpsk", **told)
    assert [len(each) == len(frame) for each in found.segments] == [False, *[True] * 9, False]
    assert round(found.segments[1].start) == 20_484
    assert found.inverted is False
    assert error_db(found) < -13


def test_a_narrow_pulse_from_a_satellite_is_found():
    points, frame, samples = (
        symbols_in("captures/qo100", f"{name}.cf32") for name in ("points", "frame", "capture")
    )
    found = acquire(samples, points, sample_rate_hz=8000, reference=frame)
    assert found.symbol_rate_hz == pytest.approx(2570, abs=0.1)
    assert (found.center_hz, found.rolloff) == pytest.approx((-126, 0.05), rel=0.01)
    assert found.segments[0].known.all()
