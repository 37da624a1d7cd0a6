# SPDX-License-Identifier: GPL-3.0-or-later
"""How an array is described to the process that asked, and the limits of all formats."""

import re
from typing import Any

MAX_LOADED_VALUES = 2**27
MAX_DEPTH = 16
MAX_CELLS = 4096
MAX_EXPANSION = 2000
"""Of a file as it is unpacked. Deflate reaches 1,032."""
NUMERIC = re.compile(r"double|single|u?int\d+|logical")
"""MATLAB's classes of numbers."""

Entry = dict[str, Any]
"""The `path` of names, and a `problem` or else `shape`, `dtype` and what else is known."""


def entry(path: list[str], shape: tuple[int, ...], dtype: Any, **more: Any) -> Entry:
    """For an array that can be read."""
    described = dtype.str
    if dtype.names:
        fields = [(name, *dtype.fields[name][:2]) for name in dtype.names]
        names, formats, offsets = zip(*((n, kind.str, at) for n, kind, at in fields), strict=True)
        described = dict(names=names, formats=formats, offsets=offsets, itemsize=dtype.itemsize)  # noqa: C408
    return {"path": path, "shape": [int(n) for n in shape], "dtype": described, **more}


def scalar(array: Any) -> float | None:
    """Its value, if it is one real number."""
    return float(array.flat[0]) if array.size == 1 and array.dtype.kind in "iuf" else None
