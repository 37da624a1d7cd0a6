"""Helpers that several test files share."""

import os
import sys
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parents[2]
GR_THZ = [sys.executable, str(ROOT / "apps/gr-thz")]

IS_SANITIZED = "libasan" in os.environ.get("LD_PRELOAD", "")
needs_plain_allocator = pytest.mark.skipif(
    IS_SANITIZED,
    reason="the sanitizer's allocator holds on to freed memory, and reserves terabytes",
)


def gaussian(count, seed=0, power=1.0):
    values = np.random.default_rng(seed).normal(0, np.sqrt(power / 2), 2 * count)
    return values.astype(np.float32).view(np.complex64)


def random_indices(count, classes, seed=0):
    return np.random.default_rng(seed).integers(0, classes, count, dtype=np.uint8)


def random_signs(count, seed=0):
    return np.sign(gaussian(count, seed).view(np.float32)).view(np.complex64)


def bit_error_rate(detector, examples):
    """Of a QPSK detector."""
    wrong = detector.process(examples.samples) ^ examples.symbols
    return np.unpackbits(wrong).sum() / (2 * len(wrong))


def assert_rate(measured, trials, expected, expected_trials=np.inf, rounding=0.0):
    """Two rates agree within four standard deviations, and the rounding of the expected one."""
    deviation = np.sqrt(expected * (1 - expected) * (1 / trials + 1 / expected_trials))
    assert abs(measured - expected) <= 4 * deviation + rounding


def wrapped(angle):
    return np.angle(np.exp(1j * np.asarray(angle)))
