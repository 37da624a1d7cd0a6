"""array_receiver on a carrier that moves, and its lock."""

import warnings

import numpy as np
import pytest
from gnuradio import blocks, digital, gr, thz
from gnuradio.thz import lowres

from support import gaussian, random_indices
from support.flowgraph import Bench, run_to_end

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def send(frame, branches, snr_db, frames, offset=0, walk=0):
    """Through a channel that shares no code with the module."""
    random = np.random.default_rng(1)
    sent = random_indices(frames * frame.data_len, 4 * len(frame.levels) ** 2)
    x = thz.array_transmitter(frame).process(sent)
    x = x * np.exp(1j * np.cumsum(2 * np.pi * offset + walk * random.normal(size=len(x))))
    deviation = np.sqrt(np.mean(np.square(frame.levels)) / 10 ** (snr_db / 10))
    noise = deviation * random.normal(size=(len(x), 2 * branches)).view(complex)
    y = np.outer(x, np.exp(2j * np.pi * random.random(branches))) + noise
    return sent, y.astype(np.complex64)


def told(levels, bits, branches, snr_db):
    step = 4 * len(levels) / 2**bits
    offsets = lowres.staggered_offsets(levels, branches, snr_db, bits, step)
    return lowres.symbol_error_rate(levels, bits, step, branches, snr_db, "no_filter", offsets)


@pytest.mark.parametrize(("offset", "walk"), [(4e-5, 0), (-0.2, 0), (1e-3, 2e-3)])
@pytest.mark.parametrize(("bits", "branches", "snr_db"), [(1, 8, 13.7), (2, 32, 1.6), (3, 1, 15.7)])
def test_a_moving_carrier_costs_less_than_half_a_db(bits, branches, snr_db, offset, walk):
    frame = lowres.Frame()
    sent, y = send(frame, branches, snr_db, 3, offset, walk)
    rate = np.mean(thz.array_receiver(branches, frame, bits).process(y) != sent)
    assert rate < told([1, 3], bits, branches, snr_db - 0.5)


@pytest.mark.parametrize(("offset", "walk"), [(1e-5, 0), (1e-3, 2e-3)])
@pytest.mark.parametrize(
    ("levels", "bits", "branches", "snr_db"),
    [([1, 3], 1, 8, 22), ([1, 3, 5, 7], 1, 16, 60), ([1, 3], 2, 2, 40), ([1, 3], 3, 1, 40)],
)
def test_the_phase_is_followed_where_no_noise_shows_it(
    levels, bits, branches, snr_db, offset, walk
):
    frame = lowres.Frame(levels)
    sent, y = send(frame, branches, snr_db, 2, offset, walk)
    np.testing.assert_array_equal(thz.array_receiver(branches, frame, bits).process(y), sent)


def test_a_still_carrier_stays_put_where_decisions_are_too_poor_to_follow_one():
    frame = lowres.Frame([1, 3, 5, 7])
    sent, y = send(frame, 16, 6, 3)
    rate = np.mean(thz.array_receiver(16, frame).process(y) != sent)
    assert 0.3 < rate < told(frame.levels, 1, 16, 5.5)


@pytest.mark.parametrize("offset", [0, 1e-3])
@pytest.mark.parametrize(
    "filler",
    [0, np.nan, gaussian(500 * 8, power=10).reshape(500, 8)],
    ids=["silence", "nan", "noise"],
)
def test_the_carrier_coasts_through_a_gap_in_the_data(filler, offset):
    frame = lowres.Frame(data_len=6000)
    sent, y = send(frame, 8, 22, 1, offset)
    y[3512:4012] = filler
    decided = thz.array_receiver(8, frame).process(y)
    np.testing.assert_array_equal(decided[3500:], sent[3500:])


@pytest.mark.parametrize(("bits", "branches", "offset", "walk"), [(1, 8, 0, 0.03), (2, 1, 1e-3, 0)])
def test_a_carrier_that_cannot_be_followed_brings_a_warning(bits, branches, offset, walk):
    frame = lowres.Frame(data_len=4000)
    _, y = send(frame, branches, 20, 1, offset, walk)
    with pytest.warns(UserWarning, match="phase moves more than"):
        thz.array_receiver(branches, frame, bits).process(y)


