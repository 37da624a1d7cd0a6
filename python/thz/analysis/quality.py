# SPDX-License-Identifier: GPL-3.0-or-later
"""EVM, SNR, error rates and mutual information of corrected symbols."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from . import storage
from .branches import Signal, power_of
from .corrected import CorrectedSegment, Quality
from .identify import ON_A_POINT
from .linear_stage import IMPULSE_OVER_MEDIAN
from .mixture import Mixture, fit_mixture, is_real

# Symbols times points, for the figures that need each symbol's distance to each point.
_MOST_DISTANCES = 2**18
# Fewer known symbols say less of the error rates than the noise does.
_LEAST_COUNTED = 1000
_LEAST_ERROR = 1e-15
# In nats below the entropy of equal shares. A random loop of some length lacks less.
_UNEVEN = 0.02
_ONES = np.array([value.bit_count() for value in range(256)], np.uint8)


def _scored(
    segments: Sequence[CorrectedSegment], known: bool | None
) -> Iterator[tuple[Signal, Signal]]:
    """The scored symbols and their targets, piece by piece: the known, the others or all."""
    for segment in segments:
        for span in storage.pieces(len(segment.symbols)):
            rows = segment.is_scored[span]
            rows = rows if known is None else rows & (segment.is_known[span] == known)
            if rows.all():
                yield segment.symbols[span], segment.sent[span]
            elif rows.any():
                yield segment.symbols[span][rows], segment.sent[span][rows]


def count_known(segments: Sequence[CorrectedSegment]) -> tuple[int, int]:
    """How many scored symbols are known, and how many are not."""
    known = scored = 0
    for segment in segments:
        for span in storage.pieces(len(segment.symbols)):
            known += np.count_nonzero(segment.is_scored[span] & segment.is_known[span])
            scored += np.count_nonzero(segment.is_scored[span])
    return known, scored - known


def _sample(
    segments: Sequence[CorrectedSegment], known: bool | None, points: Signal
) -> tuple[Signal, Signal]:
    """A bounded number of them, drawn from all over."""
    counts = count_known(segments)
    total = sum(counts) if known is None else counts[not known]
    share, draw = _MOST_DISTANCES / max(len(points), 16) / total, np.random.default_rng(0)
    symbols, sent = [], []
    for some, targets in _scored(segments, known):
        rows = (
            draw.integers(len(some), size=int(share * len(some)) + 1) if share < 1 else slice(None)
        )
        symbols.append(some[rows])
        sent.append(targets[rows])
    return np.concatenate(symbols), np.concatenate(sent)


def mixture_of(segments: Sequence[CorrectedSegment], points: Signal) -> Mixture:
    """The fit to the symbols that are not known."""
    return fit_mixture(_sample(segments, False, points)[0], points)


def poor_segments(segments: Sequence[CorrectedSegment]) -> int:
    """How many have over ten times the error of the median one."""

    def error_of(segment: CorrectedSegment) -> float:
        return float(np.mean([power_of(a - b).mean() for a, b in _scored([segment], None)]))

    errors = np.array([error_of(x) for x in segments if len(segments) > 2 and x.is_scored.any()])
    return int(np.sum(errors > 10 * np.median(errors))) if len(errors) else 0


def _indices(values: Signal, points: Signal) -> NDArray[np.uint8]:
    return _native.nearest(values, points.tolist())


def _bits(points: Signal) -> int:
    return (len(points) - 1).bit_length()


def _counted(segments: Sequence[CorrectedSegment], points: Signal) -> tuple[int, float, float]:
    """The known symbols that are on the constellation, and their symbol and bit error rates."""
    count = symbol_errors = bit_errors = 0
    for symbols, sent in _scored(segments, True):
        labels = _indices(sent, points)
        is_point = power_of(sent - points.take(labels)) < ON_A_POINT
        wrong = (labels ^ _indices(symbols, points)) * is_point
        count += np.count_nonzero(is_point)
        symbol_errors += np.count_nonzero(wrong)
        bit_errors += int(_ONES[wrong[wrong > 0]].sum())
    return count, symbol_errors / max(count, 1), bit_errors / max(count, 1) / _bits(points)


def _priors(counts: NDArray[Any]) -> NDArray[np.float64]:
    """Equal, unless the points' use is plainly uneven. A sample's own entropy is always too low."""
    shares, size = counts / counts.sum(), len(counts)
    lack = np.sum(shares[shares > 0] * np.log(size * shares[shares > 0]))
    by_chance = (size - 1) / (2 * counts.sum())
    return np.asarray(shares if lack > _UNEVEN + 2 * by_chance else np.full(size, 1 / size))


def _information(symbols: Signal, sent: Signal, points: Signal) -> float:
    """E log₂(q(y|x) / Σ p(x′)·q(y|x′)) with a Gaussian q, which is a rate that can be reached."""
    labels = _indices(sent, points)
    is_point = power_of(sent - points[labels]) < ON_A_POINT
    symbols, labels = symbols[is_point], labels[is_point]
    priors = _priors(np.bincount(labels, minlength=len(points)))
    costs = power_of(symbols[:, None] - points).astype(float)
    own = costs[np.arange(len(labels)), labels]
    noise = max(own.mean() * (2 if is_real(points) else 1), _LEAST_ERROR)
    logs = (own[:, None] - costs[:, priors > 0]) / noise + np.log(priors[priors > 0])
    most = logs.max(axis=1)
    totals = most + np.log(np.exp(np.maximum(logs - most[:, None], -60)).sum(axis=1))
    return max(float(-totals.mean() / np.log(2)), 0)


def _expected(mixture: Mixture, points: Signal) -> tuple[float, float, float]:
    """The error rates and the information that the posteriors imply."""
    posteriors = mixture.posteriors.astype(float)
    flips = _ONES[posteriors.argmax(axis=1)[:, None] ^ np.arange(len(points))]
    shares = _priors(posteriors.sum(axis=0))
    doubt = -(posteriors * np.log2(posteriors)).sum(axis=1).mean()
    return (
        float((posteriors * (flips > 0)).sum(axis=1).mean()),
        float((posteriors * flips).sum(axis=1).mean() / _bits(points)),
        float(-(shares * np.log2(shares)).sum() - doubt),
    )


def measure(
    segments: Sequence[CorrectedSegment], points: Signal, mixture: Mixture | None, known_only: bool
) -> Quality:
    """The figures. `mixture` is that of the symbols that are not known, if they matter."""
    which = True if known_only else None
    symbols, sent = _sample(segments, which, points)
    limit = IMPULSE_OVER_MEDIAN * max(float(np.median(power_of(symbols - sent))), _LEAST_ERROR)
    count = impulses = 0
    signal = error = noise = 0.0
    for symbols, sent in _scored(segments, which):
        errors = power_of(symbols - sent)
        is_hit = errors > limit
        count, impulses = count + len(errors), impulses + np.count_nonzero(is_hit)
        signal += float(power_of(sent).sum())
        error += float(errors.sum())
        noise += float((errors * ~is_hit).sum())
    counted, *rates = _counted(segments, points)
    is_counted = mixture is None or (counted >= _LEAST_COUNTED and _are_alike(segments, points))
    if mixture is None or is_counted:
        information = _information(*_sample(segments, True, points), points)
    else:
        *rates, information = _expected(mixture, points)
    return Quality(
        evm_db=float(10 * np.log10(max(error / signal, _LEAST_ERROR))),
        snr_db=float(
            -10 * np.log10(max(noise / signal * count / (count - impulses), _LEAST_ERROR))
        ),
        symbol_error_rate=rates[0],
        bit_error_rate=rates[1],
        are_errors_counted=is_counted,
        mutual_information=information,
        scored=count,
        impulses=impulses,
    )


def _are_alike(segments: Sequence[CorrectedSegment], points: Signal) -> bool:
    """Whether the known symbols use most points. A preamble on a few says little of the data."""
    used = np.unique(_indices(_sample(segments, True, points)[1], points))
    return 2 * len(used) > len(points)
