# SPDX-License-Identifier: GPL-3.0-or-later
"""Parameters, declared once in a signature.

    step: Annotated[float, Real("Step", 1e-15, 1e15)] = 1.0

``checked`` makes a declaration the check of its argument, and adds the limits to the docstring.
tools/generate.py makes Companion's dialog and the reference from the same declaration.
"""

import functools
import inspect
import re
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field, fields, is_dataclass
from typing import Annotated, Any, TypeVar, get_args, get_origin

from . import checks, docstrings

T = TypeVar("T")

HUGE = 1e30


@dataclass(frozen=True, eq=False)
class Parameter:
    """A value that its taker checks itself. The subclasses are the kinds that are checked here.

    Args:
        label: Its name in Companion.
        unit: Shown after the label.
        none: What None stands for, in a few words.
        help: For a parameter that many take. Any other is described in its docstring.
        hint: Follows the name in an error message.
        start: The code that a new block in Companion starts with, if that is not the default.
        dtype: Companion's type for the field, if the kind's own does not suit.
        options: Makes the field a drop-down of these values, with their labels.
        minor: Keeps the field off the canvas.
        shown: The condition on other fields under which the dialog shows it.
        tab: The dialog's tab.
    """

    label: str
    _: KW_ONLY
    unit: str = ""
    none: str = ""
    help: str = ""
    hint: str = ""
    start: str | None = None
    dtype: str = ""
    options: Mapping[str, str] = field(default_factory=dict)
    minor: bool = False
    shown: str = ""
    tab: str = ""

    usual_dtype = "raw"

    def check(self, name: str, value: Any) -> Any:
        """The clean value. A bad one raises a ValueError."""
        return value

    def rule(self, name: str) -> str:
        """The limits as an expression, for Companion."""
        return ""

    def limits(self) -> str:
        """The limits as a sentence."""
        return ""


def _text(number: float) -> str:
    """Short, and exact in Python."""
    if isinstance(number, int) and number > 2**16 and number.bit_count() == 1:
        return f"2**{number.bit_length() - 1}"
    short = re.sub(r"e\+?(-?)0?", r"e\1", f"{number:g}")
    return short if isinstance(number, float) and float(short) == number else str(number)


@dataclass(frozen=True, eq=False)
class Real(Parameter):
    """A real number from `low` to `high`."""

    low: float = -HUGE
    high: float = HUGE

    usual_dtype = "real"

    def check(self, name: str, value: float) -> float:
        return checks.number(name, value, self.low, self.high)

    def rule(self, name: str) -> str:
        if self.high < HUGE:
            return f"{_text(self.low)} <= {name} <= {_text(self.high)}"
        return f"{name} >= {_text(self.low)}" if self.low > -HUGE else ""

    def limits(self) -> str:
        if self.high < HUGE:
            return f"It runs from {_text(self.low)} to {_text(self.high)}."
        return f"It is at least {_text(self.low)}." if self.low > -HUGE else ""


class Whole(Real):
    """A whole number from `low` to `high`."""

    usual_dtype = "int"

    def check(self, name: str, value: float) -> int:
        return checks.integer(name, value, int(self.low), int(self.high))


@dataclass(frozen=True, eq=False)
class Positive(Parameter):
    """A real number above zero and at most `high`."""

    high: float = HUGE

    usual_dtype = "real"

    def check(self, name: str, value: float) -> float:
        return checks.positive(name, value, self.high)

    def rule(self, name: str) -> str:
        return f"0 < {name} <= {_text(self.high)}" if self.high < HUGE else f"{name} > 0"

    def limits(self) -> str:
        return "It is above 0" + (f" and at most {_text(self.high)}." if self.high < HUGE else ".")


class Complex(Parameter):
    """A finite complex number."""

    usual_dtype = "complex"

    def check(self, name: str, value: complex) -> complex:
        return checks.complex_number(name, value)


class Flag(Parameter):
    """True or False."""

    usual_dtype = "bool"

    def check(self, name: str, value: bool) -> bool:
        return checks.flag(name, value)


class Choice(Parameter):
    """One of the words in `options`."""

    usual_dtype = "enum"

    def check(self, name: str, value: str) -> str:
        return checks.choice(name, value, self.options)


@dataclass(frozen=True, eq=False)
class Instance(Parameter):
    """An object of the class `kind`."""

    kind: type

    def check(self, name: str, value: T) -> T:
        return checks.instance(name, value, self.kind)


