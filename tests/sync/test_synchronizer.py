"""The synchroniser on frames that reference.frames made."""

import warnings

import numpy as np
import pytest
from gnuradio import thz

from reference.frames import QAM16, QPSK, error_db, framed, on_air, root_raised_cosine
from support import gaussian, measurements
from support.flowgraph import Bench

WORD = thz.sync.word()
PIECE = thz.sync.word(32)
CHIRP = np.exp(-1j * np.pi * np.arange(63) * np.arange(1, 64) / 63)
IRREGULAR = (31, 700, 140)


def loss_db(
    word=WORD, frame_len=600, rate=2.0, snr_db=15, change=None, *, count=6, points=QPSK, gaps=(0,),
    offset=0.1, ppm=100, rolloff=0.35, **options,
):  # fmt: skip
    """The error of the output as it is, over that of an ideal matched filter. No frame may lack."""
    symbols, data = framed(word, count, frame_len, points, gaps)
    samples = on_air(symbols, rate, snr_db, offset, ppm, rolloff)
    block = thz.synchronizer(word, frame_len, rate, rolloff, **options)
    received = block.process(samples if change is None else change(samples))
    assert received.size == data.size
    return error_db(received, data) + snr_db


@pytest.mark.parametrize(("points", "snr_db"), [(QPSK, 6), (QAM16, 18), (QAM16, 35)])
def test_3_37_samples_a_symbol_40_per_cent_off_and_150_ppm(simd_target, points, snr_db):
    assert abs(loss_db(rate=3.37, snr_db=snr_db, points=points, offset=0.4, ppm=150)) < 0.6


@pytest.mark.parametrize(
    "link",
    [
        {"rate": 2, "offset": -0.32},
        {"rate": 64, "offset": 31.3, "count": 3},
        {"rate": 17.9, "offset": -5.5, "gaps": IRREGULAR},
        {"rate": 5, "ppm": 5000, "max_clock_ppm": 5000},
        {"word": thz.sync.word(1024), "ppm": -4500, "max_clock_ppm": 5000},
        {"word": thz.sync.word(20), "frame_len": 200, "count": 40, "gaps": IRREGULAR},
        {"word": np.sign(WORD.real), "points": [1, -1], "offset": 0, "gaps": IRREGULAR},
        {"word": np.r_[np.tile(PIECE, 8), -PIECE], "gaps": IRREGULAR},
        {"word": np.r_[np.tile([1, -1], 40), PIECE], "gaps": IRREGULAR},
        {"word": CHIRP, "gaps": IRREGULAR},
        {"points": [0, np.sqrt(2)], "offset": 0},
        {"points": np.exp(2j * np.pi * np.arange(8) / 8)},
        {"rolloff": 0.05, "rate": 3.11, "frame_len": 1500},
        {"rolloff": 1, "rate": 2.5},
        {"frame_len": 50_000, "count": 1, "ppm": -400, "snr_db": 8},
        {"snr_db": 3, "count": 12},
    ],
    ids=lambda link: "-".join(link),
)
def test_words_rates_and_data(link):
    assert loss_db(**link) < 0.6


def test_the_timing_suits_data_that_is_stronger_than_the_word():
    symbols, data = framed(WORD / 6, 4, 4000, gaps=IRREGULAR)
    received = thz.synchronizer(WORD / 6, 4000).process(on_air(symbols, 2, 30, 0.1, 150))
    parts, sent = received.reshape(-1, 200), data.reshape(-1, 200)
    gains = np.mean(parts * sent.conj(), axis=1, keepdims=True)
    # The word's own timing error adds 36/(2·128) of the noise, which is 0.6 dB.
    assert error_db(parts / gains, sent) < -30 + 1


def with_impulses(samples):
    samples[[150, 1700, 1701, 5000]] += 126
    return samples


@pytest.mark.parametrize(
    "change",
    [lambda x: 1e-9 * (x + 3 - 2j), lambda x: 1e9 * (x + 100), np.conj, with_impulses],
    ids=["small", "large", "mirrored", "impulses"],
)
@pytest.mark.parametrize("offset", [0, 0.2])
def test_gain_dc_mirror_and_impulses(change, offset):
    assert loss_db(change=change, offset=offset, snr_db=12) < 0.6


@pytest.mark.parametrize("word", [WORD, np.sign(WORD.real)], ids=["qpsk", "bpsk"])
def test_a_real_if(word):
    # The real part has half the signal in its band, and all of the noise's share.
    assert loss_db(word, rate=8, offset=2.1, change=np.real) == pytest.approx(3.1, abs=0.4)


