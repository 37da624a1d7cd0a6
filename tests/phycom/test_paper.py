"""Figures from the paper, and from an independent NumPy model of it."""

from dataclasses import replace

import numpy as np
import pytest
from gnuradio import thz
from gnuradio.thz import layers, phycom
from gnuradio.thz.experiments.bench import numpy_phycom

FIRST, SECOND = phycom.Scenario(), phycom.Scenario.second()
pytestmark = pytest.mark.filterwarnings("ignore:a frame did not lock")


def score(scenario, snr_db, stack=None, method="progressive", continuous=False, runs=30):
    """The MSE, and the SER of each frame."""
    results = []
    for seed in range(runs):
        run = scenario.simulate(10, snr_db, continuous, seed)
        symbols = run.equalizer(stack or scenario.layers(), method).process(run.received)
        results.append((run.mse(symbols), run.wrong(symbols).mean(axis=1)))
    return np.mean([mse for mse, _ in results]), np.concatenate([rates for _, rates in results])


@pytest.mark.parametrize(
    ("scenario", "phase", "snr_db"),
    [(replace(FIRST, pilots=80), None, 30), (SECOND, layers.Phase(5, True, None), 40)],
)
def test_self_training_is_the_numpy_reference(simd_target, scenario, phase, snr_db):
    run, stack = scenario.simulate(9, snr_db, seed=1), scenario.layers(phase)
    ours = run.equalizer(stack, "self_training").process(run.received).reshape(9, -1)
    positions = np.arange(scenario.pilots) * (1 if phase is None else 10)
    points = thz.constellation("16qam")
    differences = [
        np.abs(numpy_phycom.self_train(stack, frame, run.pilots, positions, points) - own).max()
        for frame, own in zip(run.received.reshape(9, -1), ours, strict=True)
    ]
    assert np.median(differences) < 2e-3


def test_scenario_1_by_the_papers_method():
    bound = phycom.clairvoyant_mse(FIRST, 30)
    assert bound == pytest.approx(0.00175244, rel=1e-5)
    assert score(replace(FIRST, pilots=80), 30, method="self_training")[0] == pytest.approx(
        0.00169, rel=0.02
    )
    assert 6.8 < 10 * np.log10(score(FIRST, 30, method="supervised", runs=100)[0] / bound) < 8
    rates = score(FIRST, 20, method="self_training", runs=100)[1]
    assert rates.mean() == pytest.approx(0.124, abs=4 * rates.std() / np.sqrt(len(rates)))


@pytest.mark.parametrize(
    ("knots", "mse", "ser"), [(0, 0.075, 0.157), (5, 0.0139, 0.0151), (10, 0.0071, 0.0034)]
)
def test_scenario_2_by_the_papers_method(knots, mse, ser):
    stack = SECOND.layers(layers.Phase(knots, True, None) if knots else None)
    measured, rates = score(SECOND, 40, stack, "self_training")
    assert measured == pytest.approx(mse, rel=0.1)
    assert rates.mean() == pytest.approx(ser, abs=4 * rates.std() / np.sqrt(len(rates)))


def test_the_bound_and_the_baselines():
    run = replace(FIRST, pilots=80).simulate(200, 30, seed=1)
    bound = run.mse(phycom.clairvoyant_bound(run))
    dsp = [run.mse(phycom.dsp_baseline(run, number)) for number in (1, 2, 3, 4)]
    assert bound == pytest.approx(0.00175244, rel=0.02)
    assert dsp[0] == pytest.approx(bound * (1 + 8 / 72), rel=0.05)  # The cost of 8 taps from 80.
    assert dsp[0] < dsp[2] < min(dsp[1], dsp[3]) / 2
    noiseless = SECOND.simulate(3, 200, seed=1)
    assert noiseless.mse(phycom.clairvoyant_bound(noiseless)) < 1e-10


@pytest.mark.parametrize("continuous", [False, True])
def test_progressive_training_mends_the_papers_failures(continuous):
    def rate(scenario, snr_db, stack=None):
        return score(scenario, snr_db, stack, continuous=continuous)[1].mean()

    assert rate(FIRST, 20) < 3e-3  # The true parameters give 2.2e-3.
    assert rate(replace(FIRST, pilots=20), 30) == 0
    assert rate(SECOND, 40, SECOND.layers(layers.Phase(20))) < 1e-4
    assert rate(replace(FIRST, taps=[0.4, 1, 0.3j]), 30, FIRST.layers()) == 0
    assert rate(replace(FIRST, frequency_offset=-0.37), 30) == 0


def test_the_papers_method_copes_with_the_tail_of_the_last_frame():
    scenario = replace(FIRST, pilots=80)
    assert score(scenario, 30, method="self_training", continuous=True)[0] < 0.00175