def test_each_loss_of_the_pilots_is_reported_in_its_frame():
    frame = lowres.Frame(pilot_len=128, data_len=72)
    _, y = send(frame, 8, 15, 6)
    y[200:600], y[800:1000] = gaussian(400 * 8).reshape(400, 8), np.roll(y[800:1000], 1, axis=0)
    receiver, seen = thz.array_receiver(8, frame), []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for _ in receiver.process_chunks(np.split(y, 6)):
            seen.append((receiver.locked(), sum("no signal" in str(x.message) for x in caught)))
    assert seen[:6] == [(True, 0), (False, 1), (False, 1), (True, 1), (False, 2), (True, 2)]
    messages = Bench(thz.array_receiver(8, frame), [y]).run().messages("locked")
    assert [value for _, value in messages] == [True, False, True, False, True]


@pytest.mark.parametrize("kind", ["noise", "shared noise", "constant", "tone", "misaligned"])
def test_nothing_but_the_pilots_gives_a_lock(kind):
    """Branches that carry the same wrong signal must not count as so many witnesses."""
    frame, length = lowres.Frame(pilot_len=128, data_len=1), 129 * 150
    _, y = send(lowres.Frame(pilot_len=128, data_len=2), 8, 20, 129)
    gains = gaussian(8, 3)
    junk = {
        "noise": gaussian(length * 8).reshape(-1, 8),
        "shared noise": np.outer(gaussian(length), gains),
        "constant": np.outer(np.repeat(gaussian(150), 129), gains),
        "tone": np.outer(np.exp(1e-4j * np.arange(length) ** 2), gains),
        "misaligned": y[129 : 129 * 129],  # Each frame is one more symbol late.
    }[kind]
    receiver = thz.array_receiver(8, frame)
    with pytest.warns(UserWarning, match="no signal"):
        receiver.process(junk)
    assert receiver.estimate() is None


@pytest.mark.parametrize(("bits", "branches", "snr_db"), [(1, 1, 4), (1, 8, -4), (3, 2, 60)])
def test_a_usable_signal_is_never_lost_even_with_the_fewest_pilots(bits, branches, snr_db):
    frame = lowres.Frame([1], 128, 1)
    _, y = send(frame, branches, snr_db, 100, offset=0.01)
    bench = Bench(thz.array_receiver(branches, frame, bits), [y]).run()
    assert bench.messages("locked") == [("locked", True)]


def test_frames_that_corr_est_finds_may_each_have_their_own_carrier_and_gain():
    frame, branches = lowres.Frame(data_len=2000), 4
    pieces = []
    for gap, offset, gain in ((37, 1e-4, 1), (363, -2e-4, 1.1j), (0, 0, -1)):
        sent, y = send(frame, branches, 25, 1, offset)
        pieces += [np.zeros((gap, branches)), gain * y]
    y = np.concatenate([*pieces, np.zeros((2000, branches))])

    graph, vectors, sink = (
        gr.top_block(),
        blocks.streams_to_vector(8, branches),
        blocks.vector_sink_b(),
    )
    finder = digital.corr_est_cc(frame.pilots(), 1, 1, 0.5, digital.THRESHOLD_ABSOLUTE)
    for branch in range(branches):
        # The stock block delays its branch by the length of the word.
        path = blocks.delay(8, frame.pilot_len) if branch else finder
        graph.connect(blocks.vector_source_c(y[:, branch]), path, (vectors, branch))
    receiver = thz.array_receiver(branches, frame, 2)
    receiver.set_frame_tag("corr_est")  # With a mark delay of 1 it is on the word's first symbol.
    graph.connect(vectors, receiver, sink)
    run_to_end(graph)
    starts = [tag.offset for tag in sink.tags() if str(tag.key) == "thz_frame"]
    assert len(starts) == 3
    for start in starts:
        np.testing.assert_array_equal(sink.data()[start : start + 2000], sent)
