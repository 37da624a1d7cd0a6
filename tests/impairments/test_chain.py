import warnings

import numpy as np
import pytest
from gnuradio import thz

from reference import onebit as reference
from support import gaussian, wrapped
from support.flowgraph import Bench

PAPER = thz.onebit.Hardware.paper()
ODD_LENGTH = 131_071


def test_the_chain_matches_the_papers_equations(simd_target):
    x = gaussian(ODD_LENGTH, power=0.04)
    block = thz.impairments(PAPER.tx_iq, PAPER.amplifier, None, 0.7, -0.0123, 0, PAPER.rx_iq)
    turned = np.exp(1j * (0.7 - 2 * np.pi * 0.0123 * np.arange(len(x))))
    expected = reference.mix(
        reference.MIXER.T, reference.amplify(reference.mix(reference.MIXER, x)) * turned
    )
    np.testing.assert_allclose(block.process(x), expected, rtol=0, atol=1e-6)


def test_single_blocks_in_a_row_equal_the_chain():
    x, walk = gaussian(5000, power=0.04), thz.oscillators.RandomWalk(1, 3)
    y = x
    for block in (
        thz.iq_imbalance(PAPER.tx_iq),
        thz.power_amplifier(PAPER.amplifier),
        thz.impairments(noise_power=0.1, seed=4),
        thz.phase_noise(walk, seed=4),
        thz.iq_imbalance(PAPER.rx_iq),
    ):
        y = block.process(y)
    chain = thz.impairments(
        PAPER.tx_iq, PAPER.amplifier, walk, noise_power=0.1, rx_iq=PAPER.rx_iq, seed=4
    )
    np.testing.assert_array_equal(chain.process(x), y)


def test_a_frequency_offset_keeps_its_precision_in_a_long_stream():
    block, ones = thz.impairments(frequency_offset=0.1), np.ones(1_000_000, np.complex64)
    for _ in range(100):
        last = block.process(ones)[-1]
    assert abs(last - np.exp(-2j * np.pi * 0.1)) < 1e-6


@pytest.mark.parametrize("block_len", [1, 7, 1300])
def test_the_walk_steps_once_a_block_by_the_stated_deviation(block_len):
    steps = 4000
    block = thz.phase_noise(thz.oscillators.RandomWalk(2, block_len), seed=0)
    y = block.process(np.ones((steps + 1) * block_len)).reshape(-1, block_len)
    assert np.all(y == y[:, :1])
    assert y[0, 0] == 1
    moves = np.degrees(wrapped(np.diff(np.angle(y[:, 0]))))
    assert moves.std() == pytest.approx(2, rel=4 / np.sqrt(2 * steps))
    assert abs(np.corrcoef(moves[1:], moves[:-1])[0, 1]) < 4 / np.sqrt(steps)


def test_a_new_oscillator_goes_on_from_the_old_phase():
    block = thz.phase_noise(thz.oscillators.RandomWalk(5), seed=0)
    last = block.process(np.ones(1000))[-1]
    block.set_model(thz.oscillators.RandomWalk(1))
    assert block.process([1])[0] == last != 1


def test_the_fold_gives_one_warning_and_only_when_it_is_passed(capfd):
    block = thz.power_amplifier(PAPER.amplifier)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        block.process([0.9 + 0.9j])
        assert caught == []
        block.process([1.3j])
        block.process([1.3j])
    assert ["saturate=True" in str(each.message) for each in caught] == [True]

    Bench(thz.power_amplifier(PAPER.amplifier), [np.full(50_000, 1.3j, np.complex64)]).run(100)
    assert "".join(capfd.readouterr()).count("folds back") == 1


def test_saturation_holds_the_peak(simd_target):
    x = np.linspace(-3, 3, 6001) * (1 + 1j)
    y = thz.power_amplifier(thz.onebit.Hardware.paper(saturate=True).amplifier).process(x)
    peak = reference.amplify(x[np.abs(x.real) < 1.2])
    assert (y[-1].real, y[-1].imag) == pytest.approx((peak.real.max(), peak.imag.max()), rel=1e-5)
    assert y[0] == -y[-1]
    assert min(np.diff(y.real).min(), np.diff(y.imag).min()) > -1e-6


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: thz.IqMismatch([[1, 0, 0, 1]]), "matrix must be a 2×2"),
        (lambda: thz.IqMismatch([[1, 1j], [0, 1]]), "matrix must be"),
        (lambda: thz.IqMismatch.receiver(0, 0), "a ratio, 1 when balanced"),
        (lambda: thz.amplifiers.DualPolynomial([], [1]), "i must be a list of 1 to 32"),
        (lambda: thz.oscillators.RandomWalk(-1), "step_deg must be a number from 0 to 360, got -1"),
        (lambda: thz.oscillators.RandomWalk(1, 2.5), "block_len must be a whole number"),
        (lambda: thz.impairments(frequency_offset=1e3), "cycles per sample"),
    ],
)
def test_bad_models_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()
