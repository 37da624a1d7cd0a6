import hashlib

import numpy as np
import pytest
from gnuradio import thz

from reference import onebit as reference
from support import random_indices


@pytest.mark.parametrize(
    ("symbol_len", "period", "rolloff", "end"),
    [(20, 2, 0.5, 1), (20, 1, 0.5, 1), (1, 1, 0.5, 0), (7, 0.7, 0.25, 0.35), (3, 5, 1, 5)],
)
def test_samples_follow_the_raised_cosine(simd_target, symbol_len, period, rolloff, end):
    symbols = random_indices(301, 4)
    samples = thz.onebit.Waveform(symbol_len, period, rolloff, end).modulate(symbols)
    np.testing.assert_allclose(
        samples, reference.modulate(symbols, symbol_len, period, end, rolloff), atol=1e-6
    )


@pytest.mark.parametrize(
    ("period", "hardware", "energy"),
    [
        (2, thz.onebit.Hardware.paper(), 9.414),
        (1, thz.onebit.Hardware.paper(), 13.707),
        (2, thz.onebit.Hardware(), 4.375),
    ],
)
@pytest.mark.parametrize("symbol_len", [5, 20])
def test_energy_per_bit_is_that_of_20_samples(period, hardware, energy, symbol_len):
    waveform = thz.onebit.Waveform(symbol_len, period)
    assert thz.onebit.noise_power(10, waveform, hardware) == pytest.approx(energy / 10, rel=2e-3)


def test_training_symbols_come_from_shake_128():
    expected = [byte % 4 for byte in hashlib.shake_128(b"gr-thz onebit training").digest(7168)]
    assert thz.onebit.Frame().known_symbols().training.tolist() == expected
