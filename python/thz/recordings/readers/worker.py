# SPDX-License-Identifier: GPL-3.0-or-later
"""A program that runs the libraries which a damaged file can crash, hang or exhaust.

Each line of its input asks for one job, which runs in a fork under limits of time and memory and
writes to a file. The answer is a line with the fork's status. It imports nothing of the package.
"""

import importlib
import json
import math
import os
import re
import resource
import sys
import warnings
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

MAX_ENTRIES = 2**18
MAX_LOADED_VALUES = 2**27
MAX_CHUNK_BYTES = 2**30
MAX_DEPTH = 16
MAX_EXPANSION = 2000
"""Of a file as it is unpacked. Deflate reaches 1,032."""
_MAX_CELLS = 4096
_SLAB_LEN, _SLAB_CHUNKS = 2**21, 2**13
# Deflate, shuffle, Fletcher, SZIP, n-bit, scale-offset and LZF. Any other would load a plugin.
_FILTERS = {1, 2, 3, 4, 5, 6, 32000}
_NUMERIC = re.compile(r"double|single|u?int\d+|logical")

Entry = dict[str, Any]
"""The `path` of names, and a `problem` or else `shape`, `dtype` and what else is known."""


def _entry(path: list[str], shape: tuple[int, ...], dtype: Any, **more: Any) -> Entry:
    described = dtype.str
    if dtype.names:
        fields = [(name, *dtype.fields[name][:2]) for name in dtype.names]
        names, formats, offsets = zip(*((n, kind.str, at) for n, kind, at in fields), strict=True)
        described = dict(names=names, formats=formats, offsets=offsets, itemsize=dtype.itemsize)  # noqa: C408
    return {"path": path, "shape": [int(n) for n in shape], "dtype": described, **more}


def _scalar(array: Any) -> float | None:
    return float(array.flat[0]) if array.size == 1 and array.dtype.kind in "iuf" else None


def _in_matlab(path: list[str], value: Any) -> Iterator[tuple[list[str], Any]]:
    """The leaves of structs and cells, under the names that MATLAB would use."""
    is_nested = isinstance(value, np.ndarray) and (value.dtype.names or value.dtype.kind == "O")
    if not is_nested or value.size > _MAX_CELLS or len(path) > MAX_DEPTH:
        yield path, value
        return
    for n, item in enumerate(value.ravel("F"), 1):
        if value.dtype.names:
            name = path[-1] + (f"({n})" if value.size > 1 else "")
            for field in value.dtype.names:
                yield from _in_matlab([*path[:-1], name, field], item[field])
        else:
            yield from _in_matlab([*path[:-1], f"{path[-1]}{{{n}}}"], item)


def _load_matlab(source: str, wanted: list[str]) -> Iterator[tuple[str, list[str], Any]]:
    """MATLAB stores doubles as integers where they fit, and those are not to be scaled.

    SciPy can restore the class, but then drops imaginary parts. So that is only a second look.
    """
    from scipy.io import loadmat

    def leaves(names: list[str], **options: bool) -> Iterator[tuple[str, list[str], Any]]:
        loaded = loadmat(source, appendmat=False, variable_names=names, **options) if names else {}
        for name in names:
            yield from ((name, *leaf) for leaf in _in_matlab([name], loaded[name]))

    def is_integer(value: Any) -> bool:
        return isinstance(value, np.ndarray) and value.dtype.kind in "iu"

    stored = list(leaves(wanted))
    doubted = list({name for name, _, value in stored if is_integer(value) and value.size > 1})
    restored = {tuple(path): value for _, path, value in leaves(doubted, mat_dtype=True)}
    for name, path, value in stored:
        yield name, path, restored.get(tuple(path), value) if is_integer(value) else value


def list_matlab(source: str) -> Iterator[Entry]:
    """Versions 4 to 7. Large arrays outside structs and cells are not loaded."""
    from scipy.io import whosmat

    small = []
    for name, shape, kind in whosmat(source, appendmat=False):
        if kind in ("struct", "cell") or (_NUMERIC.fullmatch(kind) and math.prod(shape) <= 1):
            small.append(name)
        elif name == "__function_workspace__":
            continue
        elif not _NUMERIC.fullmatch(kind):
            yield {"path": [name], "problem": f"of the class {kind}"}
        elif math.prod(shape) > MAX_LOADED_VALUES:
            limit = f"past the limit of {MAX_LOADED_VALUES:,} values: save it with the flag -v7.3"
            yield {"path": [name], "shape": shape, "problem": limit}
        else:
            yield {"path": [name], "shape": shape, "class": kind, "key": [name, [name]]}
    for name, path, value in _load_matlab(source, small):
        if isinstance(value, np.ndarray) and value.dtype.kind in "biufc":
            yield _entry(path, value.shape, value.dtype, value=_scalar(value), key=[name, path])
        else:
            yield {"path": path, "problem": "no array of numbers"}


