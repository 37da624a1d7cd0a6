# SPDX-License-Identifier: GPL-3.0-or-later
"""Short reprs for results that hold arrays."""

import dataclasses
from typing import Any

import numpy as np

MOST_SHOWN = 8


def _brief(value: object) -> str:
    if isinstance(value, np.ndarray) and value.size > MOST_SHOWN:
        return f"<{value.dtype} array of shape {value.shape}>"
    if isinstance(value, list | tuple) and len(value) > MOST_SHOWN:
        return f"<{len(value)} items>"
    return brief(value) if dataclasses.is_dataclass(value) else repr(value)


def brief(self: Any) -> str:
    """The `__repr__` of a dataclass, with the size of each long field in place of its values."""
    shown = (each.name for each in dataclasses.fields(self) if each.repr)
    fields = ", ".join(f"{name}={_brief(getattr(self, name))}" for name in shown)
    return f"{type(self).__name__}({fields})"
