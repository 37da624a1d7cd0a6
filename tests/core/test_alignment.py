"""error_rate(align=N)."""

import warnings

import numpy as np
import pytest
from gnuradio import blocks, gr, thz

from support import random_indices
from support.flowgraph import Bench, run_to_end

SENT = random_indices(100_000, 2)


def count(received, sent=SENT, align=5000, **options):
    """The result, and the warnings."""
    block = thz.error_rate(1000, align=align, **options)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        block.process(received, sent)
    return block.result(), [str(each.message) for each in caught]


def figures(result):
    return result.errors, result.trials, result.lost, result.extra, result.locked


def flips(length, rate, bits=1):
    wrong = np.random.default_rng(5).random((length, bits)) < rate
    return np.packbits(wrong, axis=1, bitorder="little")[:, 0]


@pytest.mark.parametrize("delay", [0, 1, 363, 5000])
@pytest.mark.parametrize("length", [300, 20_000])
def test_a_delay_is_found_either_way(delay, length):
    late = np.r_[random_indices(delay, 2, 1), SENT[:length]]
    for received, lost, extra in ((late, 0, delay), (SENT[delay:][:length], delay, 0)):
        result, warned = count(received)
        assert (figures(result), warned) == ((0, length, lost, extra, True), [])


def test_a_delay_beyond_the_range_is_not_found():
    result, warned = count(SENT[5001:])
    assert result.rate == pytest.approx(0.5, abs=0.01)
    assert "not locked" in str(result)
    assert "more than align" in warned[0]


@pytest.mark.parametrize(
    "sent",
    [
        SENT,
        random_indices(100_000, 256),
        np.repeat(SENT[:12_500], 8),
        (random_indices(100_000, 12) == 0).astype(np.uint8),
    ],
    ids=["bits", "bytes", "runs", "sparse"],
)
def test_what_was_lost_or_added_is_not_wrong(sent):
    pieces = sent[:20_000], sent[20_001:40_000], sent[44_000:60_000], sent[57_000:80_000]
    result, warned = count(np.concatenate([*pieces, sent[:700], sent[80_000:]]), sent)
    assert figures(result) == (0, 95_999, 4001, 3700, True)
    assert len(warned) == 4
    assert str(result).endswith("; 4,001 items lost, 3,700 extra")


@pytest.mark.parametrize(("rate", "bits"), [(0.1, 1), (0.2, 1), (0.3, 1), (0.2, 4), (0.2, 8)])
def test_a_high_rate_is_counted_in_full(rate, bits):
    sent = random_indices(200_000, 2**bits)
    kept = sent[np.arange(len(sent)) % 20_000 >= 3000]
    wrong = flips(len(kept), rate, bits)
    result, warned = count(kept ^ wrong, sent, bits_per_item=bits)
    assert (result.trials, result.lost, len(warned)) == (len(kept) * bits, 30_000, 9)
    # Each slip may be placed a few items from where it was.
    assert result.errors == pytest.approx(np.unpackbits(wrong).sum(), abs=30 * bits)


@pytest.mark.parametrize("length", [2000, 30_000])
@pytest.mark.parametrize("lost", [0, 1234])
def test_a_stretch_of_noise_is_wrong_and_not_lost(length, lost):
    received = np.r_[SENT[:30_000], random_indices(length, 2, 1), SENT[30_000 + length + lost :]]
    result, warned = count(received)
    assert figures(result)[1:] == (len(received), lost, 0, True)
    assert result.errors == pytest.approx(length / 2, abs=3 * np.sqrt(length))
    assert len(warned) == 1


def test_the_search_widens_while_losses_add_up_without_a_lock():
    result, _ = count(np.r_[SENT[:10_000], np.zeros(3000), SENT[60_000:]], align=100)
    assert figures(result)[1:] == (53_000, 47_000, 0, True)
    assert result.errors < 1600