def copy_matlab(source: str, key: list[Any]) -> Any:
    """The whole of one array."""
    return next(value for _, path, value in _load_matlab(source, key[:1]) if path == key[1])


def _open_hdf5(source: str) -> Any:
    """Through a file object, with which the library can open no other HDF5 file."""
    import h5py

    return h5py.File(Path(source).open("rb"), "r")


def _danger(dataset: Any, file_bytes: int) -> str | None:
    """Why a dataset must not be read. Even the shape of a virtual one comes from other files."""
    import h5py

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


def list_hdf5(source: str) -> Iterator[Entry]:
    """Datasets and numeric attributes. Only hard links and MATLAB's references are followed."""
    import h5py

    file, file_bytes, seen = _open_hdf5(source), Path(source).stat().st_size, set()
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
        if kind not in ("", "struct", "cell") and not _NUMERIC.fullmatch(kind):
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
        elif is_matlab and h5py.check_dtype(ref=node.dtype) and node.size <= _MAX_CELLS:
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
            yield _entry(
                path,
                node.shape[::-1] if is_matlab else node.shape,
                np.dtype(bool) if kind == "logical" else dtype,
                value=_scalar(np.asarray(node[()])) if node.size == 1 else None,
                start=node.id.get_offset() if is_plain and is_written else None,
                is_transposed=is_matlab,
                key=key,
            )

    return walk(file, [], [])


def copy_hdf5(source: str, key: list[Any], index: list[int | None], start: int) -> Any:
    """Whole chunks from `start`, along the axis where `index` has None."""
    file = node = _open_hdf5(source)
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


def _traces(source: str) -> Any:
    import RigolWFM

    model = RigolWFM.detect_model(source)
    if model == "yokogawa_wvf":  # Its header names other files.
        raise ValueError("Yokogawa's pairs of files are not read")
    return RigolWFM.Wfm.from_file(source, model)


def list_scope(source: str) -> Iterator[Entry]:
    """The analogue channels that RigolWFM finds."""
    found = _traces(source)
    for n, trace in enumerate(found.channels):
        if trace.volts is not None and len(trace.volts):
            more = {"interval": float(trace.seconds_per_point), "model": str(found.header_name)}
            yield _entry([str(trace.name)], (len(trace.volts),), np.dtype("f4"), key=n, **more)


def copy_scope(source: str, key: int) -> Any:
    """The whole of one channel, in volts."""
    return np.asarray(_traces(source).channels[key].volts, np.float32)


_JOBS: dict[str, tuple[str, Any, Any]] = {
    "matlab": ("scipy.io", list_matlab, copy_matlab),
    "hdf5": ("h5py", list_hdf5, copy_hdf5),
    "scope": ("RigolWFM", list_scope, copy_scope),
}


def _limit(kind: int, most: int) -> None:
    ceiling = resource.getrlimit(kind)[1]
    most = most if ceiling == resource.RLIM_INFINITY else min(most, ceiling)
    resource.setrlimit(kind, (most, most))


def _do(kind: str, source: str, target: str, *arguments: Any) -> int:
    """Lists the file, or with arguments copies an array. On failure the target has the cause."""
    try:
        size = Path(source).stat().st_size
        held = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        _limit(resource.RLIMIT_AS, held + min(2**28 + MAX_EXPANSION * size, 2**33))
        _limit(resource.RLIMIT_CPU, 5 + min(size // 2**18, 600))
        _limit(resource.RLIMIT_CORE, 0)
        if arguments:
            with Path(target).open("wb") as file:
                np.save(file, _JOBS[kind][2](source, *arguments), allow_pickle=False)
        else:
            entries = list(islice(_JOBS[kind][1](source), MAX_ENTRIES + 1))
            if len(entries) > MAX_ENTRIES:
                raise ValueError(f"it has more than the limit of {MAX_ENTRIES:,} entries")
            Path(target).write_text(json.dumps(entries, default=int))
    except Exception as error:
        cause = (
            "it would unpack past the limit of memory" if isinstance(error, MemoryError) else error
        )
        Path(target).write_text(str(cause)[:1000] or type(error).__name__, errors="replace")
        return 1
    return 0


def _serve() -> None:
    answers = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)  # Libraries print.
    for line in sys.stdin:
        job = json.loads(line)
        try:
            importlib.import_module(_JOBS[job[0]][0])
        except ImportError as error:
            print(json.dumps(error.name or _JOBS[job[0]][0]), file=answers)
            continue
        if (fork := os.fork()) == 0:
            status = 2
            try:
                warnings.simplefilter("ignore")
                status = _do(*job)
            finally:
                os._exit(status)
        print(os.waitstatus_to_exitcode(os.waitpid(fork, 0)[1]), file=answers)


if __name__ == "__main__":
    _serve()