@dataclass(frozen=True, eq=False)
class Reals(Parameter):
    """A list of `least` to `most` finite real numbers. The clean value is a tuple."""

    least: int
    most: int

    usual_dtype = "real_vector"

    def _clean(self, name: str, value: Any) -> tuple[complex, ...]:
        return tuple(checks.reals(name, value, self.most).tolist())

    def check(self, name: str, value: Any) -> tuple[complex, ...]:
        if len(values := self._clean(name, value)) < self.least:
            count = {2: "two", 4: "four"}.get(self.least, self.least)
            checks.refuse(name, value, f"{count} numbers{' or more' * (self.least < self.most)}")
        return values

    def rule(self, name: str) -> str:
        if self.least == self.most:
            return f"len({name}) == {self.most}"
        return f"{self.least} <= len({name}) <= {self.most}"

    def limits(self) -> str:
        return f"It has {self.least} to {self.most} values." if self.least < self.most else ""


class Complexes(Reals):
    """The same with complex numbers."""

    usual_dtype = "complex_vector"

    def _clean(self, name: str, value: Any) -> tuple[complex, ...]:
        return checks.complexes(name, value, self.most)


class Seed(Parameter):
    """An integer of any size, which ``seeds.resolve`` checks."""

    def rule(self, name: str) -> str:
        return f"hasattr({name}, '__index__')"


PACKED = Flag(
    "Packed signs",
    help="The signs are bytes of four samples each, as in a .cs1 file: I before Q, the first in "
    "the most significant bit, and 1 for positive.",
)
SEED = Seed(
    "Seed", none="fresh", minor=True, help="Any integer repeats a run, and None draws a fresh seed."
)


@dataclass(frozen=True)
class Argument:
    """A declared parameter in its signature. It is `optional` if its type includes None."""

    name: str
    parameter: Parameter
    optional: bool = False
    default: Any = inspect.Parameter.empty

    def check(self, value: Any) -> Any:
        """The clean value."""
        if value is None and self.optional:
            return None
        hint = self.parameter.hint
        return self.parameter.check(f"{self.name} ({hint})" if hint else self.name, value)


def arguments_of(taker: Any) -> dict[str, Argument]:
    """Those that a function, or the constructor of a class, declares."""
    function = inspect.unwrap(taker.__init__ if inspect.isclass(taker) else taker)
    found = {}
    for name, each in inspect.signature(function, eval_str=True).parameters.items():
        if get_origin(each.annotation) is Annotated:
            kind, parameter = get_args(each.annotation)
            found[name] = Argument(name, parameter, type(None) in get_args(kind), each.default)
    return found


def _note(declared: Parameter) -> docstrings.Note:
    unit = f"Unit: {declared.unit}." if declared.unit else ""
    return docstrings.Note(declared.label, declared.help, f"{declared.limits()} {unit}".strip())


def _checking(function: Callable[..., Any], declared: Mapping[str, Argument]) -> Any:
    signature = inspect.signature(function)
    by_place = dict(enumerate(signature.parameters))

    def clean(name: str, value: Any) -> Any:
        return declared[name].check(value) if name in declared else value

    @functools.wraps(function)
    def call(*values: Any, **named: Any) -> Any:
        return function(
            *(clean(by_place.get(place, ""), value) for place, value in enumerate(values)),
            **{name: clean(name, value) for name, value in named.items()},
        )

    # help() then shows the names and defaults, and the docstring has the rest.
    bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    call.__signature__ = inspect.Signature(bare)  # type: ignore[attr-defined]
    return call


def _check_fields(kind: Any, declared: Mapping[str, Argument]) -> None:
    """A dataclass that derives from `kind` gets a new constructor, which calls only this."""
    own_checks = getattr(kind, "__post_init__", lambda self: None)
    names = [each.name for each in fields(kind) if each.name in declared]

    def __post_init__(self: Any) -> None:
        checks.store(self, **{name: declared[name].check(getattr(self, name)) for name in names})
        own_checks(self)

    kind.__post_init__ = __post_init__


def checked(taker: T) -> T:
    """Checks the declared arguments of a function, or of a class's constructor and setters."""
    target: Any = taker
    declared = arguments_of(target)
    if inspect.isclass(target):
        setters = [f"set_{name}" for name in declared if hasattr(target, f"set_{name}")]
        for method in ("__init__", *setters):
            setattr(target, method, _checking(inspect.unwrap(getattr(target, method)), declared))
        if is_dataclass(target):
            _check_fields(target, declared)
    else:
        target = _checking(target, declared)
    notes = {name: _note(each.parameter) for name, each in declared.items()}
    docstrings.rewrite(target, notes)
    return target  # type: ignore[no-any-return]
