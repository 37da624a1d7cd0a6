# SPDX-License-Identifier: GPL-3.0-or-later
"""MATLAB files before version 7.3, by SciPy."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.io import loadmat, whosmat

from .listing import MAX_CELLS, MAX_DEPTH, MAX_LOADED_VALUES, NUMERIC, Entry, entry, scalar


def _leaves(path: list[str], value: Any) -> Iterator[tuple[list[str], Any]]:
    """The leaves of structs and cells, under the names that MATLAB would use."""
    is_nested = isinstance(value, np.ndarray) and (value.dtype.names or value.dtype.kind == "O")
    if not is_nested or value.size > MAX_CELLS or len(path) > MAX_DEPTH:
        yield path, value
        return
    for n, item in enumerate(value.ravel("F"), 1):
        if value.dtype.names:
            name = path[-1] + (f"({n})" if value.size > 1 else "")
            for field in value.dtype.names:
                yield from _leaves([*path[:-1], name, field], item[field])
        else:
            yield from _leaves([*path[:-1], f"{path[-1]}{{{n}}}"], item)


def _load(source: str, names: list[str], **options: bool) -> Iterator[tuple[str, list[str], Any]]:
    loaded = loadmat(source, appendmat=False, variable_names=names, **options) if names else {}
    for name in names:
        yield from ((name, *leaf) for leaf in _leaves([name], loaded[name]))


def entries(source: str) -> Iterator[Entry]:
    """Versions 4 to 7. Large arrays outside structs and cells are not loaded."""
    small = []
    for name, shape, kind in whosmat(source, appendmat=False):
        if kind in ("struct", "cell") or (NUMERIC.fullmatch(kind) and math.prod(shape) <= 1):
            small.append(name)
        elif name == "__function_workspace__":
            continue
        elif not NUMERIC.fullmatch(kind):
            yield {"path": [name], "problem": f"of the class {kind}"}
        elif math.prod(shape) > MAX_LOADED_VALUES:
            limit = f"past the limit of {MAX_LOADED_VALUES:,} values: save it with the flag -v7.3"
            yield {"path": [name], "shape": shape, "problem": limit}
        else:
            yield {"path": [name], "shape": shape, "class": kind, "key": [name, [name]]}
    for name, path, value in _load(source, small):
        if isinstance(value, np.ndarray) and value.dtype.kind in "biufc":
            yield entry(path, value.shape, value.dtype, value=scalar(value), key=[name, path])
        else:
            yield {"path": path, "problem": "no array of numbers"}


def copy(source: str, key: list[Any]) -> Any:
    """The whole of one array.

    MATLAB stores doubles as integers where they fit, and those are not to be scaled. SciPy can
    restore the class, but then drops imaginary parts, so only integers get that second look.
    """

    def load(**options: bool) -> Any:
        return next(value for _, path, value in _load(source, key[:1], **options) if path == key[1])

    return load(mat_dtype=True) if (stored := load()).dtype.kind in "iu" else stored
