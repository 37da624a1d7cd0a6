# SPDX-License-Identifier: GPL-3.0-or-later
"""The reference: a page for each topic, and their index."""

import inspect
from typing import Any

from gnuradio import thz
from gnuradio.thz.core.docstrings import text_of

from . import names

NOTICE = "<!-- Written by tools/generate.py from the docstrings and the declarations. -->"

# By the package that defines an object.
TOPICS = {
    "core": "Every block, chains and error counting",
    "sync": "Synchronisation",
    "coding": "LDPC codes",
    "impairments": "Amplifiers, oscillators and mixers",
    "propagation": "Path loss, gas absorption and rooms",
    "adc": "Converters",
    "onebit": "The one-bit link",
    "neural": "Neural demodulators",
    "lowres": "Low-resolution arrays",
    "im": "Index-modulated pilots",
    "phycom": "The layered equaliser, PhyCOM",
    "analysis": "Analysing a capture",
    "modem": "The modem",
    "radios": "Radios",
    "recordings": "Recordings",
    "sweep": "Sweeps",
}


def _signature(taker: Any) -> str:
    defaults = {name: names.code_of(value) for name, value in names.defaults_of(taker).items()}
    return names.signature(taker, defaults)


def _described(documented: Any) -> list[str]:
    text = text_of(documented)
    listed = "\n".join(f"- `{name}`: {each}" for name, each in text.arguments.items())
    return [each.replace("``", "`") for each in (*text.paragraphs, listed) if each]


def _member(name: str, member: Any) -> str:
    described = "\n\n".join(_described(member)).replace("\n-", "\n  -").replace("\n\n ", "\n ")
    call = _signature(member) if callable(member) else ""
    return f"- `.{name}{call}`: " + described.replace("\n\n", " ")


def _entry(path: str, value: Any) -> str:
    is_base = value is thz.Block or inspect.isabstract(value)
    call = [] if is_base else [f"`{path}{_signature(value)}`"]
    listed = "\n".join(_member(*each) for each in names.members(value).items())
    parts = [f"## {path.removeprefix('thz.')}", *call, *_described(value)]
    return "\n\n".join([*parts, "Members:", listed] if listed else parts)


def pages() -> dict[str, str]:
    """By their path in docs/."""
    topics: dict[str, dict[str, Any]] = {topic: {} for topic in TOPICS}
    for path, value in names.exported():
        if inspect.isclass(value) or inspect.isfunction(value):
            topics[value.__module__.split(".")[2]][path] = value
    index = ["# Block reference", "", NOTICE, "", "| Page | Blocks | Also |", "|---|---|---|"]
    found = {}
    for topic, entries in topics.items():
        parts = [f"# {TOPICS[topic]}", NOTICE, *(_entry(*each) for each in entries.items())]
        found[f"reference/{topic}.md"] = "\n\n".join(parts) + "\n"
        blocks = [p for p, x in entries.items() if inspect.isclass(x) and x.__name__.islower()]
        cells = (
            ", ".join(f"`{path.removeprefix('thz.')}`" for path in group)
            for group in (blocks, [path for path in entries if path not in blocks])
        )
        index.append(f"| [{TOPICS[topic]}](reference/{topic}.md) | {' | '.join(cells)} |")
    return found | {"blocks.md": "\n".join(index) + "\n"}
