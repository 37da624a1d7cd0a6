import functools

import numpy as np
import pytest
from gnuradio import thz
from gnuradio.thz import im

from reference import im as reference
from support import coding, gaussian, random_indices
from support.flowgraph import Bench

FIXED = im.FixedWaveform()
BLOCKS = 20_000
# An independent NumPy model of section V, at 6, 8, 10, 12 and 14 dB.
TABLE = {
    "ls": (3.6e-2, 1.6e-2, 6.2e-3, 2.2e-3, 8.0e-4),
    "mmse": (2.4e-2, 1.05e-2, 3.9e-3, 1.35e-3, 4.4e-4),
    "turbo": (2.9e-2, 9.4e-3, 3.1e-3, 1.04e-3, 4.0e-4),
    "joint": (1.83e-2, 7.2e-3, 2.5e-3, 8.3e-4, 2.8e-4),
    "bound": (1.75e-2, 6.9e-3, 2.4e-3, 7.9e-4, 2.6e-4),
}


def receiver(method, **options):
    kind = thz.im_receiver if method in ("turbo", "joint") else thz.fixed_pilot_receiver
    return kind(method, **options)


def waveform_of(method):
    return im.Waveform() if method in ("turbo", "joint", "bound") else FIXED


@functools.cache
def ber(method, ebn0_db, blocks=BLOCKS):
    """The rate, and its standard error from the scatter between blocks."""
    run = im.simulate(blocks, ebn0_db, waveform_of(method), seed=ebn0_db)
    bits = (
        im.known_channel_bound(run) if method == "bound" else receiver(method).process(run.samples)
    )
    rates = (bits != run.bits).reshape(blocks, -1).mean(axis=1)
    return rates.mean(), rates.std() / np.sqrt(blocks)


def ebn0_for_1e3(method, around=(10, 12, 14)):
    logs = [np.log(ber(method, ebn0_db, 3 * BLOCKS)[0]) for ebn0_db in around]
    return np.interp(np.log(1e-3), logs[::-1], around[::-1])


@pytest.mark.parametrize("method", TABLE)
def test_the_table_of_bit_error_rates(method):
    for ebn0_db, expected in zip((6, 8, 10, 12, 14), TABLE[method], strict=True):
        rate, error = ber(method, ebn0_db)
        assert rate == pytest.approx(expected, abs=4 * error + 0.02 * expected)


def test_the_gains_at_a_rate_of_1e3():
    needs = {method: ebn0_for_1e3(method) for method in (*TABLE, "decision_directed")}
    assert needs["ls"] - needs["turbo"] == pytest.approx(1.45, abs=0.15)
    assert needs["mmse"] - needs["turbo"] == pytest.approx(0.42, abs=0.15)
    assert 0 < needs["joint"] - needs["bound"] < 0.15
    assert needs["decision_directed"] == pytest.approx(10.24, abs=0.1)


def test_only_turbo_has_a_floor_of_its_own():
    turbo, joint, bound = (ber(method, 60, 200_000)[0] for method in ("turbo", "joint", "bound"))
    assert joint < 1.5 * bound
    assert turbo > 4 * bound


def test_turbo_is_algorithm_1(simd_target):
    run = im.simulate(300, 8, seed=1)
    bits, channels, iterations = reference.turbo(run.samples, 0.1)
    outputs = thz.im_receiver("turbo", 0.1).process_all(run.samples)
    estimate = im.Estimate.from_output(outputs[3])
    np.testing.assert_array_equal(outputs[0], bits)
    np.testing.assert_array_equal(estimate.iterations, iterations)
    np.testing.assert_allclose(np.hstack([estimate.mu, estimate.nu]), channels, atol=1e-5)
    assert set(iterations) == {1, 2, 3, 4}


@pytest.mark.parametrize(
    "waveform",
    [im.Waveform(36, 4, 2), im.Waveform(16, 4, 1, "8psk"), im.Waveform(15, 3, 1, "16qam")],
)
def test_bits_and_soft_bits_are_those_of_a_search_through_every_subblock(simd_target, waveform):
    length, count = waveform.subblock_len, waveform.block_len // waveform.subblock_len
    run = im.simulate(3, 6, waveform, seed=2)
    bits, soft, _, rows = thz.im_receiver("joint", 0.3, waveform).process_all(run.samples)
    estimate, size = im.Estimate.from_output(rows[-1]), waveform.bits_per_block // count
    for number in (0, count - 1):

        def send(words, number=number):
            sent = thz.im_transmitter(waveform).process(np.tile(words, count).ravel())
            return sent[2:].reshape(-1, count, length)[:, number]

        subblock = run.samples[2:].reshape(3, count, length)[-1, number]
        expected = reference.soft_bits(subblock, send, size, estimate.mu, estimate.nu, 0.3)
        np.testing.assert_allclose(
            soft.reshape(3, count, size)[-1, number], expected.clip(-50, 50), atol=1e-3
        )
    np.testing.assert_array_equal(bits, soft > 0)


