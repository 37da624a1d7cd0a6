# SPDX-License-Identifier: GPL-3.0-or-later
"""The lock of the blocks that are told where the frame is."""

import numpy as np
import pytest
from gnuradio import thz

from reference.radio import through_radio
from support import gaussian, random_indices
from support.flowgraph import Bench

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

FRAME = thz.onebit.Frame(training_len=256, data_fields=None)
HEADER, PERIOD = 20 * 512, 20 * 1032
SENT = thz.onebit_transmitter(FRAME).process(random_indices(60_000, 2))
each_block = pytest.mark.parametrize(
    "make",
    [
        lambda: thz.onebit_receiver(FRAME, model="context-ts2"),
        lambda: thz.phase_estimator(20, FRAME),
    ],
    ids=["receiver", "estimator"],
)


def received(ebn0_db=8, x=SENT):
    return thz.onebit.channel(ebn0_db, phase=2, seed=0).process(x)


def locks(block, x):
    """After each field of pilots."""
    pieces = np.split(x, range(HEADER, len(x), PERIOD))
    return [block.locked() for _ in block.process_chunks(pieces)][: len(pieces) - 1]


@each_block
@pytest.mark.parametrize("ebn0_db", [0, 8, 100])
def test_a_good_signal_is_never_lost(make, ebn0_db):
    x = received(ebn0_db)
    x[len(x) // 2 :] = received(0)[len(x) // 2 :]
    assert all(locks(make(), x))


@each_block
@pytest.mark.parametrize(
    "x",
    [gaussian(len(SENT)), SENT * 0, SENT * 0 + 1, SENT[20:], np.pad(SENT, (20, 0))],
    ids=["noise", "silence", "constant", "early", "late"],
)
def test_nothing_else_is_locked(make, x):
    with pytest.warns(UserWarning, match="not where the frame has them") as caught:
        assert not any(locks(make(), x))
    assert len(caught) == 1


@each_block
def test_each_loss_is_told_at_the_next_pilots(make):
    x = np.delete(received(), slice(100_000, 100_020))
    x = np.insert(x, 200_000, np.zeros(20))
    x[300_000:] = gaussian(len(x) - 300_000)
    with pytest.warns(UserWarning, match="not where the frame has them") as caught:
        assert locks(make(), x) == [True] * 5 + [False] * 5 + [True] * 5 + [False] * 15
    assert len(caught) == 2


@each_block
def test_a_clock_that_is_50_ppm_off_is_lost_once_it_is_half_a_symbol_off(make):
    x = through_radio(SENT, 20, 30, 0, 50, faults=False)
    start = np.argmax(np.abs(np.correlate(x[:8000], SENT[:4000])))
    with pytest.warns(UserWarning, match="not where the frame has them"):
        found = locks(make(), x[start:])
    assert all(found[:7])
    assert not any(found[11:])


def test_a_carrier_that_turns_the_data_is_a_loss():
    x = received() * np.exp(0.5j * np.pi / PERIOD * np.arange(len(SENT)))
    with pytest.warns(UserWarning, match="not where the frame has them"):
        assert not any(locks(thz.phase_estimator(20, FRAME), x)[2:])


def test_single_figures_are_pairs_of_a_name_and_a_double():
    bench = Bench(thz.onebit_receiver(FRAME), [received(4)]).run()
    (training,) = bench.messages("training")
    rate = training["errors"] / training["trials"]
    assert bench.messages("training_error_rate") == [("training_error_rate", rate)]
    # QPSK has the link's bit error rate of 0.045 at an Es/N0 of 4.6 dB.
    assert bench.messages("snr_db")[-1] == ("snr_db", pytest.approx(4.6, abs=1))
