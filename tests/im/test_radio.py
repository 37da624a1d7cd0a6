"""Behind the synchronizer, on channels that the module did not make."""

import functools
import warnings

import numpy as np
import pytest
from gnuradio import blocks, channels, gr, thz
from gnuradio.thz import im

from reference.radio import through_radio
from support import gaussian, random_indices
from support.flowgraph import run_to_end

WORD = thz.sync.word()
FRAMES = 40
LINKS = {
    "joint": (im.Waveform(), thz.im_receiver, 32),
    "fixed": (im.FixedWaveform(), thz.fixed_pilot_receiver, 32),
    "selective": (im.SelectiveWaveform(), thz.im_selective_receiver, 8),
}


def stock_channel(samples, rate, snr_db):
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    source = blocks.vector_source_c(np.pad(samples, (777, 200)).tolist())
    deviation = np.sqrt(rate / 10 ** (snr_db / 10))
    graph.connect(source, channels.channel_model(deviation, 0.03, 1 + 150e-6, [1j], 1), sink)
    run_to_end(graph)
    return np.array(sink.data(), np.complex64)


def wrong_bits(link, channel, rate, frames=FRAMES):
    """By frame, against the sent frame that each received one is nearest to."""
    waveform, kind, count = LINKS[link]
    frame_len = waveform.frame_len(count)
    bits = random_indices(frames * count * waveform.bits_per_block, 2).reshape(frames, -1)
    sender = thz.chain(
        thz.im_transmitter(waveform, frame_len), thz.sync_inserter(WORD, frame_len, rate)
    )
    receiver = thz.chain(thz.synchronizer(WORD, frame_len, rate), kind(waveform=waveform))
    received = receiver.process(channel(sender.process(bits.ravel()))).reshape(-1, bits.shape[1])
    return np.array([(frame != bits).mean(axis=1).min() for frame in received])


def aligned_rate(link, snr_db, frames=FRAMES):
    waveform, kind, count = LINKS[link]
    bits = random_indices(frames * count * waveform.bits_per_block, 2, seed=1)
    sent = thz.im_transmitter(waveform).process(bits)
    received = sent + gaussian(len(sent), power=10 ** (-snr_db / 10))
    return np.mean(kind(waveform=waveform).process(received) != bits)


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize(
    ("channel", "rate"),
    [(stock_channel, 4), (functools.partial(through_radio, faults=False), 2)],
    ids=["stock", "reference"],
)
@pytest.mark.filterwarnings("error::UserWarning")
def test_an_unknown_delay_carrier_and_clock_cost_less_than_half_a_decibel(link, channel, rate):
    wrong = wrong_bits(link, lambda samples: channel(samples, rate, 8), rate)
    assert len(wrong) == FRAMES
    assert aligned_rate(link, 8.5) < wrong.mean() < aligned_rate(link, 7.5)


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize("place", [20_000, 21_700, 21_900], ids=["data", "end", "word"])
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_363_dropped_samples_cost_at_most_two_frames(link, place):
    def channel(samples):
        return through_radio(np.delete(samples, range(place, place + 363)), 2, 20, faults=False)

    assert 10 <= np.sum(wrong_bits(link, channel, 2, 12) == 0) < 12


@pytest.mark.parametrize(
    ("taps", "delay", "works"),
    [([1, 0.5, 0.2], 1, True), ([0.4, 1, 0.3j], 0, False), ([0.4, 1, 0.3j], 1, True)],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_multipath_needs_the_frames_delayed_by_a_symbol(taps, delay, works):
    waveform = im.SelectiveWaveform()
    frame_len, bits = waveform.frame_len(8), random_indices(40 * waveform.bits_per_block, 2)
    symbols = np.roll(thz.im_transmitter(waveform, frame_len).process(bits), delay)
    paths = np.kron(taps, [1, 0])
    samples = np.convolve(thz.sync_inserter(WORD, frame_len).process(symbols), paths)
    receiver = thz.chain(thz.synchronizer(WORD, frame_len), thz.im_selective_receiver())
    received = receiver.process(through_radio(samples, 2, 25, faults=False))
    assert (np.array_equal(received, bits), receiver.locked()) == (works, works)


@pytest.mark.parametrize(
    ("frame_len", "remedy"),
    [(2048, "a frame_len such as 2050"), (1000, "such as 1026"), (2050, "give im_transmitter the")],
)
def test_a_transmitter_that_was_not_given_the_frame_len_gets_a_warning(frame_len, remedy):
    sender = thz.chain(thz.im_transmitter(), thz.sync_inserter(WORD, frame_len))
    samples = through_radio(sender.process(random_indices(30_000, 2)), 2, 20, faults=False)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        thz.chain(thz.synchronizer(WORD, frame_len), thz.im_receiver()).process(samples)
    assert remedy in " ".join(str(each.message) for each in caught)
