# SPDX-License-Identifier: GPL-3.0-or-later
"""Type stubs of the compiled module, from the signatures that pybind11 puts in its docstrings.

The general stub generators keep pybind11's own words, by which a tuple or an array is no `List`.
"""

import inspect
import re
from types import WrapperDescriptorType
from typing import Any

from gnuradio.thz import _native

HEADER = """# SPDX-License-Identifier: GPL-3.0-or-later
# Written by tools/generate.py from the bindings. The headers in include/ document the kernels.

from collections.abc import Callable, Sequence
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
"""

SPELLINGS = {
    r"gnuradio\.thz\._native\.": "",
    r"Annotated\[(.+?), FixedSize\(\d+\)\]": r"\1",
    r"\[\d+\]": "",
    r"\b(List|Tuple|Dict)\[": lambda match: match[0].lower(),
    r"\b(function\b|Callable\b(?!\[))": "Callable[..., Any]",
    r"\b(object|handle)\b": "Any",
    r"\btuple\b(?!\[)": "tuple[Any, ...]",
    r"\b(numpy\.)?dtype\b(?!\()": "np.dtype[Any]",
    r"numpy\.ndarray(?!\[)": "NDArray[Any]",
    r"numpy\.ndarray\[numpy": "NDArray[np",
    r"Union\[([^][]|\[[^][]*\])+\]": "Any",
    r"Optional\[((?:[^][]|\[[^][]*\])+)\]": r"\1 | None",
}
ARGUMENTS = {
    # pybind11 takes None for any pointer and never says so. For these the kernels allow it.
    r": (Amplifier|Oscillator|PhaseSearch)\b": r": \1 | None",
    r"self: \w+": "self",
    r"\blist\[": "Sequence[",
    r"NDArray\[np\.\w+\]": "ArrayLike",
}


def _respelled(text: str, spellings: dict[str, Any]) -> str:
    for pattern, replacement in spellings.items():
        text = re.sub(pattern, replacement, text)
    return text


def _function(name: str, bound: Any) -> str:
    signature = _respelled(bound.__doc__.splitlines()[0].partition("(")[2], SPELLINGS)
    arguments, _, result = signature.rpartition(") -> ")
    positional = ", /" if "arg0" in arguments else ""
    return f"def {name}({_respelled(arguments, ARGUMENTS)}{positional}) -> {result}: ..."


def _members(kind: type) -> list[str]:
    if values := getattr(kind, "__members__", None):
        types = dict.fromkeys(values, kind.__name__) | {
            "__members__": f"dict[str, {kind.__name__}]"
        }
        return ["name: str", *(f"{name}: ClassVar[{of}]" for name, of in types.items())]
    lines = []
    for name, member in vars(kind).items():
        has_constructor = name == "__init__" and not isinstance(member, WrapperDescriptorType)
        if name.startswith("_") and not has_constructor:
            continue
        if isinstance(member, property):
            lines.append(f"{name}: {_function(name, member.fget).split(' -> ')[1][:-5]}")
        elif isinstance(member, staticmethod):
            lines += ["@staticmethod", _function(name, member.__func__)]
        elif callable(member):
            lines.append(_function(name, member))
        else:
            lines.append(f"{name}: ClassVar[{type(member).__name__}]")
    return lines


def _entry(name: str, value: Any) -> str:
    if not inspect.isclass(value):
        return _function(name, value) if callable(value) else f"{name}: {type(value).__name__}"
    bases = ", ".join(x.__name__ for x in value.__bases__ if x.__module__ == _native.__name__)
    return "\n    ".join([f"class {name}({bases}):", *(_members(value) or ["..."])])


def text() -> str:
    """The whole file."""
    entries = [_entry(name, x) for name, x in vars(_native).items() if not name.startswith("_")]
    return "\n".join([HEADER, *entries])
