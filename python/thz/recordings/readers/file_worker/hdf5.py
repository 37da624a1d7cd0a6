# SPDX-License-Identifier: GPL-3.0-or-later
"""HDF5 files, by h5py. Nothing is read that lies in another file or needs a plugin."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from .listing import MAX_CELLS, MAX_DEPTH, MAX_EXPANSION, NUMERIC, Entry, entry, scalar

MAX_CHUNK_BYTES = 2**30
_SLAB_LEN, _SLAB_CHUNKS = 2**21, 2**13
# Deflate, shuffle, Fletcher, SZIP, n-bit, scale-offset and LZF. Any other would load a plugin.
_FILTERS = {1, 2, 3, 4, 5, 6, 32000}


def _open(source: str) -> Any:
    """Through a file object, with which the library can open no other HDF5 file."""
    return h5py.File(Path(source).open("rb"), "r")


def _danger(dataset: Any, file_bytes: int) -> str | None:
    """Why a dataset must not be read. Even the shape of a virtual one comes from other files."""
    plan = dataset.id.get_create_plist()
    if plan.get_layout() == h5py.h5d.VIRTUAL or plan.get_external_count():
        return "stored in other files, which are never opened"
    if strange := {plan.get_filter(n)[0] for n in range(plan.get_nfilters())} - _FILTERS:
        return f"packed with the filter {min(strange)}, a plugin, which is never loaded"
    if dataset.shape is None:
        return "empty"
    if math.prod(dataset.chunks or ()) * dataset.dtype.itemsize > MAX_CHUNK_BYTES:
        return f"stored in chunks past the limit of {MAX_CHUNK_BYTES:,} bytes"
    if math.prod(dataset.shape) * dataset.dtype.itemsize > MAX_EXPANSION * file_bytes:
        return f"declared as more than {MAX_EXPANSION:,} times the size of the file"
    return None


def _numbers_of(dtype: Any) -> Any:
    """The type without its fields of text and the like, or None if nothing is left."""
    if not dtype.names:
        return dtype if dtype.kind in "biufc" else None
    kept = [(name, dtype[name]) for name in dtype.names if dtype[name].kind in "biufc"]
    return dtype if len(kept) == len(dtype.names) else np.dtype(kept) if kept else None


def _attribute(node: Any, name: str) -> Any:
    """One number or short text. Others are not read."""
    try:
        stored = node.attrs.get_id(name)
        is_simple = stored.dtype.kind in "iufS" and math.prod(stored.shape) == 1
    except (KeyError, TypeError):
        return None
    return np.asarray(node.attrs[name]).flat[0] if is_simple else None


def entries(source: str) -> Iterator[Entry]:
    """Datasets and numeric attributes. Only hard links and MATLAB's references are followed."""
    file, file_bytes, seen = _open(source), Path(source).stat().st_size, set()
    with Path(source).open("rb") as plain:
        is_matlab = plain.read(6) == b"MATLAB"

    def walk(node: Any, path: list[str], key: list[Any]) -> Iterator[Entry]:
        if len(key) > 2 * MAX_DEPTH:
            yield {"path": path, "problem": "nested too deeply"}
            return
        for name in () if is_matlab else node.attrs:
            if isinstance(value := _attribute(node, name), np.number):
                yield {"path": [*path, str(name)], "value": float(value)}
        kind = bytes(_attribute(node, "MATLAB_class") or b"").decode() if is_matlab else ""
        if kind not in ("", "struct", "cell") and not NUMERIC.fullmatch(kind):
            yield {"path": path, "problem": f"of the class {kind}"}
        elif "MATLAB_sparse" in node.attrs or "MATLAB_empty" in node.attrs:
            yield {"path": path, "problem": "sparse or empty"}
        elif isinstance(node, h5py.Dataset):
            yield from dataset(node, path, key, kind)
        elif isinstance(node, h5py.Group) and node.id not in seen:
            seen.add(node.id)
            for name in node:
                if is_matlab and name.startswith("#"):
                    continue
                if isinstance(node.get(name, getlink=True), h5py.HardLink):
                    yield from walk(node[name], [*path, name], [*key, name])
                else:
                    yield {"path": [*path, name], "problem": "a link, which is never followed"}

    def dataset(node: Any, path: list[str], key: list[Any], kind: str) -> Iterator[Entry]:
        if problem := _danger(node, file_bytes):
            yield {"path": path, "problem": problem, "is_barred": True}
        elif is_matlab and h5py.check_dtype(ref=node.dtype) and node.size <= MAX_CELLS:
            for n, reference in enumerate(node[()].flat):
                named = [*path[:-1], f"{path[-1]}{{{n + 1}}}"]
                if kind != "cell" and len(path) > 1:
                    named = [*path[:-2], f"{path[-2]}({n + 1})", path[-1]]
                yield from walk(file[reference], named, [*key, n])
        elif (dtype := _numbers_of(node.dtype)) is None:
            yield {"path": path, "problem": "no array of numbers"}
        else:
            is_plain = dtype == node.dtype and node.id.get_type() == h5py.h5t.py_create(dtype)
            is_written = node.id.get_storage_size() == node.size * dtype.itemsize
            yield entry(
                path,
                node.shape[::-1] if is_matlab else node.shape,
                np.dtype(bool) if kind == "logical" else dtype,
                value=scalar(np.asarray(node[()])) if node.size == 1 else None,
                start=node.id.get_offset() if is_plain and is_written else None,
                is_transposed=is_matlab,
                key=key,
            )

    return walk(file, [], [])


def copy(source: str, key: list[Any], index: list[int | None], start: int) -> Any:
    """Whole chunks from `start`, along the axis where `index` has None."""
    file = node = _open(source)
    for step in key:
        node = node[step] if isinstance(step, str) else file[node[()].flat[step]]
    if problem := _danger(node, Path(source).stat().st_size):
        raise ValueError(problem)
    if not node.shape:
        return np.asarray(node[()]).reshape(1)
    chunk = node.chunks[index.index(None)] if node.chunks else 1
    # The library keeps some kilobytes for each chunk that one read touches.
    count = min(max(1, _SLAB_LEN // chunk), _SLAB_CHUNKS) if node.chunks else _SLAB_LEN
    rows = slice(start, start + chunk * count)
    dtype = _numbers_of(node.dtype)
    view = node if dtype == node.dtype else node.fields(list(dtype.names))
    return np.asarray(view[tuple(rows if n is None else n for n in index)])
