# SPDX-License-Identifier: GPL-3.0-or-later
"""The amplifier with memory."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, NamedTuple

from ..core import checks
from ..core.parameters import Parameter, Real, checked
from .amplifiers import MAX_COEFFICIENTS, Amplifier

MAX_TERMS = 1024
MAX_DELAY = 128


class Term(NamedTuple):
    """x[n − delay] · Σ coefficients[k] · (|x[n − envelope_delay]| / max_input)^k.

    It is a cross term if the two delays differ. A negative delay looks ahead.
    """

    delay: int
    envelope_delay: int
    coefficients: Sequence[complex]


@checked
@dataclass(frozen=True)
class MemoryPolynomial(Amplifier):
    """A generalised memory polynomial (GMP): envelope powers at several delays, with cross terms.

    A polynomial runs wild beyond the range that it was fitted on. So the input's amplitude is first
    limited to that range, and a block warns once when it is passed by more than 10 %.

    Args:
        terms: Up to 1,024 triples of a delay, an envelope delay and coefficients, as in ``Term``.
            Delays run from −128 to 128.
        max_input: The largest input amplitude that the model holds for.
    """

    terms: Annotated[
        Sequence[Term], Parameter("Terms", start="[(0, 0, [1, 0, -0.3]), (1, 1, [0.1j])]")
    ]
    max_input: Annotated[float, Real("Largest input amplitude", 1e-15, 1e15)] = 1.0

    def __post_init__(self) -> None:
        if not (isinstance(self.terms, Sequence) and 0 < len(self.terms) <= MAX_TERMS):
            checks.refuse("terms", self.terms, f"a list of 1 to {MAX_TERMS} terms")
        checks.store(self, terms=tuple(map(_checked, self.terms)))

    @property
    def saturation_amplitude(self) -> float:
        """The same as `max_input`."""
        return self.max_input


def _checked(term: Term) -> Term:
    if not (isinstance(term, Sequence) and len(term) == 3):
        checks.refuse("terms", term, "triples of delay, envelope_delay and coefficients")
    return Term(
        checks.integer("delay", term[0], -MAX_DELAY, MAX_DELAY),
        checks.integer("envelope_delay", term[1], -MAX_DELAY, MAX_DELAY),
        checks.complexes("coefficients", term[2], MAX_COEFFICIENTS),
    )