def test_a_wandering_clock_is_followed_through_a_long_frame():
    symbols, data = framed(WORD, 1, 60_000)
    samples = on_air(symbols, 4, 300)
    times = np.arange(len(samples))
    warped = times + 4 * 0.4 * np.sin(2 * np.pi * times / len(times))  # ±40 ppm
    size = 1 << 18
    fine = np.fft.ifft(np.insert(np.fft.fft(samples, size), size // 2, np.zeros(7 * size))) * 8
    noisy = np.interp(8 * warped, np.arange(len(fine)), fine) + gaussian(len(times), power=4 / 31.6)
    assert error_db(thz.synchronizer(WORD, 60_000, 4).process(noisy), data) < -15 + 0.4


def test_the_receive_mixers_image_is_removed_on_request():
    link = {"change": lambda x: x + 0.1j * x.conj(), "snr_db": 25, "frame_len": 4000, "count": 3}
    assert loss_db(**link) > 4
    assert loss_db(**link, balance_iq=True) < 0.6


def test_what_it_says_of_each_frame_and_where_tags_go():
    symbols, _ = framed(WORD, 5, 500, gaps=(300,))
    samples = 0.01 * on_air(symbols, 3, 20, -0.6, 200).conj()
    step = 3 * (1 + 200e-6)
    marks = {round(100.37 + step * symbol): place for symbol, place in
             [(5, 0), (128 + 77, 77), (700, 500), (928 + 128 + 499, 999)]}  # fmt: skip
    block = thz.synchronizer(WORD, 500, 3)
    bench = Bench(block, [samples.astype(np.complex64)], tags=list(marks)).run()
    assert bench.tags() == marks
    assert list(bench.frames()) == [0, 500, 1000, 1500, 2000]
    assert list(bench.frames().values()) == bench.messages("frame")
    for index, frame in enumerate(bench.frames().values()):
        assert frame["sample"] == pytest.approx(100.37 + 928 * step * index, abs=0.1)
        assert frame["frequency_offset"] == pytest.approx(0.2, abs=1e-5)
        assert frame["clock_error_ppm"] == pytest.approx(200, abs=60)
        assert frame["snr_db"] == pytest.approx(20, abs=1.6)
        assert abs(frame["gain"]) == pytest.approx(0.01, rel=0.03)
        assert frame["mirrored"]
    assert bench.messages("snr_db")[-1] == ("snr_db", block.status()["snr_db"])
    assert block.status()["frames"] == 5


def test_the_word_and_two_samples_a_symbol_on_request():
    symbols, _ = framed(WORD, 2, 500)
    block = thz.synchronizer(WORD, 500, 3.37, keep_word=True, output_samples_per_symbol=2)
    received = block.process(on_air(symbols, 3.37, 50, 0.3, 100))
    pulse = root_raised_cosine(np.arange(-80, 81) / 4, 0.35)
    halves = np.convolve(symbols, np.convolve(pulse, pulse)[2::4] / 4)[40:][: len(symbols)]
    assert error_db(received[::2], symbols) < -40
    assert error_db(received[1::2], halves) < -40


def test_branches_share_one_timing_and_keep_their_gains():
    symbols, data = framed(WORD, 4, 500, gaps=IRREGULAR)
    gains = np.r_[0, gaussian(15, 1)]
    gains /= np.sqrt(np.mean(np.abs(gains) ** 2))
    clean = np.outer(on_air(symbols, 3, 300, 0.5, 200), gains)
    noise = gaussian(clean.size, 2, power=3 * 2).reshape(clean.shape)  # −3 dB on each
    received = thz.synchronizer(WORD, 500, 3, branches=16).process(clean + noise + gaussian(16, 3))
    combined = (received @ gains.conj() / 16).reshape(data.shape)
    turns = np.angle(np.sum(combined * data.conj(), axis=1, keepdims=True))
    assert error_db(combined * np.exp(-1j * turns), data) < 10 * np.log10(2 / 16) + 0.5


@pytest.mark.parametrize("word", [WORD, thz.sync.word(20)], ids=["long", "short"])
def test_dropped_samples_cost_the_frame_that_was_hit_and_at_most_one_more(word):
    symbols, data = framed(word, 10, 600)
    samples = on_air(symbols, 2, 15, 0.1, 100)
    for first in range(5200, 6700, 130):
        received = thz.synchronizer(word, 600).process(
            np.delete(samples, slice(first, first + 363))
        )
        whole = [any(error_db(x, each) < -13 for x in received.reshape(-1, 600)) for each in data]
        assert sum(whole) >= 8


def test_frames_that_the_stream_cuts_are_left_out():
    word = np.r_[np.tile(PIECE, 16), -PIECE]
    symbols, data = framed(word, 4, 300)
    samples = on_air(symbols, 2, 20, delay=0)
    received = thz.synchronizer(word, 300).process(samples[70 : 2 * len(symbols) - 5])
    assert error_db(received, data[1:3]) < -19
    assert thz.synchronizer(word, 300).process(samples[: 2 * len(symbols)]).size == data.size


def test_the_lock_is_lost_and_warned_of_each_time(capfd):
    signal = on_air(framed(WORD, 4, 1000)[0], 2, 12)
    noise = gaussian(5000, power=0.1)
    samples = np.concatenate([noise, noise, signal, noise, signal, noise]).astype(np.complex64)
    messages = Bench(thz.synchronizer(WORD, 1000), [samples]).run().messages("locked")
    assert [locked for _, locked in messages] == [False, True, False, True, False]
    with pytest.warns(UserWarning, match="the sync word is lost") as caught:
        thz.synchronizer(WORD, 1000).process(samples)
    assert len(caught) == 2


def count_frames(block, chunks):
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        for _ in block.process_chunks(chunks):
            pass
    return block.status()["frames"]


def noise_chunks(millions):
    return thz.impairments(noise_power=1, seed=1).process_chunks(
        [np.zeros(10**6, np.complex64)] * millions
    )


def test_nothing_is_found_in_1e8_samples_of_noise():
    assert count_frames(thz.synchronizer(WORD, 100), noise_chunks(100)) == 0


def test_noise_stays_below_a_false_alarm_rate_that_can_be_counted():
    counts = [
        count_frames(
            thz.synchronizer(thz.sync.word(length), 1, rate, false_alarm_rate=1e-4), noise_chunks(3)
        )
        for length, rate in ((20, 2), (128, 2), (50, 5.5))
    ]
    assert 0 < max(counts) <= 300


@pytest.mark.parametrize(
    "signal",
    [
        lambda: np.ones(50_000),
        lambda: np.exp(0.1j * np.arange(50_000)),
        lambda: on_air(np.tile([1, -1], 10_000), 2, 30),
        lambda: on_air(framed([], 1, 50_000, [1, -1])[0], 2, 30),
        lambda: on_air(framed([], 1, 50_000, [0, 1])[0], 2, 30, 0.1),
        lambda: gaussian(100_000) * (1 + 300 * (np.arange(100_000) % 701 == 0)),
    ],
    ids=["constant", "tone", "alternation", "bpsk", "on-off", "impulses"],
)
def test_other_signals_are_not_taken_for_the_word(signal):
    samples = signal()
    for word in (np.sign(PIECE.real), np.r_[np.tile([1, -1], 40), PIECE]):
        block = thz.synchronizer(word, 100)
        with pytest.warns(UserWarning, match="the sync word was not found"):
            assert len(block.process(samples)) == 0
        assert not block.locked()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"sync_word": WORD[:19]}, "20 numbers or more"),
        ({"sync_word": np.tile([1, -1], 20)}, "shows no time"),
        ({"sync_word": np.zeros(30)}, "mean power"),
        ({"samples_per_symbol": 1.5}, "from 2 to 64"),
        ({"frequency_range": (0.2, 0.1)}, "two rising numbers"),
        ({"pulse": [1, 2, 3]}, "symmetric"),
        ({"sign_window": 0, "samples_per_symbol": 4.5}, "whole samples_per_symbol"),
    ],
)
def test_what_cannot_work_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        thz.synchronizer(**{"sync_word": WORD, "frame_len": 100} | arguments)


