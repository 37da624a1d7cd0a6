# SPDX-License-Identifier: GPL-3.0-or-later
"""Rewrites what is derived from the docstrings and the hardware dialogs.

    ./run python tools/generate.py

That is the block reference, the Companion files of the hardware blocks, and the documentation at
the end of every Companion file. A test fails when any of them is out of date.
"""

import inspect
import json
import re
from pathlib import Path
from typing import Any

from gnuradio import gr, thz

import hardware_blocks
import stubs

ROOT = Path(__file__).parents[1]
SECTIONS = {
    "Blocks": thz,
    "Amplifiers": thz.amplifiers,
    "Oscillators": thz.oscillators,
    "Sync words": thz.sync,
    "Propagation": thz.propagation,
    "Low-resolution arrays": thz.lowres,
    "Index-modulated pilots": thz.im,
    "Layers": thz.layers,
    "PhyCOM": thz.phycom,
    "The one-bit link": thz.onebit,
    "Neural demodulators": thz.neural,
    "The modem": thz.modem,
    "Recordings": thz.recordings,
    "Sweeps": thz.sweep,
}


def _public_classes(module: Any) -> dict[str, type]:
    members = {name: getattr(module, name) for name in module.__all__}
    return {n: c for n, c in members.items() if inspect.isclass(c) and not inspect.isabstract(c)}


def _signature(function: Any) -> str:
    parts = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind is parameter.KEYWORD_ONLY and "*" not in parts:
            parts.append("*")
        text = ("*" if parameter.kind is parameter.VAR_POSITIONAL else "") + parameter.name
        if parameter.default is not parameter.empty:
            default = getattr(parameter.default, "__name__", repr(parameter.default))
            text += "=" + re.sub(r"\(.*\)", "()", default)
        parts.append(text)
    return f"({', '.join(part for part in parts if part != 'self')})"


def _markdown(documented: Any) -> str:
    """A docstring, with its arguments as a list and its ports on lines of their own."""
    text, _, arguments = (
        (inspect.getdoc(documented) or "").replace("``", "`").partition("\nArgs:\n")
    )
    text = re.sub(r"(?<!\n)\n(?=(Outputs?|Messages?)\b)", "\n\n", text.strip())
    arguments = re.sub(r"^    (\w+):", r"- `\1`:", arguments, flags=re.MULTILINE)
    return f"{text}\n\n{arguments.replace(' ' * 8, '  ')}".strip()


def _members(kind: Any) -> list[str]:
    """Its own, and those of our base classes that have no entry of their own."""
    bases = [
        base
        for base in getattr(kind, "__mro__", ())
        if base is kind
        or (base.__module__.startswith(thz.__name__) and not issubclass(thz.Block, base))
    ]
    return list(dict.fromkeys(name for base in bases for name in vars(base)))


def _entry(name: str, kind: Any) -> str:
    call = "" if kind is thz.Block else f"`{name}{_signature(kind)}`\n\n"
    methods = [
        f"- `.{method}{_signature(member) if callable(member) else ''}`: "
        + " ".join((inspect.getdoc(member) or "").replace("``", "`").split("\nArgs:")[0].split())
        for method in _members(kind)
        if not method.startswith("_")
        and (inspect.isroutine(member := getattr(kind, method)) or isinstance(member, property))
    ]
    listed = "\n\nMembers:\n\n" + "\n".join(methods) if methods else ""
    return f"### {name}\n\n{call}{_markdown(kind)}{listed}\n"


def _reference() -> str:
    parts = ["# Block reference\n\n<!-- Written by tools/generate.py from the docstrings. -->\n"]
    for title, module in SECTIONS.items():
        parts.append(f"## {title}\n\nThese are in `{module.__name__.removeprefix('gnuradio.')}`.\n")
        parts += [_entry(name, kind) for name, kind in _public_classes(module).items()]
        parts += [
            _entry(n, f) for n in module.__all__ if inspect.isfunction(f := getattr(module, n))
        ]
    return "\n".join(parts)


def generated_files() -> dict[Path, str]:
    """What each derived file should hold."""
    contents = {
        ROOT / "docs/blocks.md": _reference(),
        ROOT / "python/thz/_native.pyi": stubs.text(),
    }
    for name, kind in _public_classes(thz).items():
        if issubclass(kind, thz.Block | gr.hier_block2) and kind not in (thz.Block, thz.chain):
            path = ROOT / f"grc/thz_{name}.block.yml"
            is_hardware = name in hardware_blocks.BLOCKS
            text = hardware_blocks.block_file(name) if is_hardware else path.read_text()
            # Companion shows the whole docstring by itself, below this summary.
            summary = json.dumps(_markdown(kind).splitlines()[0], ensure_ascii=False)
            contents[path] = f"{text.partition('documentation:')[0]}documentation: {summary}\n"
    return contents


if __name__ == "__main__":
    for target, content in generated_files().items():
        target.write_text(content)
