import numpy as np
import pytest
from gnuradio import thz

from reference import onebit as reference
from support import gaussian


@pytest.mark.parametrize(("inputs", "outputs"), [(20, 20), (20, 5), (20, 1), (0.3, 0.1)])
def test_a_whole_ratio_keeps_the_last_sample_of_each_group(simd_target, inputs, outputs):
    x, step = gaussian(131_071), round(inputs / outputs)
    signs = thz.sign_quantizer(inputs, outputs).process(x)
    np.testing.assert_array_equal(signs, reference.signs(x[step - 1 :: step]))


def test_zero_and_nan_are_low(simd_target):
    x = np.tile(np.complex64([0, complex(-0.0, np.nan), complex(np.inf, 1e-30)]), 11)
    np.testing.assert_array_equal(
        thz.sign_quantizer(1, 1).process(x), [-1 - 1j, -1 - 1j, 1 + 1j] * 11
    )


@pytest.mark.parametrize(("inputs", "outputs"), [(20, 8), (4, 20), (3, 7), (np.pi, 2), (2.5, 1)])
def test_other_ratios_give_the_signs_between_the_samples(inputs, outputs):
    def signal(t):
        return np.exp(2j * np.pi * 0.031 * t) + 0.8 * np.exp(-2j * np.pi * 0.29 * t + 1j)

    signs = thz.sign_quantizer(inputs, outputs).process(signal(np.arange(30_000)))
    assert len(signs) == int(30_000 * outputs / inputs)
    times = np.arange(1, len(signs) + 1) * inputs / outputs - 1
    exact = signal(times)
    clear = (np.minimum(abs(exact.real), abs(exact.imag)) > 2e-3) & (times > 8) & (times < 29_991)
    np.testing.assert_array_equal(signs[clear], reference.signs(exact[clear]))


def test_samples_that_fall_on_the_grid_are_kept():
    x = gaussian(1000)
    np.testing.assert_array_equal(
        thz.sign_quantizer(5, 2).process(x)[1::2], reference.signs(x[4::5])
    )


def test_an_extreme_ratio_is_refused():
    with pytest.raises(ValueError, match="oversampling must be within a factor of 4096"):
        thz.sign_quantizer(1, 1e6)