@pytest.mark.parametrize(
    ("name", "file", "rate", "rolloff", "word_len", "first", "count"),
    [
        ("qo100", "capture.cf32", 8000 / 2570, 0.05, 32, 1657, 32),
        ("mimorph", "capture.cs16", 2, 0.25, 3328, 20_484, 9),
    ],
)
def test_other_peoples_frames(name, file, rate, rolloff, word_len, first, count):
    folder = measurements.folder(f"captures/{name}")
    frame = np.fromfile(folder / "frame.cf32", np.complex64)
    block = thz.synchronizer(frame[:word_len], len(frame) - word_len, rate, rolloff)
    bench = Bench(block, [thz.recordings.read_samples(folder / file)]).run()
    starts = [each["sample"] for each in bench.frames().values()]
    assert (round(starts[0]), len(starts)) == (first, count)
    assert np.ptp(np.diff(starts)) < 0.5


def test_a_frame_with_an_overflow_in_it_is_dropped_and_the_next_is_found():
    word, symbols = thz.sync.word(), gaussian(8000)
    sent = thz.sync_inserter(word, 1000).process(symbols)
    gap = 2 * (3 * 1128 + 400)
    block = thz.synchronizer(word, 1000)
    bench = Bench(block, [np.delete(sent, slice(gap, gap + 1001))], tags=[(gap, "thz_overflow")])
    (found,) = bench.run().outputs()
    np.testing.assert_allclose(found, np.delete(symbols, slice(3000, 4000)), atol=0.1)
