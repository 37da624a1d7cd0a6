import numpy as np
import pytest
from gnuradio import thz

from reference import lowres as reference
from support import gaussian


@pytest.mark.parametrize(("bits", "step"), [(1, 2), (2, 0.75), (3, 0.3), (12, 2**-10)])
def test_the_law_is_eq_4(simd_target, bits, step):
    x = gaussian(131_071)
    np.testing.assert_allclose(
        thz.quantizer(bits, step).process(x),
        reference.quantize(x, bits, np.float32(step)),
        atol=2e-7,
    )


def test_edges_zero_and_overload():
    y = thz.quantizer(2, 1).process([0, 1 - 1j, complex(np.inf, -1e30), complex(np.nan, -0.5)])
    np.testing.assert_array_equal(y, [0.5 + 0.5j, 1.5 - 1.5j, 1.5 - 1.5j, -1.5 - 0.5j])


def test_an_offset_moves_its_branchs_thresholds_up(simd_target):
    x, offsets = gaussian(7 * 3001).reshape(-1, 7), np.linspace(-1, 1, 7, dtype=np.float32)
    y = thz.quantizer(2, 0.5, 7, offsets=offsets).process(x)
    np.testing.assert_array_equal(y, reference.quantize(x - offsets * np.complex64(1 + 1j), 2, 0.5))


def test_dither_has_its_power_and_differs_between_branches():
    y = thz.quantizer(12, 0.01, 3, dither_power=0.5, seed=0).process(np.zeros((100_000, 3)))
    np.testing.assert_allclose(np.cov(y.T), 0.5 * np.eye(3), atol=0.5 * 4.5 / np.sqrt(100_000))
