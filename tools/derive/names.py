# SPDX-License-Identifier: GPL-3.0-or-later
"""The public names: where each is exported, how it is written, and the list that promises them."""

import argparse
import dataclasses
import importlib
import inspect
import pkgutil
import re
from collections.abc import Iterator, Mapping
from typing import Any

from gnuradio import thz
from gnuradio.thz import cli

MODULES = [thz, *(x for name in thz.__all__ if inspect.ismodule(x := getattr(thz, name)))]


def import_everything() -> None:
    """Finds the blocks that are declared, and are not exported yet."""
    for module in pkgutil.walk_packages(thz.__path__, f"{thz.__name__}."):
        importlib.import_module(module.name)


def exported() -> Iterator[tuple[str, Any]]:
    """Each public object, with its path from thz."""
    for module in MODULES:
        for name in module.__all__:
            yield f"{module.__name__.removeprefix('gnuradio.')}.{name}", getattr(module, name)


def path_of(taker: Any) -> str:
    """The code that names a public class or function."""
    if inspect.ismethod(taker):
        return f"{path_of(taker.__self__)}.{taker.__name__}"
    return next((path for path, value in exported() if value is taker), f"thz.{taker.__name__}")


def code_of(value: Any) -> str:
    """The shortest code that gives this value."""
    if not dataclasses.is_dataclass(value) or isinstance(value, type):
        return path_of(value) if callable(value) else repr(value)
    if isinstance(value, thz.IqMismatch):
        return f"thz.{value!r}"
    kind = type(value)
    changed = {
        each.name: getattr(value, each.name)
        for each in dataclasses.fields(value)
        if getattr(value, each.name) != defaults_of(kind).get(each.name)
    }
    if changed and hasattr(kind, "paper") and value == kind.paper():
        return f"{path_of(kind)}.paper()"
    return f"{path_of(kind)}({', '.join(f'{n}={code_of(x)}' for n, x in changed.items())})"


def defaults_of(taker: Any) -> dict[str, Any]:
    """Those that a signature has, with what a dataclass's factories make."""
    parameters = inspect.signature(taker).parameters.values()
    found = {each.name: each.default for each in parameters if each.default is not each.empty}
    for each in dataclasses.fields(taker) if dataclasses.is_dataclass(taker) else ():
        if callable(each.default_factory):
            found[each.name] = each.default_factory()
    return found


def signature(taker: Any, defaults: Mapping[str, str]) -> str:
    """With this code for its defaults."""
    parts = []
    for name, each in inspect.signature(taker).parameters.items():
        if each.kind is each.KEYWORD_ONLY and "*" not in parts:
            parts.append("*")
        star = "*" if each.kind is each.VAR_POSITIONAL else ""
        parts.append(f"{star}{name}={defaults[name]}" if name in defaults else star + name)
    return f"({', '.join(part for part in parts if part != 'self')})"


def members(kind: Any) -> dict[str, Any]:
    """A class's public methods and properties, apart from those that every block has."""
    bases = [
        base
        for base in getattr(kind, "__mro__", ())
        if base is kind
        or (base.__module__.startswith(thz.__name__) and not issubclass(thz.Block, base))
    ]
    found = {name: getattr(kind, name) for base in bases for name in vars(base) if name[0] != "_"}
    return {n: x for n, x in found.items() if inspect.isroutine(x) or isinstance(x, property)}


def _listed(taker: Any) -> str:
    """The list keeps the order of the parameters, and of a default that is an object its class."""
    if inspect.isbuiltin(taker) or not callable(taker):
        return ""
    brief = {
        name: re.sub(r"\(.*\)", "()", getattr(each.default, "__name__", repr(each.default)))
        for name, each in inspect.signature(taker).parameters.items()
        if each.default is not each.empty
    }
    return signature(taker, brief)


def public_names(dialogs: Mapping[str, list[str]]) -> dict[str, str]:
    """Each name with its parameters, given the fields of Companion's blocks."""
    names = {}
    for path, value in exported():
        names[path] = _listed(value)
        names |= {f"{path}.{name}": _listed(member) for name, member in members(value).items()}
    names |= {key: f"({', '.join(fields)})" for key, fields in dialogs.items()}
    for name, module in cli.COMMANDS.items():
        module.add_arguments(parser := argparse.ArgumentParser(add_help=False))
        actions = parser._actions  # noqa: SLF001  # argparse has no public list of them.
        flags = [flag for each in actions for flag in each.option_strings or [each.dest]]
        names[f"gr-thz:{name}"] = f"({', '.join(flags)})"
    return names


def keeps(name: str, old: str, new: str | None) -> bool:
    """Whether what was written for the `old` parameters of a name works with the `new`."""
    if new is None:
        return False
    before, now = (re.findall(r"[^(), ][^,]*", each[:-1]) for each in (old, new))
    if not name.startswith("thz."):  # Fields and flags have no order, and all have a default.
        return set(before) <= set(now)
    return now[: len(before)] == before and all("=" in x or x == "*" for x in now[len(before) :])


def promised(listing: str, names: Mapping[str, str]) -> str:
    """The list with the names that are new. A line that the code breaks stays, and fails a test."""
    old = dict(re.findall(r"^([^(\n]+)(.*)$", listing, re.MULTILINE))
    broken = {name: each for name, each in old.items() if not keeps(name, each, names.get(name))}
    return "".join(f"{name}{each}\n" for name, each in sorted({**names, **broken}.items()))
