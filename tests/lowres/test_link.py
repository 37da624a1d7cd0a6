import numpy as np
import pytest
from gnuradio import thz
from gnuradio.thz import lowres
from gnuradio.thz.propagation import PlanarArray, Room, trace

from support import gaussian, random_indices
from support.flowgraph import Bench


def phases(count):
    return np.exp(2j * np.pi * np.random.default_rng(1).random(count))


def send(frame, gains, snr_db, frames=1):
    sent = random_indices(frames * frame.data_len, 4 * len(frame.levels) ** 2)
    noise = lowres.noise_power(frame.levels, snr_db) * np.mean(np.abs(gains) ** 2)
    return sent, thz.array_channel(len(gains), noise, gains, seed=0).process(
        thz.array_transmitter(frame).process(sent)
    )


@pytest.mark.parametrize(
    ("levels", "bits", "branches", "snr_db", "gain"),
    [
        ([1, 3], 1, 64, 0.7, 1),
        ([1, 3], 1, 64, 0.7, 1e-7),
        ([1, 3, 5, 7], 1, 64, 13.1, 1e7),
        ([1, 3, 5, 7], 1, 16, 20.3, 1),
        ([1, 3], 1, 8, 13.7, 1),
        ([1, 3], 2, 32, 1.6, 1),
        ([1, 3], 3, 16, 4, 1e-3),
        ([1, 3], 3, 1, 15.7, 1),
    ],
)
def test_512_pilots_come_within_half_a_db_of_a_receiver_that_is_told(
    levels, bits, branches, snr_db, gain
):
    def told(at_db):
        step = 4 * len(levels) / 2**bits
        offsets = lowres.staggered_offsets(levels, branches, at_db, bits, step)
        return lowres.symbol_error_rate(levels, bits, step, branches, at_db, "no_filter", offsets)

    assert 0.7e-2 < told(snr_db) < 1.3e-2
    frame = lowres.Frame(levels, data_len=4096)
    sent, y = send(frame, gain * phases(branches), snr_db, 25)
    assert np.mean(thz.array_receiver(branches, frame, bits).process(y) != sent) < told(
        snr_db - 0.5
    )


def test_it_reports_what_it_found_also_with_unequal_and_dead_branches():
    frame, gains = lowres.Frame(data_len=2000), 0.01 * gaussian(64, 2)
    gains[5] = 0
    sent, y = send(frame, gains, 8)
    receiver = thz.array_receiver(64, frame)
    bench = Bench(receiver, [y]).run()
    estimate = receiver.estimate()
    assert bench.messages("snr_db") == [("snr_db", estimate.snr_db)]
    assert estimate.snr_db == pytest.approx(8, abs=0.3)
    assert np.linalg.norm(estimate.gains - gains) < 0.08 * np.linalg.norm(gains)
    assert np.ptp(estimate.offsets) > 3
    assert np.sum(bench.outputs()[0] != sent) <= 1


@pytest.mark.parametrize("snr_db", [25, 40, 150])
def test_there_is_no_floor_at_high_snr(snr_db):
    frame = lowres.Frame([1, 3, 5, 7])
    sent, y = send(frame, phases(64), snr_db)
    np.testing.assert_array_equal(thz.array_receiver(64, frame).process(y), sent)


def test_only_what_the_converters_give_matters():
    frame = lowres.Frame([1], data_len=500)
    _, y = send(frame, np.ones(8), 0)
    larger = y.copy()
    larger[512:] *= 1024  # With one level all thresholds are at zero, so no sign changes.
    for plain, scaled in zip(
        *(thz.array_receiver(8, frame).process_all(x) for x in (y, larger)), strict=True
    ):
        np.testing.assert_array_equal(plain, scaled)


@pytest.mark.parametrize(
    "filler", [0, np.nan, gaussian(512 * 16).reshape(512, 16)], ids=["silence", "nan", "noise"]
)
def test_lost_pilots_leave_the_last_settings(filler):
    frame = lowres.Frame(data_len=1000)
    sent, y = send(frame, phases(16), 20, 2)
    y[1512:2024] = filler
    with pytest.warns(UserWarning, match="the pilots show no signal"):
        np.testing.assert_array_equal(thz.array_receiver(16, frame).process(y), sent)


def test_it_receives_in_the_room_at_physical_scale():
    paths = trace(Room(roughness_m=1.5e-4), (5, 1.5, 2.4), (7, 5, 1.5), array=PlanarArray(8, 8))
    sent = random_indices(16_384, 16)
    x = thz.array_transmitter().process(sent) / np.sqrt(10)
    y = thz.room_channel(paths, 16e9, rolloff=0.25, scale="physical", seed=0).process(x)
    np.testing.assert_array_equal(thz.array_receiver(64).process(y), sent)


def test_a_large_array_works_far_below_the_noise_and_noise_alone_is_no_signal():
    frame = lowres.Frame([1], data_len=2000)
    sent, y = send(frame, phases(512), -16.8, 2)
    assert np.mean(thz.array_receiver(512, frame).process(y) != sent) < 0.025
    receiver = thz.array_receiver(1, lowres.Frame([1], 128, 1))
    with pytest.warns(UserWarning, match="no signal"):
        receiver.process(gaussian(129 * 200))
    assert receiver.estimate() is None


@pytest.mark.filterwarnings("ignore:the pilots show no signal")
@pytest.mark.parametrize("damage", [0, np.nan])
@pytest.mark.parametrize("lost", [slice(3, 9), slice(100, 110), slice(200, 512)])
def test_a_dropout_in_the_pilots_costs_no_data(lost, damage):
    frame = lowres.Frame([1, 3, 5, 7], data_len=1000)
    sent, y = send(frame, phases(64), 25, 3)
    y[1512:][lost] = damage
    np.testing.assert_array_equal(thz.array_receiver(64, frame).process(y), sent)
