# SPDX-License-Identifier: GPL-3.0-or-later
"""Seeds for the kernels, and pseudo-random bytes that never change."""

import hashlib
import numbers
import secrets

import numpy as np
from numpy.typing import NDArray

from . import checks


def resolve(seed: int | None) -> int:
    """The user's seed, or a fresh one for None."""
    if seed is None:
        return secrets.randbits(128)
    if not isinstance(seed, numbers.Integral) or isinstance(seed, bool):
        checks.refuse("seed", seed, "an integer, or None")
    return int(seed)


def derive(seed: int, purpose: str) -> int:
    """A 64-bit seed for one generator. Different purposes get independent ones."""
    return int.from_bytes(fixed_bytes(f"{seed:x} {purpose}", 8).tobytes(), "little")


def fixed_bytes(label: str, count: int) -> NDArray[np.uint8]:
    """Bytes that depend on the label alone.

    Pilots are made of these, so they must be the same on every machine and in every release.
    SHAKE-128 is a standard; NumPy's generators promise no such thing.
    """
    return np.frombuffer(hashlib.shake_128(label.encode()).digest(count), np.uint8)
