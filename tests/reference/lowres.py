"""The detectors of Forsch et al., straight from their equations."""

import functools

import numpy as np
from scipy.stats import norm


def quantize(x, bits, step):
    def axis(y):
        return np.sign(y) * np.minimum(
            np.floor(np.abs(y) / step) * step + step / 2, (2**bits - 1) * step / 2
        )

    return axis(x.real) + 1j * axis(x.imag)


def axis_of(levels):
    return np.concatenate([-np.flip(levels), levels])


def cell_probabilities(levels, bits, step, snr_db, offset=0.0):
    """[level, cell]."""
    deviation = np.sqrt(np.mean(np.square(levels)) / 10 ** (snr_db / 10))
    edges = np.r_[-np.inf, (np.arange(1, 2**bits) - 2 ** (bits - 1)) * step, np.inf] + offset
    z = (edges - axis_of(levels)[:, None]) / deviation
    return np.where(z[:, :-1] > 0, -np.diff(norm.sf(z)), np.diff(norm.cdf(z)))


def sum_probabilities(levels, bits, step, snr_db, offsets):
    """[level, sum of the cell numbers]."""
    tables = np.array([cell_probabilities(levels, bits, step, snr_db, t) for t in offsets])
    return np.array([functools.reduce(np.convolve, rows) for rows in tables.transpose(1, 0, 2)])
