# SPDX-License-Identifier: GPL-3.0-or-later
"""search=True, behind channels that the module did not make."""

import functools
import warnings
from dataclasses import replace

import numpy as np
import pytest
from gnuradio import blocks, channels, digital, gr, thz

from reference import onebit as reference
from reference.radio import through_radio
from support import gaussian, random_indices
from support.flowgraph import Bench, run_to_end

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

FRAME = thz.onebit.Frame(training_len=1024, data_fields=10)
FIELDS, FIELD_BITS = 20, 2000
BITS = random_indices(FIELDS * FIELD_BITS, 2)
MATCHED = thz.onebit.matched_network()
HEADER, PERIOD = 20 * 1280, 20 * 1032
DELAY = 500


def stock_channel(x, carrier, ppm, delay, symbol_len=20):
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    source = blocks.vector_source_c(np.pad(x, (delay, 12)).tolist())
    graph.connect(
        source, channels.channel_model(0, carrier / symbol_len, 1 + ppm * 1e-6, [1]), sink
    )
    run_to_end(graph)
    return np.array(sink.data(), np.complex64)


@functools.cache
def radio(carrier=0.008, ppm=-80, delay=DELAY):
    return stock_channel(thz.onebit_transmitter(FRAME).process(BITS), carrier, ppm, delay)


def noisy(x, ebn0_db=8, seed=0):
    power = thz.onebit.noise_power(ebn0_db, hardware=thz.onebit.Hardware())
    return (x * np.exp(1j * (1 + seed)) + gaussian(len(x), seed, power)).astype(np.complex64)


def searching(frame=FRAME, **options):
    return thz.onebit_receiver(frame, search=True, **options)


def missing(bits, worst=0.02):
    """The fields that were not given. Each that was given must be one of those sent, in order."""
    given, sent = (1 - 2.0 * x.reshape(-1, FIELD_BITS) for x in (bits, BITS))
    rates = (1 - given @ sent.T / FIELD_BITS) / 2
    found = rates.argmin(axis=1)
    assert rates.min(axis=1).max() <= worst
    assert np.all(np.diff(found) > 0)
    return sorted(set(range(FIELDS)) - set(found))


@pytest.mark.parametrize("channel", [(0.01, 100, 777), (-0.01, -100, 0)], ids=str)
@pytest.mark.parametrize("ebn0_db", [0, 5])
def test_it_is_within_half_a_db_of_the_aligned_receiver(channel, ebn0_db):
    # Half a dB is 9 % of the 5,500 errors at 0 dB, and 29 % of the 1,000 at 5 dB.
    sent = thz.onebit_transmitter(FRAME).process(BITS)
    aligned = thz.onebit_receiver(FRAME).process(noisy(sent, ebn0_db - 0.5))
    found = searching().process(noisy(radio(*channel), ebn0_db))
    assert np.sum(found != BITS) < np.sum(aligned != BITS)


@pytest.mark.parametrize("period", [1, 2])
def test_there_is_no_error_without_noise(period):
    frame = replace(FRAME, waveform=thz.onebit.Waveform(8, period))
    x = through_radio(thz.onebit_transmitter(frame).process(BITS), 8, 200, -0.007, faults=False)
    np.testing.assert_array_equal(searching(frame).process(x), BITS)


@pytest.mark.parametrize(
    "frame",
    [
        replace(FRAME, training_len=0),
        replace(FRAME, tracking_len=0, data_fields=2),
        replace(FRAME, tracking_len=8, data_len=200, data_fields=None),
        replace(FRAME, phase_len=400, tracking_len=100, phase_method=thz.onebit.Deflection(100, 1)),
    ],
    ids=["untrained", "untracked", "few-pilots", "deflection"],
)
def test_other_frames(frame):
    bits = BITS[:16_000]
    x = stock_channel(thz.onebit_transmitter(frame).process(bits), -0.009, 90, 333)
    assert np.mean(searching(frame).process(noisy(x, 12)) != bits) < 1e-3


@pytest.mark.parametrize("ebn0_db", [4, 60])
def test_363_dropped_samples_cost_at_most_two_fields_and_a_warning(ebn0_db):
    x, pilots = noisy(radio(), ebn0_db), DELAY + HEADER + 3 * PERIOD - 640
    next_frame = DELAY + HEADER + 10 * PERIOD - 640
    places = [pilots + n for n in (-9000, -200, 0, 65, 180, 265, 345, 395, 500)]
    places += [DELAY + HEADER + n * PERIOD + 5000 for n in range(9)]
    for at in [*places, next_frame - 3000, next_frame + 300, next_frame + 15_000]:
        receiver = searching(model=MATCHED)
        with pytest.warns(UserWarning, match="known symbols were lost"):
            bits = receiver.process(np.delete(x, slice(at, at + 363)))
        assert len(missing(bits, 0.07)) <= 2, at
        assert receiver.locked()


