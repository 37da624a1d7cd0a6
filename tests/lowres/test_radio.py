"""The array link behind an unknown delay, carrier and clock."""

import numpy as np
import pytest
from gnuradio import blocks, channels, gr, thz
from gnuradio.thz import lowres

from reference.radio import through_radio
from support import gaussian, random_indices
from support.flowgraph import run_to_end

FRAME = lowres.Frame(data_len=4096)
FRAME_LEN = FRAME.pilot_len + FRAME.data_len
WORD = np.sqrt(10) * thz.sync.word()
SAMPLES = 4  # For each symbol. The stock resampler distorts beyond a quarter of the sample rate.
SENT = random_indices(8 * FRAME.data_len, 16)


def reference_radio(x):
    return through_radio(x, SAMPLES, 200, offset=0.4, ppm=150, gain=1, faults=False)


def stock_radio(x):
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    source = blocks.vector_source_c(np.r_[np.zeros(777), x, np.zeros(200)])
    graph.connect(source, channels.channel_model(0, 0.03, 1.0002, [1]), sink)
    run_to_end(graph)
    return np.array(sink.data())


def at_antennas(x, branches, snr_db, samples):
    gains = np.linspace(0.7, 1.3, branches) * np.exp(1j * np.arange(branches) ** 2)
    noise = gaussian(len(x) * branches, power=samples * 10 / 10 ** (snr_db / 10))
    return np.outer(x, gains) + noise.reshape(-1, branches)


def transmit():
    inserter = thz.sync_inserter(WORD, FRAME_LEN, SAMPLES)
    return thz.chain(thz.array_transmitter(FRAME), inserter).process(SENT)


def receive(y, bits):
    branches = y.shape[1]
    finder = thz.synchronizer(WORD, FRAME_LEN, SAMPLES, branches=branches)
    return thz.chain(finder, thz.array_receiver(branches, FRAME, bits)).process(y)


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("radio", [reference_radio, stock_radio])
@pytest.mark.parametrize(("bits", "branches", "snr_db"), [(1, 8, 13.2), (3, 16, 3.5)])
def test_it_is_within_half_a_db_of_its_aligned_rate(radio, bits, branches, snr_db):
    aligned = at_antennas(thz.array_transmitter(FRAME).process(SENT), branches, snr_db - 0.5, 1)
    limit = np.mean(thz.array_receiver(branches, FRAME, bits).process(aligned) != SENT)
    decided = receive(at_antennas(radio(transmit()), branches, snr_db, SAMPLES), bits)
    assert np.mean(decided != SENT) < limit < 0.03


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("symbol", [60, 300, 2000, 4700], ids=["word", "pilots", "data", "end"])
def test_dropped_samples_cost_at_most_two_frames(symbol):
    y = at_antennas(stock_radio(transmit()), 4, 25, SAMPLES)
    first = 777 + SAMPLES * (8 + 2 * (len(WORD) + FRAME_LEN) + symbol)
    decided = receive(np.delete(y, slice(first, first + 363), axis=0), 2)
    frames = {frame.tobytes() for frame in decided.reshape(-1, FRAME.data_len)}
    missing = [frame.tobytes() not in frames for frame in SENT.reshape(-1, FRAME.data_len)]
    assert 1 <= sum(missing) <= 2