@pytest.mark.parametrize(
    ("received", "sent"),
    [
        (1 - SENT, SENT),
        (random_indices(100_000, 2, 1), SENT),
        (0 * SENT, SENT),
        (0 * SENT, 0 * SENT),
        (np.repeat(SENT[:2000], 50), np.repeat(SENT[2000:4000], 50)[::-1]),
        (flips(100_000, 0.02), random_indices(100_000, 50) == 0),
        (1 - SENT[:100], SENT[:100]),
    ],
    ids=["inverted", "unrelated", "stuck", "constant", "runs", "sparse", "short"],
)
def test_streams_that_do_not_match_are_compared_as_they_are_with_a_warning(received, sent):
    result, warned = count(received, sent)
    assert figures(result) == (np.sum(received != sent), len(sent), 0, 0, False)
    assert len(warned) == 1


def test_each_stream_without_a_lock_gets_its_warning():
    block = thz.error_rate(align=10)
    for _ in range(2):
        with pytest.warns(UserWarning, match="does not match"):
            block.process(1 - SENT[:2000], SENT)


@pytest.mark.parametrize("period", [2, 127, 1000])
def test_a_reference_that_repeats_is_used_with_a_warning(period):
    sent = np.resize(np.r_[0, 1, SENT][:period], 20_000)
    delay = period // 4
    result, warned = count(np.r_[random_indices(delay, 2, 1), sent], sent)
    assert figures(result) == (0, 20_000, 0, delay, True)
    assert len(warned) == 1
    assert f"repeats after {period} items" in warned[0]


def test_a_lost_frame_is_seen_although_frames_are_much_alike():
    frames = np.tile(SENT[:200], (200, 1))
    frames[:, :40] = SENT[200:8200].reshape(200, 40)
    result, _ = count(np.delete(frames, 100, axis=0).ravel(), frames.ravel())
    assert figures(result) == (0, 39_800, 200, 0, True)


@pytest.mark.parametrize(("outputs", "max_items"), [(0, 10_000_000), (0, 77), (1, 77)])
def test_a_flowgraph_gives_what_arrays_give(outputs, max_items):
    received = np.r_[SENT[9:20_000], SENT[:3000], SENT[24_000:50_000], SENT[49_000:70_000]]
    block = thz.error_rate(1000, align=5000)
    bench = Bench(block, [received, SENT], outputs=outputs).run(max_items)
    result = block.result()
    assert result == count(received)[0]
    assert [value for _, value in bench.messages("locked")] == [True, False, True, False, True]
    assert bench.messages("lost")[-1] == ("lost", 1009)
    assert type(bench.messages("lost")[-1][1]) is float
    assert bench.messages("rate")[-1] == ("rate", result.rate)
    last = bench.messages("result")[-1]
    assert (last["trials"], last["lost"], last["extra"]) == (result.trials, 1009, 1000)
    block.reset()
    assert figures(block.result())[:4] == (0, 0, 0, 0)


@pytest.mark.parametrize(
    ("kept", "period", "periods"),
    [(10_000, 30_000, 40), (200_000, 600_000, 3), (20_000, 5_000_000, 2)],
    ids=["often", "latency", "outage"],
)
@pytest.mark.parametrize("outputs", [0, 1])
def test_one_source_feeds_both_a_link_that_drops_frames_and_the_reference(
    kept, period, periods, outputs, tmp_path
):
    random_indices(period * periods, 2).tofile(tmp_path / "sent")
    graph, block = gr.top_block(), thz.error_rate(align=2000)
    source = blocks.file_source(1, str(tmp_path / "sent"))
    # Of each period it gives the last frame, and only when that is whole.
    link = blocks.stream_to_vector(1, kept), blocks.keep_one_in_n(kept, period // kept)
    graph.connect(source, *link, blocks.vector_to_stream(1, kept), block)
    graph.connect(source, blocks.copy(1), (block, 1))
    if outputs:
        graph.connect(block, blocks.null_sink(4))
    run_to_end(graph)
    assert figures(block.result()) == (0, periods * kept, periods * (period - kept), 0, True)


def test_a_reference_with_a_source_of_its_own_waits_for_a_slow_receiver():
    graph, block = gr.top_block(), thz.error_rate(align=100)
    graph.connect(blocks.vector_source_b(SENT[7:50_000]), blocks.throttle(1, 2e5), block)
    graph.connect(blocks.vector_source_b(SENT, True), (block, 1))
    run_to_end(graph)
    assert figures(block.result()) == (0, 49_993, 7, 0, True)
