"""The family behind a synchroniser, on channels that the module did not make."""

import numpy as np
import pytest
from gnuradio import blocks, channels, digital, gr, thz
from gnuradio.thz import layers, phycom
from scipy.signal import lfilter

from reference.radio import through_radio
from support import gaussian, random_indices
from support.flowgraph import run_to_end

FRAME_LEN, PILOTS, FRAMES, RATE, SNR_DB = 1000, 50, 60, 4, 15
WORD = thz.sync.word(64)
STACK = [layers.Cfo(), layers.WidelyLinearFir(5)]
ECHO = [1, 0.2j]
DATA = random_indices(FRAMES * (FRAME_LEN - PILOTS), 16)


def frame_with(positions):
    return FRAME_LEN, phycom.known_symbols(PILOTS), positions, "16qam"


def through(samples, *stages, output=blocks.vector_sink_c):
    graph, sink = gr.top_block(), output()
    graph.connect(blocks.vector_source_c(samples.tolist()), *stages, sink)
    run_to_end(graph)
    return np.array(sink.data())


def stock_channel(samples, snr_db):
    taps = np.hstack([np.zeros(37), np.kron(ECHO, np.eye(RATE)[0])])
    noise_voltage = np.sqrt(RATE / 10 ** (snr_db / 10))
    model = channels.channel_model(noise_voltage, 0.031, 1.00012, taps.tolist(), 1)
    return through(np.hstack([samples, np.zeros(200)]), model)


def numpy_channel(samples, snr_db):
    echoed = lfilter(np.kron(ECHO, np.eye(RATE)[0]), 1, samples)
    gain_db = 10 * np.log10(np.sum(np.abs(ECHO) ** 2))
    return through_radio(echoed, RATE, snr_db + gain_db, offset=-0.3, ppm=-150, faults=False)


def aligned_rate(frame, continuous, snr_db):
    sent = thz.phycom_framer(*frame).process(DATA)
    received = lfilter(ECHO, 1, sent) + gaussian(len(sent), power=10 ** (-snr_db / 10))
    equalizer = thz.phycom_equalizer(STACK, *frame, continuous=continuous)
    return np.mean(thz.chain(equalizer, thz.phycom_deframer(*frame)).process(received) != DATA)


def transmitted(frame):
    return thz.chain(thz.phycom_framer(*frame), thz.sync_inserter(WORD, FRAME_LEN, RATE)).process(
        DATA
    )


def received_data(samples, frame, continuous):
    equalizer = thz.phycom_equalizer(STACK, *frame, continuous=continuous)
    stages = thz.synchronizer(WORD, FRAME_LEN, RATE), equalizer, thz.phycom_deframer(*frame)
    return through(samples, *stages, output=blocks.vector_sink_b), equalizer.estimate()


@pytest.mark.parametrize("continuous", [True, False])
@pytest.mark.parametrize(
    ("channel", "positions"), [(stock_channel, "preamble"), (numpy_channel, "periodic")]
)
def test_an_unknown_delay_carrier_and_clock_cost_less_than_half_a_db(
    channel, positions, continuous
):
    frame = frame_with(positions)
    data, found = received_data(channel(transmitted(frame), SNR_DB), frame, continuous)
    assert (len(data), found["lost_frames"]) == (len(DATA), 0)
    # Half a dB is 40 % more errors, and each count has a deviation of 3 %.
    assert np.mean(data != DATA) < aligned_rate(frame, continuous, SNR_DB - 0.5)


@pytest.mark.parametrize("continuous", [True, False])
@pytest.mark.parametrize("place", [20, 300, 2500, 4100])
def test_dropped_samples_cost_at_most_two_frames(place, continuous):
    frame, period = frame_with("preamble"), RATE * (FRAME_LEN + len(WORD))
    samples = stock_channel(transmitted(frame)[: 8 * period + 100], 25)
    first = 3 * period + 70 + place
    data, found = received_data(np.delete(samples, np.s_[first : first + 363]), frame, continuous)
    rows = {bytes(row) for row in data.astype(np.uint8).reshape(-1, FRAME_LEN - PILOTS)}
    is_right = [bytes(row) in rows for row in DATA.reshape(FRAMES, -1)[:8]]
    assert is_right[:3] + is_right[5:] == [True] * 6
    assert found["locked"]


@pytest.mark.filterwarnings("ignore:a frame did not lock")
def test_what_it_has_learned_carries_on_to_frames_with_another_carrier():
    """Sixteen pilots would be too few for these taps at this SNR."""
    frame = 300, phycom.known_symbols(16), "preamble", "16qam"
    sent = thz.phycom_framer(*frame).process(DATA[: 40 * 284]).reshape(40, -1)
    random = np.random.default_rng(0)
    turns = random.uniform(-0.01, 0.01, (40, 1)) * np.arange(300) + random.uniform(0, 7, (40, 1))
    clean = lfilter([1, 0.5j, -0.2], 1, sent + 0.15j * sent.conj()) * np.exp(1j * turns)
    noisy = clean + gaussian(sent.size, power=0.015).reshape(sent.shape)
    errors = {}
    for continuous in (True, False):
        stack = [layers.Cfo(), layers.WidelyLinearFir(7, 1)]
        equalizer = thz.phycom_equalizer(stack, *frame, continuous=continuous)
        equalizer.process(clean[0])
        symbols = np.array([equalizer.process(row) for row in noisy])
        errors[continuous] = np.mean(np.abs(symbols - sent) ** 2, axis=1)
        if continuous:
            assert equalizer.estimate()["restarts"] <= 2
    # The taps leave about 1.25 times the noise, and 300 symbols scatter by 6 %.
    assert errors[True].max() < 1.6 * 0.015
    assert errors[True].mean() < errors[False].mean() / 2


@pytest.mark.parametrize("continuous", [True, False])
@pytest.mark.parametrize(("key", "early"), [("corr_start", 1), ("corr_est", 0)])
def test_it_obeys_the_tags_of_the_stock_correlator(key, early, continuous):
    """Its corr_start is one item before the word, and so on the last of the frame before."""
    frame = 500, WORD, early + np.arange(len(WORD)), "16qam"
    sent_data = DATA[: 12 * 436]
    sent = thz.phycom_framer(*frame).process(sent_data)
    stream = np.hstack([np.zeros(123), sent[:2200], sent[2563:], np.zeros(200)])
    stream *= np.exp(1j + 0.004j * np.arange(len(stream)))
    correlator = digital.corr_est_cc(WORD.tolist(), 1, 1, 0.5, digital.THRESHOLD_ABSOLUTE)
    equalizer = thz.phycom_equalizer(STACK, *frame, continuous=continuous)
    equalizer.set_frame_tag(key)
    stages = correlator, equalizer, thz.phycom_deframer(*frame)
    data = through(stream + gaussian(len(stream), power=2e-3), *stages, output=blocks.vector_sink_b)
    is_right = [bytes(row) in bytes(data.tolist()) for row in sent_data.reshape(12, -1)]
    assert is_right == [True] * 4 + [False] * 2 + [True] * 6
