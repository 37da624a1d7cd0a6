# SPDX-License-Identifier: GPL-3.0-or-later
"""From the link that a spec names to something that a worker can run."""

import hashlib
import inspect
import numbers
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..core import checks, files
from .coded import Coded, CodedCount
from .flowgraph import compile_flowgraph
from .links import BUILT_IN, BuiltIn
from .program import Program
from .spec import Spec, Values, is_file_link

MAX_LINK_BYTES = 2**24
USER_BATCH_TRIALS = 200_000

Batch = Callable[..., tuple[int, int] | CodedCount]
"""Takes `seed` and `trials` by name, and returns errors and trials, or with a code more."""


@dataclass(frozen=True)
class Link:
    """One call for each point. `digest` changes with a user's code or twin."""

    points: list[Batch]
    unit: str = ""
    batch_trials: int = USER_BATCH_TRIALS
    digest: str = ""
    is_coded: bool = False


def resolve(spec: Spec) -> Link:
    """Checks all that can be checked of each point without running it."""
    if callable(spec.link):
        return Link(_bound(spec, spec.link, spec.link), digest=_digest(_source(spec.link)))
    if not is_file_link(spec.link):
        try:
            kind = BUILT_IN[checks.choice("link", spec.link, BUILT_IN)]
        except ValueError as error:
            raise ValueError(f"{error} (or name FILE.grc, or FILE.py:FUNCTION)") from None
        link = _built_in(spec, kind)
        if spec.link != "twin":
            return link
        paths = dict.fromkeys(point["twin"] for point in spec.points())
        twins = (files.read_bytes("the twin", each, MAX_LINK_BYTES) for each in paths)
        return replace(link, digest=_digest(b"".join(twins)))

    is_flowgraph = spec.link.lower().endswith(".grc")
    file, _, name = (spec.link, "", "") if is_flowgraph else spec.link.rpartition(":")
    if not (is_flowgraph or name.isidentifier()):
        checks.refuse("link", Path(spec.link).name, "followed by its function: FILE.py:FUNCTION")
    path = Path(file).absolute()
    content = files.read_bytes("the link", path, MAX_LINK_BYTES)
    if is_flowgraph:
        flowgraph = compile_flowgraph(path, spec.parameters)
        _check_names(spec, [each for each in flowgraph.parameters if each != "seed"])
        points: list[Batch] = [partial(flowgraph, **point) for point in spec.points()]
    else:
        program = Program(((path.stem, content),), str(path.parent))
        points = _bound(spec, _function(program, name, path), partial(_call, program, name))
    return Link(points, digest=_digest(content))


def _built_in(spec: Spec, kind: type[BuiltIn]) -> Link:
    code = inspect.Parameter("code", inspect.Parameter.KEYWORD_ONLY, default=None)
    _check_signature(spec, [*inspect.signature(kind).parameters.values(), code])
    if "code" not in spec.parameters:
        return Link([kind(**point) for point in spec.points()], kind.UNIT, kind.BATCH_TRIALS)

    def coded(code: str, **others: Any) -> Coded:
        return Coded.around(kind(**others), code)

    return Link([coded(**point) for point in spec.points()], "bit", kind.BATCH_TRIALS, "", True)


def _call(program: Program, name: str, /, **arguments: Any) -> Any:
    return program.get(name)(**arguments)


def _function(program: Program, name: str, path: Path) -> Any:
    try:
        function = program.get(name)
    except (Exception, SystemExit) as error:
        raise ValueError(f"the link {path} does not load: {error!r}") from error
    if not callable(function):
        raise ValueError(
            f"{path} has no function {name!r}{checks.suggestion(name, program.names())}"
        )
    return function


def _bound(spec: Spec, function: Any, call: Batch) -> list[Batch]:
    parameters = inspect.signature(function).parameters
    if not {"seed", "trials"} <= parameters.keys():
        raise ValueError("a link's function must take the arguments seed and trials")
    _check_signature(spec, [p for p in parameters.values() if p.name not in ("seed", "trials")])
    return [partial(call, **point) for point in spec.points()]


def _check_signature(spec: Spec, parameters: Iterable[inspect.Parameter]) -> None:
    named = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    if not any(p.kind == p.VAR_KEYWORD for p in parameters):
        _check_names(spec, [p.name for p in named])
    for parameter in named:
        if parameter.default is parameter.empty and parameter.name not in spec.parameters:
            raise ValueError(f"the link needs the parameter {parameter.name}")


def _check_names(spec: Spec, known: Collection[str]) -> None:
    for name in spec.parameters:
        if name not in known:
            hint = checks.suggestion(name, known) or f": it has {', '.join(known) or 'none'}"
            raise ValueError(f"the link has no parameter {name!r}{hint}")


def _source(function: Any) -> bytes:
    """Its code, and the plain values that are bound to it."""
    if isinstance(function, partial):
        return _source(function.func) + _plain([*function.args, *function.keywords.items()])
    try:
        if not hasattr(function, "__code__"):
            return inspect.getsource(type(function)).encode() + _plain(vars(function).items())
        bound = inspect.getclosurevars(function)
        values = [*bound.nonlocals.items(), *bound.globals.items(), function.__defaults__]
        try:
            return inspect.getsource(function).encode() + _plain(values)
        except OSError:  # It was typed at a prompt.
            return bytes(function.__code__.co_code) + _plain(
                [*function.__code__.co_consts, *values]
            )
    except (OSError, TypeError, ValueError):
        return b""


def _plain(values: Iterable[Any]) -> bytes:
    """Other objects have no text that stays the same from one run to the next."""
    parts = []
    for value in values:
        if isinstance(value, tuple):
            parts.append(_plain(value))
        elif isinstance(value, np.ndarray) and value.dtype.kind in "biufc":
            parts.append(value.tobytes())
        elif isinstance(value, str | numbers.Number):
            parts.append(repr(value).encode())
    return b",".join(parts)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()


def describe(point: Values) -> str:
    """A point, for a message."""
    return ", ".join(f"{name} = {value!r}" for name, value in point.items()) or "the only point"