@pytest.mark.parametrize(
    ("waveform", "ebn0_db"),
    [
        (im.Waveform(), 6),
        (im.Waveform(64, 4, 2), 12),
        (im.Waveform(120, 12, 3), 9),
        (im.Waveform(constellation="bpsk"), 8),
        (im.Waveform(constellation="8psk"), 11),
        (im.Waveform(constellation="16qam"), 12),
        (im.Waveform(constellation="32qam"), 14),
        (im.Waveform(constellation="256qam"), 22),
    ],
)
def test_joint_stays_near_the_bound_on_any_waveform(simd_target, waveform, ebn0_db):
    run = im.simulate(600, ebn0_db, waveform, distortion=0, seed=3)
    bound = np.sum(im.known_channel_bound(run) != run.bits)
    errors = np.sum(thz.im_receiver(waveform=waveform).process(run.samples) != run.bits)
    assert 50 < errors < 1.3 * bound


@pytest.mark.parametrize("method", ["joint", "turbo", "ls", "mmse", "decision_directed"])
def test_the_gain_changes_no_decision(method):
    samples = im.simulate(500, 8, waveform_of(method), seed=4).samples
    expected = receiver(method).process(samples)
    for gain in (1e-12, 1e-4, 0.37, 1e4, 1e12):
        np.testing.assert_array_equal(receiver(method).process(gain * samples), expected)


@pytest.mark.parametrize("method", ["joint", "turbo"])
@pytest.mark.parametrize("gap", ["silence", "nan", "noise", "overload"])
@pytest.mark.filterwarnings("ignore:the pilots are not")
def test_it_is_back_at_once_after_a_gap(method, gap):
    run = im.simulate(400, 14, distortion=0, seed=5)
    damaged, lost = run.samples.copy(), slice(64 * 100 + 30, 64 * 300 - 30)
    noise = gaussian(lost.stop - lost.start)
    damaged[lost] = {"silence": 0, "nan": np.nan, "noise": 1e-3 * noise, "overload": 1e9 * noise}[
        gap
    ]
    wrong = (receiver(method).process(damaged) != run.bits).reshape(400, -1).sum(axis=1)
    assert wrong[301:330].sum() == 0


def test_one_bad_sample_costs_one_subblock_and_its_soft_bits_say_so():
    run = im.simulate(3, 20, distortion=0, seed=6)
    run.samples[2 + 64 + 20] = np.inf
    bits, soft = thz.im_receiver().process_all(run.samples)[:2]
    erased = np.arange(len(bits)) // 17 == 10
    np.testing.assert_array_equal(soft == 0, erased)
    np.testing.assert_array_equal(bits[~erased], run.bits[~erased])


def test_joint_follows_a_change_of_mixer_within_a_block_even_on_64qam():
    waveform = im.Waveform(constellation="64qam")
    first, second = (
        im.simulate(50, 26, waveform, mismatch=mismatch, distortion=0, seed=7)
        for mismatch in (thz.IqMismatch.symmetric(0.1, 2), thz.IqMismatch.symmetric(-0.1, -3))
    )
    bits = thz.im_receiver(waveform=waveform).process(
        np.hstack([first.samples, second.samples[2:]])
    )
    wrong = (bits != np.hstack([first.bits, second.bits])).reshape(100, -1).any(axis=1)
    assert set(np.flatnonzero(wrong)) <= {50}


@pytest.mark.parametrize("method", ["joint", "turbo", "ls"])
def test_estimates_symbols_and_messages(method):
    run = im.simulate(250, 14, waveform_of(method), seed=8)
    block = receiver(method, report_len=100)
    assert block.estimate() is None
    bench = Bench(block, [3 * run.samples]).run()
    _, _, symbols, rows = bench.outputs()
    estimate, messages = im.Estimate.from_output(rows), bench.messages("estimate")
    noise = im.noise_power(14, run.waveform) + 1.04 * 10**-1.6
    assert np.median(estimate.noise_power) == pytest.approx(9 * noise, rel=0.05)
    assert np.median(np.abs(estimate.mu / 3 - run.mu)) < 0.15
    sent = thz.im_transmitter(run.waveform).process(run.bits)[run.waveform.preamble_len :]
    assert np.median(np.abs(symbols - sent)) < 0.27
    assert block.estimate().mu == estimate.mu[-1]
    assert [each["phase"] for each in messages] == pytest.approx(np.angle(estimate.mu[::100, 0]))


def test_soft_bits_decode_better_than_hard_ones():
    message = random_indices(20_000, 2)
    coded = coding.encode(message)
    order = np.random.default_rng(0).permutation(len(coded))
    received = im.channel(3, seed=9).process(thz.im_transmitter().process(coded[order]))
    bits, soft = (x[np.argsort(order)] for x in thz.im_receiver().process_all(received)[:2])
    from_hard, from_soft = (
        np.sum(coding.decode(each, len(message), thz.soft_bit_scaler()) != message)
        for each in (2.0 * bits - 1, soft)
    )
    assert from_soft < from_hard / 4


@pytest.mark.parametrize("seed", [8, 12, 15, 18, 19])
def test_joint_leaves_a_wrong_lock_on_weak_pilots(seed):
    waveform = im.Waveform(256, 64, 1, "64qam", 1)
    run = im.simulate(200, 40, waveform, distortion=0, seed=seed)
    wrong = thz.im_receiver(waveform=waveform).process(run.samples) != run.bits
    assert wrong[len(wrong) // 2 :].mean() < 0.02
