# SPDX-License-Identifier: GPL-3.0-or-later
"""Fitting an amplifier model to recordings of its input and output."""

import functools
import itertools
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from ..core import checks, reprs
from . import alignment
from .alignment import EDGE, MIN_OVERLAP, Samples
from .memory import MemoryPolynomial, Term
from .regression import Regression, Size, coefficient_count

MAX_SAMPLES = 2**23
FITTED_SAMPLES = 2**19
ALIGNING_SAMPLES = 2**15

_START = Size(order=7, memory=3, lead=1, linear_memory=8, cross=0, ridge=1e-8)
_SHORT = replace(_START, memory=2, lead=0, linear_memory=0)
_MEMORYLESS = replace(_SHORT, memory=0)
_CHOICES: dict[str, tuple[float, ...]] = {
    "linear_memory": (0, 2, 4, 8, 16, 32),
    "order": (1, 3, 5, 7, 9, 11),
    "memory": (0, 1, 2, 3, 5, 8, 12, 16, 24),
    "lead": (0, 1, 2, 4),
    "cross": (0, 1, 2),
    "ridge": (1e-11, 1e-9, 1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3),
}
_PRICE_DB = 3e-4  # What a coefficient must earn.
_ALIGNMENT_MARGIN_DB = 0.3
_IN_STEP = 0.25  # Recordings whose correlation peaks this near zero were made in step.
# A fit can predict a band-limited input by huge taps that cancel. The least thing outside that band
# then swamps its output, so a fit is scored as if its input had a white floor.
_WHITE_FLOOR = 1e-4
_HARMLESS_NOISE_GAIN = 5


@dataclass(frozen=True, eq=False)
class Fit:
    """A fitted model, and what was found on the way.

    `delay` is the number of samples by which the output recording was late, and `dc_offset` a
    constant in it. The model includes neither. `nmse_db` is the error on samples left out of the
    fit, over their power. `input` and `output` are the aligned recordings, less any silence.
    """

    model: MemoryPolynomial
    delay: float
    dc_offset: complex
    nmse_db: float
    order: int
    memory: int
    coefficients: int
    input: Samples = field(repr=False)
    output: Samples = field(repr=False)

    __repr__ = reprs.brief


def fit(input: ArrayLike, output: ArrayLike, delay: float | None = None) -> Fit:
    """Aligns two recordings, and fits the memory polynomial that predicts left-out samples best.

    Args:
        input: What went into the amplifier: 1,000 to 2^23 complex samples. The first 2^19 that
            the recordings share are fitted.
        output: What came out, at the same rate. It may start earlier or later.
        delay: The samples by which the output is late. None finds that.
    """
    x, y = _recording("input", input), _recording("output", output)
    if delay is None:
        whole = alignment.whole_delay(x, y)
    else:
        whole = round(checks.number("delay", delay, MIN_OVERLAP - len(x), len(y) - MIN_OVERLAP))
        alignment.whole_delay(*alignment.overlap(x, y, whole))
    x, y = _shared(x, y, whole, FITTED_SAMPLES)
    offset = alignment.dc_offset(x, y)
    y = y - offset
    start = x[:ALIGNING_SAMPLES], y[:ALIGNING_SAMPLES]
    fraction, moves_input = (
        _find_fraction(*start, whole == 0)
        if delay is None
        else _first_that_fits(*start, [(delay - whole, _START)])
    )
    x, y = _shifted(x, y, fraction, moves_input)

    regression = Regression(x, y)
    size = _best_size(regression)
    model = _with_headroom(regression.terms(size), regression.max_input)
    nmse_db = regression.left_out_nmse_db(size)
    return Fit(
        model,
        whole + fraction,
        offset,
        nmse_db,
        size.order,
        size.memory,
        coefficient_count(size),
        x,
        y,
    )


def _recording(name: str, samples: ArrayLike) -> Samples:
    array = checks.as_array(samples)
    if array.ndim != 1 or array.dtype.kind not in "iufc":
        checks.refuse(name, samples, "a list of complex numbers")
    if not MIN_OVERLAP <= len(array) <= MAX_SAMPLES:
        raise ValueError(
            f"the {name} is too {'short' if len(array) < MIN_OVERLAP else 'long'}: it has "
            f"{len(array):,} samples, and a fit takes {MIN_OVERLAP:,} to {MAX_SAMPLES:,}"
        )
    for bad in np.flatnonzero(~np.isfinite(array))[:1]:
        raise ValueError(f"the {name} has {array[bad]} at sample {bad}")
    if np.all(array == array[0]):
        raise ValueError(f"the {name} holds no signal: every sample is {array[0]}")
    return array.astype(np.complex128)


