import numpy as np
import pytest
from gnuradio import thz
from gnuradio.thz import _native
from scipy import stats


def noise(count, seed=0):
    """With unit variance on each axis."""
    return thz.impairments(noise_power=2, seed=seed).process(np.zeros(count, np.complex64))


def test_noise_is_gaussian_white_and_circular(simd_target):
    x = noise(2**20).astype(complex)
    limit = 5 / np.sqrt(len(x))
    assert np.mean(np.abs(x) ** 2) == pytest.approx(2, rel=limit)
    assert stats.kstest(x.real, "norm").pvalue > 1e-3
    assert stats.kstest(x.imag, "norm").pvalue > 1e-3
    assert abs(np.mean(x**2)) < 2 * limit * np.sqrt(2)
    for values in (x, x.real**2 - 1):  # Squares would show a radius that two values share.
        correlation = np.fft.ifft(np.abs(np.fft.fft(values)) ** 2)
        assert np.abs(correlation[1:]).max() < 1.2 * limit * correlation[0].real


def test_every_processor_draws_the_same_noise(simd_target):
    here = noise(10_001)
    _native.use_simd_target(_native.simd_targets()[0])
    np.testing.assert_allclose(here, noise(10_001), rtol=0, atol=5e-6)


def test_the_tails_are_gaussian_out_to_six_sigma():
    block, zeros = thz.impairments(noise_power=2, seed=0), np.zeros(2**16, np.complex64)
    calls, far = 60_000, []
    for _ in range(calls):
        values = np.abs(block.process(zeros).view(np.float32))
        far.append(values[values > 4.5])
    far = np.concatenate(far)
    for sigmas in (4.5, 5, 5.5, 6):
        expected = 2 * stats.norm.sf(sigmas) * 2 * len(zeros) * calls
        low, high = stats.poisson.interval(0.9999, expected)
        assert 0 < low <= np.sum(far > sigmas) <= high


def test_noise_is_never_replayed():
    pairs = noise(2**24).view(np.uint64)
    assert len(np.unique(pairs)) >= len(pairs) - 3
