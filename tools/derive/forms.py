# SPDX-License-Identifier: GPL-3.0-or-later
"""The fields of a Companion dialog that make one argument, and the code that makes it."""

import inspect
from dataclasses import dataclass, field, replace
from typing import Any

from gnuradio.thz.core.docstrings import text_of
from gnuradio.thz.core.parameters import (
    Argument,
    Choice,
    Flag,
    Instance,
    Parameter,
    Whole,
    arguments_of,
)

from . import names

TEXTS = ("string", "file_open", "file_save")
MOST_OPTIONS = 8


@dataclass(frozen=True)
class Form:
    """`code` is a Mako template, and `value` the same as an expression, for a variable block.

    Each of the `fields` has its `start`, its `dtype` and all of its `help`.
    """

    code: str
    fields: dict[str, Parameter] = field(default_factory=dict)
    rules: tuple[str, ...] = ()
    value: str = ""

    def when(self, condition: str) -> "Form":
        """With fields that are shown, and rules that hold, only on this condition."""
        fields = {
            key: replace(x, shown=f"({condition}) and ({x.shown})" if x.shown else condition)
            for key, x in self.fields.items()
        }
        rules = tuple(f"not ({condition}) or ({rule})" for rule in self.rules)
        return replace(self, fields=fields, rules=rules)

    def on(self, tab: str) -> "Form":
        """With its fields on this tab."""
        return replace(self, fields={key: replace(x, tab=tab) for key, x in self.fields.items()})


def joined(code: str, *parts: Form) -> Form:
    """One form with the fields and rules of all. A field that several have is shown for any."""
    fields: dict[str, Parameter] = {}
    for part in parts:
        for key, each in part.fields.items():
            first = fields.setdefault(key, each)
            if first is not each:
                fields[key] = replace(first, shown=f"{first.shown} or {each.shown}")
    return Form(code, fields, tuple(rule for part in parts for rule in part.rules))


def typed(key: str, argument: Argument, help: str = "") -> Form:
    """One field, which holds the argument."""
    declared, start = argument.parameter, argument.parameter.start
    has_default = argument.default is not inspect.Parameter.empty
    if start is None and isinstance(declared, Choice):
        start = argument.default if has_default else next(iter(declared.options))
    elif start is None:
        start = names.code_of(argument.default) if has_default else ""
    dtype = declared.dtype or ("raw" if start == "None" else declared.usual_dtype)
    code, rule = f"${{{key}}}", declared.rule(key)
    if dtype in TEXTS and argument.optional:
        start, code = "", f"{code} or None"
    elif dtype.startswith("file"):
        rule = f"len({key}) > 0"
    elif dtype == "enum":
        code = f"'{code}'"
    elif isinstance(declared, Instance):
        rule = f"isinstance({key}, {_public_kinds(declared.kind)})"
    if rule and argument.optional and dtype == "raw":
        rule = f"{key} is None or {rule}"
    help = help or f"{declared.help} {declared.limits()}".strip()
    options = declared.options or _few_values(argument)
    entry = replace(declared, start=start, dtype=dtype, help=help, options=options, shown="")
    form = Form(code, {key: entry}, (rule,) if rule else (), key)
    return form.when(declared.shown) if declared.shown else form


def _few_values(argument: Argument) -> dict[str, str]:
    """A drop-down for a field that has few values. It still takes a variable."""
    declared, values = argument.parameter, {}
    if isinstance(declared, Flag):
        values = {"False": "No", "True": "Yes"}
    elif isinstance(declared, Whole) and declared.high - declared.low < MOST_OPTIONS:
        values = {str(n): str(n) for n in range(int(declared.low), int(declared.high) + 1)}
    return {"None": "None"} | values if values and argument.optional else values


def _public_kinds(kind: type) -> str:
    public = {value: path for path, value in names.exported() if inspect.isclass(value)}
    children: list[type] = kind.__subclasses__()
    return public.get(kind) or f"({', '.join(public[child] for child in children)})"


def own(key: str, declared: Parameter, optional: bool = False) -> Form:
    """A field that is no parameter in Python."""
    return typed(key, Argument(key, declared, optional))


def of(taker: Any, name: str, key: str = "", **changes: Any) -> Form:
    """The field of a parameter that a class or a function declares."""
    argument = arguments_of(taker)[name]
    argument = replace(argument, parameter=replace(argument.parameter, **changes))
    return typed(key or name, argument, changes.get("help") or text_of(taker).arguments[name])


def call(taker: Any, prefix: str = "", /, **given: Form | None) -> Form:
    """A call with a field for each declared argument, unless its form is given, or None.

    `prefix` starts the keys of those fields. There are no keywords, since Companion would take one
    in a callback for a variable of that name.
    """
    chosen = [
        given[name] if name in given else of(taker, name, prefix + name)
        for name in arguments_of(taker)
    ]
    parts, path = [form for form in chosen if form], names.path_of(taker)
    whole = joined(f"{path}({', '.join(form.code for form in parts)})", *parts)
    return replace(whole, value=f"{path}({', '.join(form.value for form in parts)})")


def menu(key: str, label: str, help: str, **choices: tuple[str, Form]) -> Form:
    """A drop-down of forms with their labels, and below it the fields of the chosen one."""
    options = {name: each for name, (each, _) in choices.items()}
    lines = ["\\"]
    for index, (name, (_, form)) in enumerate(choices.items()):
        lines += [f"% {'elif' if index else 'if'} {key} == '{name}':", f"{form.code}\\"]
    whole = joined(
        "\n".join([*lines, "% endif\n"]),
        own(key, Choice(label, options=options, help=help)),
        *(form.when(f"{key} == '{name}'") for name, (_, form) in choices.items()),
    )
    for name, each in whole.fields.items():
        if users := "; ".join(text for text, form in choices.values() if name in form.fields):
            whole.fields[name] = replace(each, help=f"[{users}] {each.help}")
    return whole
