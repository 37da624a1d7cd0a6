import numpy as np
import pytest
from gnuradio import thz
from scipy.stats import binomtest

from support import random_indices
from support.flowgraph import Bench


def count(received, sent, **options):
    block = thz.error_rate(**options)
    block.process(received, sent)
    return block.result()


@pytest.mark.parametrize(
    ("bits_per_item", "errors", "trials"), [(None, 3, 4), (1, 2, 4), (2, 3, 8), (8, 4, 32)]
)
def test_items_or_bits_are_counted(bits_per_item, errors, trials):
    result = count([0, 3, 1, 128], [0, 0, 0, 0, 9], bits_per_item=bits_per_item)
    assert (result.errors, result.trials, result.rate) == (errors, trials, errors / trials)


@pytest.mark.parametrize("errors", [0, 1, 17, 1000])
def test_one_batch_gives_wilsons_interval(errors):
    result = count(np.arange(1000) < errors, np.zeros(1000))
    expected = binomtest(errors, 1000).proportion_ci(method="wilson")
    assert (result.low, result.high) == pytest.approx((expected.low, expected.high))


@pytest.mark.parametrize("burst", [1, 20])
def test_the_interval_covers_the_true_rate_also_when_errors_come_in_bursts(burst):
    random, runs, covered = np.random.default_rng(0), 1000, 0
    for _ in range(runs):
        errors = np.repeat(random.random(40_000 // burst) < 0.02, burst).astype(np.uint8)
        result = count(errors, np.zeros_like(errors), batch_len=1000)
        covered += result.low <= 0.02 <= result.high
    assert covered / runs == pytest.approx(0.95, abs=4 * np.sqrt(0.95 * 0.05 / runs))


@pytest.mark.parametrize("lengths", [(2501, 2501), (2501, 90_000), (90_000, 2501)])
@pytest.mark.parametrize("outputs", [0, 1])
def test_the_last_message_counts_the_whole_of_the_shorter_stream(lengths, outputs):
    streams = [random_indices(length, 2, seed) for seed, length in enumerate(lengths)]
    block = thz.error_rate(1000)
    messages = Bench(block, streams, outputs=outputs).run().messages("result")
    assert [message["trials"] for message in messages] == [1000, 2000, 2501]
    assert type(messages[-1]["errors"]) is type(messages[-1]["trials"]) is int
    assert (
        messages[-1]["errors"]
        == block.result().errors
        == np.sum(streams[0][:2501] != streams[1][:2501])
    )


def test_the_output_is_the_rate_of_each_batch_and_reset_clears_the_counts():
    block = thz.error_rate(4)
    np.testing.assert_array_equal(block.process([1, 0, 0, 0, 1, 1], [0] * 6), [0.25, 1])
    block.reset()
    assert block.result() == thz.ErrorCount(0, 0, 0, 0, 1)