def _shared(x: Samples, y: Samples, delay: int, most: int) -> tuple[Samples, Samples]:
    """At most so many of the common samples, less any silence."""
    x, y = alignment.without_silence(*alignment.overlap(x, y, delay))
    return x[:most], y[:most]


def _shifted(x: Samples, y: Samples, fraction: float, moves_input: bool) -> tuple[Samples, Samples]:
    if fraction == 0:
        return x, y
    x, y = (
        (alignment.advanced(x, -fraction), y)
        if moves_input
        else (x, alignment.advanced(y, fraction))
    )
    return x[EDGE:-EDGE], y[EDGE:-EDGE]


def _find_fraction(x: Samples, y: Samples, is_aligned: bool) -> tuple[float, bool]:
    """The rest of the delay, and whether the input is the one to shift.

    An amplifier's memory moves the peak of the correlation, and a large model absorbs a small
    error. So the fit alone does not settle the delay, and the more credible one wins a tie.
    """
    peak = alignment.best_fraction(x[:, None], y)
    powers = [x * np.abs(x / np.std(x)) ** power for power in (0, 2, 4, 6)]
    columns = np.transpose(
        [np.roll(each, delay) for each in powers for delay in range(_SHORT.memory + 1)]
    )
    causal = alignment.best_fraction(columns, y)
    candidates = [
        (0.0, _MEMORYLESS),
        (peak, _MEMORYLESS),  # With no memory, nothing is ambiguous.
        *([(0.0, _START)] if is_aligned and abs(peak) < _IN_STEP else []),
        (0.0, _SHORT),
        (causal, _SHORT),  # Only the true delay lets a short, causal model explain everything.
        (peak, _START),
        (0.0, _START),
        (causal, _START),
    ]
    return _first_that_fits(x, y, candidates)


def _first_that_fits(
    x: Samples, y: Samples, candidates: list[tuple[float, Size]]
) -> tuple[float, bool]:
    """Shifting the output is exact unless that is aliased, so both are tried."""

    @functools.cache
    def regression(fraction: float, moves_input: bool) -> Regression:
        return Regression(*_shifted(x, y, fraction, moves_input))

    errors = [
        (regression(fraction, moves).left_out_nmse_db(size), fraction, moves)
        for fraction, size in candidates
        for moves in ((False, True) if fraction else (False,))
    ]
    return next(each[1:] for each in errors if each[0] <= min(errors)[0] + _ALIGNMENT_MARGIN_DB)


def _with_headroom(terms: list[Term], largest: float) -> MemoryPolynomial:
    """Lets the model reach up to 2 dB past the recording, for as long as it bends only gently.

    More of the same signal has slightly higher peaks, and limiting those would be the main error.
    """
    polynomials = [np.polynomial.Polynomial(term.coefficients) for term in terms]
    gain = abs(sum(each(1) for each in polynomials))

    def is_gentle(reach: float) -> bool:
        bend = sum(abs(p(reach) - p(1) - (reach - 1) * p.deriv()(1)) for p in polynomials)
        return bool(bend <= 0.02 * gain and reach * abs(sum(p(reach) for p in polynomials)) >= gain)

    reach = max([1.0, *itertools.takewhile(is_gentle, np.linspace(1.01, 1.26, 26).tolist())])
    stretched = [
        term._replace(coefficients=[c * reach**k for k, c in enumerate(term.coefficients)])
        for term in terms
    ]
    return MemoryPolynomial(stretched, largest * reach)


def _best_size(regression: Regression) -> Size:
    """Changes one dimension at a time, until none gains."""

    @functools.cache
    def cost(size: Size) -> float:
        error = 10 ** (regression.left_out_nmse_db(size) / 10)
        error += _WHITE_FLOOR * max(regression.noise_gain(size) - _HARMLESS_NOISE_GAIN, 0)
        return float(10 * np.log10(error)) + _PRICE_DB * coefficient_count(size)

    size, before = _START, None
    while size != before:
        before = size
        for name, choices in _CHOICES.items():
            size = min((size, *(replace(size, **{name: c}) for c in choices)), key=cost)  # type: ignore[arg-type]
    return size
