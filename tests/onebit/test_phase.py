import numpy as np
import pytest
from gnuradio import thz

from reference import onebit as reference
from support import gaussian, random_indices, wrapped
from support.flowgraph import Bench

WAVEFORM = thz.onebit.Waveform()
PILOTS = random_indices(256, 4)


def received(symbols, phase, ebn0_db=5, seed=0):
    return thz.onebit.channel(ebn0_db, phase=phase, seed=seed).process(WAVEFORM.modulate(symbols))


def found(x, pilots=PILOTS, *arguments, **options):
    block = thz.phase_estimator(20, pilots, *arguments, **options)
    block.process(x)
    return block.phase()


def test_256_pilots_find_any_phase():
    phases = np.linspace(-np.pi, np.pi, 200)
    errors = wrapped([found(received(PILOTS, p, seed=n)) + p for n, p in enumerate(phases)])
    assert np.sqrt(np.mean(errors**2)) <= 0.02 * np.pi


def test_the_output_is_the_signs_after_the_rotation(simd_target):
    x = received(np.concatenate([PILOTS, random_indices(1001, 4, 1)]), 2.0)
    block = thz.phase_estimator(20, PILOTS)
    signs, turned = block.process(x)[5120:], x[5120:] * np.exp(1j * block.phase())
    clear = np.minimum(abs(turned.real), abs(turned.imag)) > 1e-5
    np.testing.assert_array_equal(signs[clear], reference.signs(turned[clear]))


def test_amplitudes_never_reach_the_estimator():
    x = received(PILOTS, 1.0)
    gains = np.float32(2.0) ** np.random.default_rng(0).integers(-20, 20, len(x)).astype(np.float32)
    assert found(x * gains) == found(x) == found(x, reference.POINTS[PILOTS])


def test_algorithm_1_matches_numpy():
    pilots = 2 + random_indices(40 * 200, 2)
    x = received(pilots, -0.3)
    expected = reference.algorithm_1(x, pilots, 20, 200, 25, 0.01 * np.pi)
    assert found(x, pilots, thz.onebit.Deflection(settling=25)) == pytest.approx(expected, abs=1e-9)


def test_algorithm_1_has_the_mean_and_deviation_of_an_independent_model():
    pilots, runs = thz.onebit.Frame.paper().known_symbols().phase, 150
    phases = (
        np.array([found(received(pilots, 0, seed=n), pilots, "deflection") for n in range(runs)])
        / np.pi
    )
    assert phases.mean() == pytest.approx(0.032, abs=4 * 0.030 / np.sqrt(runs))
    assert phases.std() == pytest.approx(0.030, abs=4 * 0.030 / np.sqrt(2 * runs))


@pytest.mark.parametrize(
    ("method", "first", "later", "drift"),
    [
        ("correlation", PILOTS, PILOTS[:64], 2.0),
        (
            thz.onebit.Deflection(settling=10, step=0.03 * np.pi),
            np.tile([2, 3], 2000),
            np.tile([2, 3], 2000),
            1.5,
        ),
    ],
    ids=["correlation", "deflection"],
)
def test_later_pilots_track_a_drifting_phase(method, first, later, drift):
    symbols = np.concatenate(
        [first, *[np.concatenate([random_indices(500, 4, n), later]) for n in range(60)]]
    )
    x = received(symbols, 0)
    x *= np.exp(1j * np.linspace(0, drift, len(x)))
    assert abs(found(x, first, method) + drift) > 1
    assert abs(found(x, first, method, data_len=500, tracking_pilots=later) + drift) < 0.5


@pytest.mark.filterwarnings("ignore:the known symbols")
@pytest.mark.parametrize(
    "filler", [np.zeros(1280), gaussian(1280, seed=1)], ids=["silence", "noise"]
)
def test_the_phase_is_held_when_pilots_are_lost(filler):
    x, later = received(PILOTS, 1.0), np.tile([0, 1, 2, 3], 16)
    assert found(
        np.concatenate([x, np.zeros(20), filler]), data_len=1, tracking_pilots=later
    ) == found(x)


def test_dither_finds_the_phase_when_there_is_no_noise():
    x = WAVEFORM.modulate(PILOTS) * np.exp(0.6j)
    assert abs(found(x) + 0.6) > 0.3
    assert abs(found(x, PILOTS, thz.onebit.Correlation(dither=True)) + 0.6) < 0.03


def test_every_change_is_published():
    block = thz.phase_estimator(20, PILOTS)
    messages = Bench(block, [received(PILOTS, 1.0)]).run().messages("phase")
    assert len(messages) == 4
    assert messages[-1] == ("phase", block.phase())


def test_publishing_only_steers_an_outside_oscillator():
    block = thz.phase_estimator(20, PILOTS, rotate=False)
    for seed in range(3):
        signs = reference.signs(received(PILOTS, 2.5, seed=seed) * np.exp(1j * block.phase()))
        np.testing.assert_array_equal(block.process(signs), signs)
        assert abs(block.phase() + 2.5) < 0.06 * np.pi


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (([0, 1, 4, 2],), {}, "from 0 to 3, got 4 at index 2"),
        (([],), {}, "the number of pilots"),
        (([1, 1j, -1, -1j],), {}, "QPSK points on the diagonals"),
        ((PILOTS, "deflection"), {}, "at least 151 whole subsequences of 200"),
        (([3] * 50_000, "deflection"), {}, "both 2 and 3"),
        ((PILOTS,), {"tracking_pilots": PILOTS}, "data_len must be"),
        ((thz.onebit.Frame(), "deflection"), {}, "a Frame settles"),
    ],
)
def test_pilots_that_cannot_work_are_refused(arguments, options, message):
    with pytest.raises(ValueError, match=message):
        thz.phase_estimator(20, *arguments, **options)


def test_the_kalman_filter_follows_a_carrier_and_starts_afresh_in_each_burst():
    pilots = PILOTS[:8]
    symbols = np.concatenate([[*pilots, *random_indices(88, 4, n)] for n in range(40)])
    block = thz.phase_estimator(
        20, pilots, thz.onebit.Correlation(kalman=True), data_len=88, waveform=WAVEFORM
    )
    for step in (0.15, -0.15):
        block.process(received(symbols, 0) * np.exp(1j * step / 1920 * np.arange(40 * 1920)))
        assert abs(wrapped(block.phase() + 39 * step)) < 0.2
        assert block.locked()
