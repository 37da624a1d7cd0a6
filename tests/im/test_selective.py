import numpy as np
import pytest
from gnuradio import thz
from gnuradio.thz import im

from support import gaussian

WAVEFORM = im.SelectiveWaveform()
SIZES = np.sqrt(np.array([8, 4, 2, 1]) / 15)


def turned(*shape):
    return SIZES * np.exp(2j * np.pi * np.random.default_rng(0).random((*shape, 4)))


def wrong_bits(run, samples=None, **options):
    receiver = thz.im_selective_receiver(waveform=run.waveform, **options)
    bits = receiver.process(run.samples if samples is None else samples)
    return (bits != run.bits).reshape(len(run.mu), -1)


@pytest.mark.parametrize(
    "taps", [turned(100).repeat(20, axis=0), turned(2000)], ids=["slow", "fast"]
)
@pytest.mark.usefixtures("simd_target")
def test_four_taps_at_14_db(taps):
    run = im.simulate(2000, 14, WAVEFORM, taps=taps, seed=1)
    wrong = wrong_bits(run)
    assert wrong.mean() < 2.6e-3 < wrong_bits(run, passes=0).mean()
    assert not wrong[:, :7].any()


@pytest.mark.usefixtures("simd_target")
@pytest.mark.parametrize("length", [29, 32, 62, 252])
def test_without_passes_it_is_mmse_with_the_taps_that_it_reports(length):
    waveform = im.SelectiveWaveform(length + 4)
    run = im.simulate(20, 14, waveform, taps=turned(), seed=2)
    _, _, symbols, rows = thz.im_selective_receiver(0, 0.05, waveform).process_all(run.samples)
    estimate = im.Estimate.from_output(rows.ravel().tolist(), taps=4)
    direct, image = (
        sum(tap * np.roll(np.eye(length), delay, axis=0) for delay, tap in enumerate(taps))
        for taps in (estimate.mu[-1], estimate.nu[-1])
    )
    mixing = np.hstack([direct + image, 1j * (direct - image)])
    real = np.vstack([mixing.real, mixing.imag])
    weights = np.linalg.solve(real.T @ real + 0.05 * np.eye(2 * length), real.T)
    last = run.samples[-length:]
    i, q = (weights @ np.hstack([last.real, last.imag]) / np.diag(weights @ real)).reshape(2, -1)
    np.testing.assert_allclose(symbols[-length:], i + 1j * q, atol=1e-4)


@pytest.mark.usefixtures("simd_target")
@pytest.mark.parametrize("length", [61, 252])
def test_a_pass_takes_the_least_squares_taps_of_the_decisions(length):
    waveform = im.SelectiveWaveform(length + 4)
    run = im.simulate(20, 24, waveform, taps=turned(), distortion=0, seed=7)
    bits, _, _, rows = thz.im_selective_receiver(waveform=waveform).process_all(run.samples)
    np.testing.assert_array_equal(bits, run.bits)
    sent = thz.im_transmitter(waveform).process(run.bits)[-length:]
    delayed = np.column_stack([np.roll(sent, delay) for delay in range(4)])
    columns = np.hstack([delayed, delayed.conj()])
    taps = np.linalg.lstsq(columns, run.samples[-length:], rcond=None)[0]
    estimate = im.Estimate.from_output(rows.ravel().tolist(), taps=4)
    np.testing.assert_allclose(np.hstack([estimate.mu[-1], estimate.nu[-1]]), taps, atol=1e-4)


@pytest.mark.parametrize("taps", [[1], [0, 0, 1], turned()], ids=["flat", "late", "four"])
@pytest.mark.parametrize("gap", [0, np.nan, gaussian(256 * 100)], ids=["silence", "nan", "noise"])
@pytest.mark.filterwarnings("ignore:the pilots are not")
def test_it_finds_the_same_timing_again_after_a_gap(taps, gap):
    run = im.simulate(140, 22, WAVEFORM, taps=taps, distortion=0, seed=3)
    run.samples[256 * 10 : 256 * 110] = gap
    assert not wrong_bits(run)[113:].any()


@pytest.mark.parametrize(
    "waveform",
    [
        im.SelectiveWaveform(128, 4, "16qam"),
        im.SelectiveWaveform(64, 4, "bpsk"),
        im.SelectiveWaveform(1000, 16, "8psk"),
    ],
)
def test_other_waveforms_at_any_gain_with_soft_bits(waveform):
    run = im.simulate(30, 28, waveform, taps=turned(), distortion=0, seed=4)
    for gain in (1e-4, 1, 1e4):
        bits, soft = thz.im_selective_receiver(waveform=waveform).process_all(gain * run.samples)[
            :2
        ]
        np.testing.assert_array_equal(bits, run.bits)
        np.testing.assert_array_equal(soft > 0, run.bits)


@pytest.mark.parametrize(
    "taps", [[1], [0.8, 0.6j], [0.8, 0.6], [0.3, 0.9, 0.3], [0, 1], [0, 0, 0, 1]]
)
@pytest.mark.parametrize("ebn0_db", [14, 60])
@pytest.mark.filterwarnings("ignore:the pilots are not")
def test_a_channel_shorter_than_the_prefix_keeps_its_timing(taps, ebn0_db):
    run = im.simulate(300, ebn0_db, WAVEFORM, taps=taps, seed=5)
    assert not wrong_bits(run)[:, :7].any()
    run.samples[: 12 + 5 * 256] = gaussian(12 + 5 * 256, power=0.01)
    assert not wrong_bits(run)[30 if taps[-1] == 1 and len(taps) == 4 else 12 :, :7].any()


def test_it_follows_a_change_of_timing():
    taps = np.repeat([[0.1, 0.7, 0.7], [0.8, -0.6, 0]], 100, axis=0)
    assert not wrong_bits(im.simulate(200, 30, WAVEFORM, taps=taps, seed=6))[130:, :7].any()