@pytest.mark.parametrize("at", [HEADER + 3000, HEADER + 5 * PERIOD - 900, HEADER + 8 * PERIOD])
def test_it_joins_a_stream_and_is_not_surprised_by_the_next_frame(at):
    # The field that was joined is not whole, and the next is spent on the carrier.
    lost = missing(searching().process(noisy(radio())[DELAY + at :]))
    assert lost == list(range((at - HEADER + 640) // PERIOD + 2))


@pytest.mark.parametrize("filler", [0, 1], ids=["silence", "noise"])
def test_it_finds_the_frame_after_each_gap_and_keeps_the_last_field(filler):
    x = np.pad(radio(), (0, 3000))
    for at in (90_000, 330_000):
        x[at : at + 25_000] = 0
    x = noisy(x) * (filler or x != 0)
    bench = Bench(searching(), [x.astype(np.complex64)]).run()
    assert [value for _, value in bench.messages("locked")] == [True, False] * 3
    assert missing(bench.outputs()[0]) == [3, 4, 13, 14]


@pytest.mark.parametrize(("turns", "ebn0_db"), [(-4.3, 8), (-1, 8), (-6, 40)])
def test_a_step_of_the_carrier_is_noticed_although_the_pilots_may_stay_in_phase(turns, ebn0_db):
    x, at = noisy(radio(), ebn0_db), DELAY + HEADER + 3 * PERIOD - 320
    x[at:] *= np.exp(2j * np.pi * turns / PERIOD * np.arange(len(x) - at))
    with pytest.warns(UserWarning, match="known symbols were lost"):
        assert len(missing(searching().process(x))) <= 4


@pytest.mark.parametrize(
    "x",
    [
        gaussian(1_000_000),
        np.zeros(100_000),
        np.full(100_000, 1 - 2j),
        np.exp(0.003j * np.arange(100_000)),
        FRAME.waveform.modulate(random_indices(30_000, 4, 7)),
    ],
    ids=["noise", "silence", "constant", "tone", "data"],
)
def test_nothing_else_is_taken_for_a_frame(x):
    receiver = searching()
    with pytest.warns(UserWarning, match="no frame was found"):
        assert len(receiver.process(x)) == 0
    assert not receiver.locked()


@pytest.mark.parametrize("listed", [False, True])
def test_the_estimator_gives_the_signs_of_whole_tagged_fields(listed):
    frame = replace(FRAME, training_len=0, data_fields=None)
    x = noisy(stock_channel(thz.onebit_transmitter(frame).process(BITS[:12_000]), 0.005, -60, 901))
    known = frame.known_symbols()
    options = {"data_len": 1000, "tracking_pilots": known.tracking} if listed else {}

    def estimator():
        return thz.phase_estimator(20, known.phase if listed else frame, search=True, **options)

    bench = Bench(estimator(), [x[:-100]]).run()
    (signs,) = bench.outputs()
    np.testing.assert_array_equal(signs, reference.signs(signs))
    assert list(bench.frames()) == [20_000 * n for n in range(5)]
    assert len(signs) == 100_000
    assert bench.messages("frequency_offset")[-1][1] == pytest.approx(0.005 / 20, rel=0.01)
    assert bench.messages("clock_error_ppm")[-1][1] == pytest.approx(60, abs=15)
    symbols = thz.chain(estimator(), thz.onnx_demodulator("context-ts2")).process(x)
    assert np.mean(symbols != 2 * BITS[:12_000:2] + BITS[1:12_000:2]) < 0.015


def test_it_sees_only_signs_and_takes_each_once():
    x = noisy(radio())[:150_000]
    gains = np.float32(2.0) ** np.random.default_rng(0).integers(-20, 20, len(x)).astype(np.float32)
    plain = searching().process_all(x)
    np.testing.assert_array_equal(searching().process_all(x * gains)[1], plain[1])
    # Were samples rotated by what later pilots show, turning those pilots would change them.
    x[DELAY + HEADER + 2 * PERIOD - 600 :] *= np.exp(0.3j)
    np.testing.assert_array_equal(searching().process_all(x)[1][:3990], plain[1][:3990])


def test_recorded_signs():
    still, turning = (reference.signs(noisy(radio(f, 100, 777))) for f in (0, 0.01))
    assert missing(searching(rotate=False).process(still), 0.03) == []
    assert missing(searching().process(turning), 0.05) == []


def test_a_search_does_not_depend_on_how_the_input_is_cut(simd_target):
    x = np.delete(noisy(radio(), 3)[60_000:], slice(90_000, 90_363))
    x[150_000:170_000:7] = np.nan
    cuts = np.cumsum(np.random.default_rng(0).geometric([0.5, 0.02, 0.001] * 300))
    pieces = thz.phase_estimator(20, FRAME, search=True).process_chunks(np.split(x, cuts))
    with pytest.warns(UserWarning, match="known symbols were lost"):
        whole = thz.phase_estimator(20, FRAME, search=True).process(x)
    with pytest.warns(UserWarning, match="known symbols were lost"):
        joined = np.concatenate(list(pieces))
    assert len(whole) >= 10 * 20_000
    np.testing.assert_array_equal(joined, whole)


def test_tags_land_on_their_bits():
    data = DELAY + HEADER - 3  # The stock channel is three samples early.
    offsets = [0, data + 10, data + 20 * 500 + 10, data + PERIOD - 300]
    bench = Bench(searching(), [noisy(radio())[:100_000]], tags=offsets).run(1000)
    assert bench.tags() == dict(zip(offsets, [0, 0, 1000, 2000], strict=True))
    assert bench.frames()[0]["sample"] == pytest.approx(data + 2, abs=1.5)


def test_a_frame_tag_starts_a_new_search_without_losing_the_lock():
    first, second = noisy(radio())[:100_000], noisy(radio(-0.01, -100, 0), seed=1)[:70_000]
    x = np.concatenate([first, second])
    bench = Bench(searching(), [x], tags=[(0, "thz_frame"), (len(first), "thz_frame")]).run()
    assert np.mean(bench.outputs()[0] != np.concatenate([BITS[:6000], BITS[:4000]])) < 0.01
    assert list(bench.frames()) == list(range(0, 10_000, 2000))
    assert bench.messages("locked") == [("locked", True)]


@pytest.mark.parametrize("search", [False, True])
def test_bursts_that_the_stock_correlator_tags(search):
    sent = thz.onebit_transmitter(FRAME).process(BITS[:4000])
    x = noisy(np.concatenate([np.zeros(1234), sent, np.zeros(333), sent, np.zeros(6000)]), 14)
    correlator = digital.corr_est_cc(sent[:1280].tolist(), 20, 0, 0.8)
    receiver = thz.onebit_receiver(FRAME, search=search)
    receiver.set_frame_tag("corr_start")
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    graph.connect(blocks.vector_source_c(x.tolist()), correlator, receiver, sink)
    run_to_end(graph)
    starts = [tag.offset for tag in sink.tags() if str(tag.key) == "thz_frame"]
    assert len(starts) == (4 if search else 2)
    for start in starts[:: 2 if search else 1]:
        np.testing.assert_array_equal(sink.data()[start : start + 4000], BITS[:4000])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: searching(replace(FRAME, phase_len=8)), "phase_len must be at least 16"),
        (lambda: searching(replace(FRAME, tracking_len=4)), "tracking_len must be at least 8"),
        (lambda: thz.phase_estimator(20, [0, 1] * 32, search=True), "data_len must be"),
        (lambda: thz.phase_estimator(20, [0] * 64, data_len=9, search=True), "symbols that differ"),
    ],
)
def test_pilots_that_cannot_be_searched_for_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.parametrize("samples_per_symbol", [4, 10, 20])
@pytest.mark.parametrize("ebn0_db", [25, 50])
def test_the_hardwares_distortion_is_not_taken_for_a_lost_carrier(samples_per_symbol, ebn0_db):
    waveform = thz.onebit.Waveform(samples_per_symbol)
    frame = thz.onebit.Frame(waveform, 32, 256, data_len=100, tracking_len=16, data_fields=3)
    sent = thz.onebit_transmitter(frame).process(np.random.default_rng(0).integers(0, 2, 6000))
    for seed in range(10):
        late = np.pad(sent, (77 + seed, 0))
        turning = late * np.exp(0.04j / samples_per_symbol * np.arange(len(late)))
        with warnings.catch_warnings(action="ignore"):  # Of the amplifier's fold.
            received = thz.onebit.channel(ebn0_db, waveform, seed=seed).process(turning)
        signs = thz.phase_estimator(samples_per_symbol, frame, search=True).process(received)
        assert len(signs) == 3000 * samples_per_symbol
