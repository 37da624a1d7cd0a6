# SPDX-License-Identifier: GPL-3.0-or-later
"""Docstrings as paragraphs, for help(), for Companion and for the reference."""

import inspect
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple


class Note(NamedTuple):
    """What a declaration adds to a docstring."""

    label: str
    help: str
    limits: str


@dataclass(frozen=True)
class Text:
    """Paragraphs, and a description of each argument. None has a line break."""

    paragraphs: list[str]
    arguments: dict[str, str]


def _parsed(docstring: str | None) -> Text:
    body, _, listed = inspect.cleandoc(docstring or "").partition("\nArgs:\n")
    paragraphs = re.split(r"\n\n|\n(?=(?:Inputs?|Outputs?|Messages?)\b)", body.strip())
    arguments = re.findall(r"^    (\w+): (.*(?:\n {8}.*)*)", listed, re.MULTILINE)
    return Text(
        [" ".join(each.split()) for each in paragraphs],
        {name: " ".join(each.split()) for name, each in arguments},
    )


_REWRITTEN: dict[object, Text] = {}


def text_of(documented: Any) -> Text:
    """Of a class or a function, with the limits of its parameters and with backticks."""
    key = getattr(documented, "__func__", documented)
    return _REWRITTEN.get(key) or _parsed(inspect.getdoc(documented))


def plain(text: str) -> str:
    """Without the marks of code."""
    return text.replace("`", "")


def rewrite(documented: Any, notes: Mapping[str, Note]) -> None:
    """Completes a docstring, and makes it plain text, since Companion shows it as it is."""
    text = _parsed(documented.__doc__)
    described = {
        name: " ".join(filter(None, (note.help, text.arguments.get(name), note.limits)))
        for name, note in notes.items()
    }
    arguments = described | {n: x for n, x in text.arguments.items() if n not in notes}
    _REWRITTEN[documented] = Text(text.paragraphs, arguments)
    lines = [
        f"• {notes[name].label} ({name}): {each}" if name in notes else f"• {name}: {each}"
        for name, each in arguments.items()
    ]
    parts = [*text.paragraphs, "\n".join(["Parameters:", *lines]) if lines else ""]
    # Companion drops empty lines, but keeps one that has a space.
    documented.__doc__ = plain("\n \n".join(filter(None, parts)))
