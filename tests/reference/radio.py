"""A radio channel that shares no code with the module."""

import numpy as np
from scipy import fft, ndimage


def through_radio(samples, symbol_len, snr_db, offset=0.1, ppm=100, gain=1e-3, faults=True, seed=0):
    """With a carrier `offset` in symbol rates, and Es/N0 as `snr_db`."""
    random = np.random.default_rng(seed)
    power = np.mean(np.abs(samples) ** 2)
    silence = np.zeros(int(random.integers(100, 3000)))
    x = np.concatenate([silence, samples, silence[:100]])
    if faults:
        x = x + 0.08j * x.conj()
    # Fourfold by FFT, which a cubic spline can then follow to any time.
    size = fft.next_fast_len(len(x))
    spectrum = np.insert(fft.fft(x, size), (size + 1) // 2, np.zeros(3 * size))
    times = 4 * np.arange(random.random(), len(x) - 1, 1 / (1 + 1e-6 * ppm))
    y = 4 * ndimage.map_coordinates(fft.ifft(spectrum), [times], order=3)
    y *= np.exp(2j * np.pi * (offset / symbol_len * np.arange(len(y)) + random.random()))
    deviation = np.sqrt(power * symbol_len / 10 ** (snr_db / 10) / 2)
    y += deviation * random.normal(size=2 * len(y)).view(complex)
    if faults:
        y = y.real + 1.15j * (y.imag + 0.08 * y.real) + np.sqrt(power) * (1.5 - 0.7j)
    return (gain * y).astype(np.complex64)
