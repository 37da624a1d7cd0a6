# SPDX-License-Identifier: GPL-3.0-or-later
"""What the built-in links share."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ...core import checks, seeds
from ...core.constellations import MAX_POINTS, constellation

Wrong = NDArray[np.bool_]


class SoftBits(NamedTuple):
    """The bits that were sent, and the receiver's LLR for each, which is positive for 1."""

    sent: NDArray[np.uint8]
    llrs: NDArray[np.float32]


@contextmanager
def unwarned() -> Iterator[None]:
    """A frame that is lost, or an amplifier that folds back, is what is being measured."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        yield


class BuiltIn:
    """Called with a seed and a number of trials, it returns the errors and the trials."""

    UNIT: ClassVar[str]
    BATCH_TRIALS: ClassVar[int]

    def __call__(self, seed: int, trials: int) -> tuple[int, int]:
        """Runs one batch."""
        with unwarned():
            wrong = self._wrong(seed, trials)
        # Links send whole frames, whose ends differ. So the surplus is dropped at random.
        errors = int(np.count_nonzero(wrong))
        random = np.random.default_rng(seeds.derive(seed, "surplus"))
        return int(random.hypergeometric(errors, wrong.size - errors, trials)), trials

    def at_code_rate(self, rate: float) -> Self:
        """The link that carries a code's bits, or a ValueError if it has no soft bits."""
        raise NotImplementedError

    def soft_bits(self, seed: int, count: int) -> SoftBits:
        """Sends at least so many independent, equally likely bits."""
        raise NotImplementedError

    def _wrong(self, seed: int, trials: int) -> Wrong:
        raise NotImplementedError


def bits_per_symbol(order: int) -> int:
    """Of a constellation that is to carry a code."""
    if order & (order - 1):
        raise ValueError(f"a code needs a constellation of 2, 4, 8, … points, got one of {order}")
    return order.bit_length() - 1


def bits_of(indices: NDArray[Any], width: int) -> NDArray[np.uint8]:
    """The bits of each symbol index, most significant first, as soft bits come."""
    return np.unpackbits(indices.astype(np.uint8).reshape(-1, 1), axis=1)[:, -width:].ravel()


def taps_of(taps: Sequence[complex | str]) -> tuple[complex, ...]:
    """A channel's taps, as a spec gives them."""
    return _numbers("taps", taps, 64, '[[0.4, 1, "0.3j"]]')


def constellation_of(given: str | Sequence[complex | str]) -> str | tuple[complex, ...]:
    """Points are scaled to a power of 1, which the SNR is stated for."""
    if isinstance(given, str):
        return given
    points = constellation(_numbers("constellation", given, MAX_POINTS, '[[1, "1j", -1, "-1j"]]'))
    return tuple((points / np.sqrt(np.mean(np.abs(points) ** 2))).tolist())


def _numbers(
    name: str, given: Sequence[complex | str], most: int, example: str
) -> tuple[complex, ...]:
    """TOML has no complex numbers, so they are written as text."""
    values: tuple[complex, ...] = ()
    if isinstance(given, list | tuple):
        with suppress(ValueError):
            numbers = [complex(t.replace(" ", "")) if isinstance(t, str) else t for t in given]
            values = checks.complexes(name, numbers, most)
    if not values:
        checks.refuse(name, given, f"a list within the list, of up to {most}, as in {example}")
    return values
