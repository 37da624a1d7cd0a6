import numpy as np
import pytest
from gnuradio import thz

from reference import onebit as reference
from support import assert_rate, bit_error_rate

pytestmark = pytest.mark.filterwarnings("ignore:the signal passed")


def error_rate(detector, ebn0_db, waveform=thz.onebit.Waveform(), rotation=0.0):
    def examples(count):
        plain = thz.onebit.simulate(count, ebn0_db, waveform, seed=count)
        turned = plain.samples * np.complex64(np.exp(1j * rotation))
        return thz.neural.Examples(turned, plain.symbols, waveform.samples_per_symbol)

    return bit_error_rate(detector(examples(50_000)), examples(500_000))


# Measured with an independent NumPy model, and given to as many digits as are shown here.
ML_RATES = {
    (5, 2, 0): {0: "2.93e-1", 4: "1.94e-1", 8: "8.8e-2", 10: "4.4e-2"},
    (10, 2, 0): {0: "2.13e-1", 4: "1.05e-1", 8: "2.6e-2", 10: "7.9e-3"},
    (20, 2, 0): {0: "1.34e-1", 4: "4.15e-2", 8: "3.7e-3", 10: "4.9e-4"},
    (20, 1, 0): {8: "5.3e-2", 10: "2.8e-2", 12: "1.1e-2"},
    (20, 2, np.pi / 4): {8: "9.7e-3", 10: "3.9e-3"},
}


@pytest.mark.parametrize(
    ("symbol_len", "period", "rotation", "ebn0_db", "expected"),
    [(*link, *point) for link, curve in ML_RATES.items() for point in curve.items()],
)
def test_rates_of_the_trained_ml_detector(symbol_len, period, rotation, ebn0_db, expected):
    digits, exponent = expected.split("e")
    rounding = 0.5 * 10.0 ** (int(exponent) + 2 - len(digits))
    measured = error_rate(
        thz.ml_detector, ebn0_db, thz.onebit.Waveform(symbol_len, period), rotation
    )
    assert_rate(measured, 1e6, float(expected), 4e5, rounding)


def test_ml_and_linear_scores_follow_their_definitions():
    examples = thz.onebit.simulate(2001, 4, seed=1)
    rows = reference.windows(examples.samples, 20)
    high = np.array(
        [reference.counted_probabilities(rows[examples.symbols == m]) for m in range(4)]
    )
    mean = 2 * high - 1
    for detector, scores in (
        (thz.ml_detector, np.log(1 + mean * rows[:, None]).sum(axis=2)),
        (thz.linear_detector, -np.square(rows[:, None] - mean).sum(axis=2) / 2),
    ):
        for statistics in (examples, high):
            indices, soft = detector(statistics).process_all(examples.samples)
            np.testing.assert_array_equal(indices, scores.argmax(axis=1))
            np.testing.assert_allclose(soft, reference.soft_bits(scores), atol=1e-4)


def test_sector_scores_follow_their_definition():
    examples = thz.onebit.simulate(2001, 4, seed=1)
    sectors = (np.floor(np.angle(examples.samples) / (np.pi / 4)).astype(int) % 8).reshape(-1, 20)
    hits = np.eye(8)[sectors]
    tables = [
        np.log((h.sum(axis=0) + 1) / (len(h) + 8))
        for h in (hits[examples.symbols == m] for m in range(4))
    ]
    scores = np.einsum("kns,mns->km", hits, tables)
    indices, soft = thz.sector_detector(examples).process_all(examples.samples)
    np.testing.assert_array_equal(indices, scores.argmax(axis=1))
    np.testing.assert_allclose(soft, reference.soft_bits(scores), atol=1e-4)


def test_the_baselines_rank_as_in_the_paper():
    ml = error_rate(thz.ml_detector, 6.5)
    assert error_rate(thz.linear_detector, 6.5) == pytest.approx(ml, rel=0.03)
    assert error_rate(
        lambda _: thz.ml_detector(thz.onebit.sign_probabilities(6.5)), 6.5
    ) == pytest.approx(ml, rel=0.05)
    # The paper gives the eight sectors 0.5 dB at a BER of 1e-2.
    assert (
        error_rate(thz.ml_detector, 7.5)
        < error_rate(thz.sector_detector, 6.5)
        < error_rate(thz.ml_detector, 6.9)
    )
