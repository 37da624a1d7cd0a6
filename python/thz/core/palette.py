# SPDX-License-Identifier: GPL-3.0-or-later
"""What Companion needs to know of a block besides its parameters: its place and its ports."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TypeVar

from .parameters import checked

T = TypeVar("T", bound=type)


@dataclass(frozen=True)
class Stream:
    """A stream port. `vlen` and `shown` are expressions in the block's parameters."""

    dtype: str = "complex"
    label: str = ""
    _: KW_ONLY
    vlen: str = ""
    optional: bool = False
    shown: str = ""


@dataclass(frozen=True)
class Message:
    """A message port."""

    name: str
    _: KW_ONLY
    optional: bool = True
    shown: str = ""


def messages(*names: str, shown: str = "") -> list[Message]:
    """Several ports that need not be connected."""
    return [Message(name, shown=shown) for name in names]


BITS, INDICES = Stream("byte", "bits"), Stream("byte", "symbols")
SIGNS = Stream("${ 'byte' if packed else 'complex' }")
SOFT_BITS = Stream("float", "soft", optional=True)

PALETTE: dict[type, "palette"] = {}


@dataclass(frozen=True)
class palette:
    """A class decorator that makes a block ``checked``, and gives it a place in Companion.

    Args:
        label: Its name there.
        category: Its folder under THz.
        inputs: Its ports.
        outputs: The same.
        rules: Conditions on several parameters, which turn the block red.
        variable: For a class of settings, the end of the id of its variable block.
    """

    label: str
    category: str
    inputs: Sequence[Stream | Message] = (Stream(),)
    outputs: Sequence[Stream | Message] = (Stream(),)
    rules: Sequence[str] = ()
    variable: str = ""

    def __call__(self, kind: T) -> T:
        """Enters the class."""
        PALETTE[kind] = self
        return checked(kind)
