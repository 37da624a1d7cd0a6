import numpy as np
import pytest
from gnuradio import thz

from reference import onebit as reference

PAPER, IDEAL = thz.onebit.Hardware.paper(), thz.onebit.Hardware()


@pytest.mark.parametrize(
    ("hardware", "symbol_len", "peak_at", "peak"),
    [
        (PAPER, 5, 0.044, 9.08),
        (PAPER, 10, 0.044, 18.07),
        (PAPER, 20, 0.044, 36.13),
        (IDEAL, 5, 0, 9.27),
        (IDEAL, 10, 0, 18.52),
        (IDEAL, 20, 0, 37.04),
    ],
)
def test_the_deflection_ratio_peaks_where_the_paper_says(hardware, symbol_len, peak_at, peak):
    phases = np.arange(-0.1, 0.1, 0.002)
    waveform = thz.onebit.Waveform(symbol_len)
    ratios = [
        thz.onebit.deflection_ratio(5, waveform, hardware, rotation=np.pi * p) for p in phases
    ]
    assert phases[np.argmax(ratios)] == pytest.approx(peak_at, abs=0.0021)
    assert max(ratios) == pytest.approx(peak, rel=1e-3)


def test_the_ratio_is_eq_26_and_has_period_pi():
    high = thz.onebit.sign_probabilities(5, rotation=0.4)
    for phase in (0.4, 0.4 + np.pi):
        ratio = thz.onebit.deflection_ratio(5, rotation=phase)
        assert ratio == pytest.approx(reference.deflection_ratio(high[3], high[2]), rel=1e-5)


def test_one_sample_per_symbol_receives_nothing():
    assert thz.onebit.deflection_ratio(5, thz.onebit.Waveform(1)) == 0


def test_the_model_predicts_the_signs_of_isolated_pulses():
    waveform = thz.onebit.Waveform(16, symbol_period=8, window_end=4)
    examples = thz.onebit.simulate(200_000, 0, waveform, phase=0.3, seed=1)
    counted = [
        reference.counted_probabilities(reference.windows(rows.ravel() * np.exp(0.5j), 16))
        for rows in examples.by_symbol()
    ]
    predicted = thz.onebit.sign_probabilities(0, waveform, phase=0.3, rotation=0.5)
    np.testing.assert_allclose(counted, predicted, atol=4.5 * 0.5 / np.sqrt(50_000))
