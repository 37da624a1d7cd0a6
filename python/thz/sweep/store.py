# SPDX-License-Identifier: GPL-3.0-or-later
"""The folder of a sweep. sweep.json holds all of it, and the other files are written from that."""

import fcntl
import json
import os
import platform
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field
from importlib import metadata
from pathlib import Path
from typing import Any

from .. import _native
from ..core import checks, files, plots
from ..core.error_rate import Tally
from ..recordings.text import decode
from .batches import Rule
from .coded import CodedTally
from .results import Point, Results, as_csv, has_code
from .spec import MAX_BATCH_TRIALS, Spec, Values, as_toml, canonical, table_of

FORMAT = "gr-thz sweep"
# A sweep with no code needs nothing of version 2, so it stays open to older releases.
UNCODED_VERSION, CODED_VERSION = 1, 2
STATE, TABLE, PLOT, SPEC, VERSIONS = (
    "sweep.json",
    "results.csv",
    "results.png",
    "spec.toml",
    "versions.json",
)
FAILURE = "failure.txt"
MAX_BYTES = 2**25


@dataclass
class State:
    """A spec, the counts of each point so far, and the versions of each run that added to them."""

    spec: Values
    link_digest: str
    unit: str
    batch_trials: int
    tallies: list[Tally]
    versions: list[Values] = field(default_factory=list)

    @property
    def is_coded(self) -> bool:
        """Whether frames and soft bits are counted too."""
        return any(isinstance(tally, CodedTally) for tally in self.tallies)

    def results(self) -> Results:
        """The points that have ended."""
        spec = Spec(**self.spec)
        rule = Rule(spec.min_errors, spec.max_trials, self.batch_trials)
        points = [
            _point(point, tally)
            for point, tally in zip(spec.points(), self.tallies, strict=True)
            if rule.is_met(tally)
        ]
        return Results(self.spec, self.unit, points, len(self.tallies) - len(points))


def _point(parameters: Values, tally: Tally) -> Point:
    if not isinstance(tally, CodedTally):
        return Point(parameters, tally.count())
    information = tally.information.result(tally.frames)
    return Point(parameters, tally.count(), tally.frames.count(), information)


def load(folder: files.PathLike) -> Results:
    """The results that a sweep stored there, whether it has ended or not."""
    return _read(folder).results()


def _read(folder: files.PathLike) -> State:
    path = Path(folder) / STATE
    text = decode(files.read_bytes("the sweep", path, MAX_BYTES))
    try:
        content = json.loads(text)
        checks.choice("format", content.pop("format"), [FORMAT])
        version = checks.integer("version", content.pop("version"), 1, 2**31)
        if version > CODED_VERSION:
            raise ValueError(f"it has version {version}, and needs a newer gr-thz")
        tally = CodedTally.restored if version == CODED_VERSION else Tally
        state = State(**content | {"tallies": [tally(**each) for each in content["tallies"]]})
        state.spec = table_of(Spec(**state.spec))
        state.batch_trials = checks.integer("batch_trials", state.batch_trials, 1, MAX_BATCH_TRIALS)
        checks.choice("unit", state.unit, ("bit", "symbol", ""))
        checks.instance("versions", state.versions, list)
        if state.is_coded != has_code(state.spec, state.unit):
            raise ValueError(f"its spec does not suit version {version}")
        state.results()
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
        cause = error if isinstance(error, ValueError) else repr(error)
        raise ValueError(f"cannot read the sweep {path}: {cause}") from None
    return state


@contextmanager
def opened(out: files.PathLike, state: State, link_changed: bool) -> Iterator[Callable[[], None]]:
    """Takes the folder's counts into `state`, and gives a call that saves it. The end does too."""
    folder = files.make_folder(out)
    with _locked(folder):
        if (folder / STATE).exists():
            _resume(state, _read(folder), folder, link_changed)
        else:
            _check_free(folder, state)
        before = [tally.batches for tally in state.tallies]

        def save() -> None:
            now = _versions() | ({"link_sha256": state.link_digest} if state.link_digest else {})
            if now not in state.versions and before != [each.batches for each in state.tallies]:
                state.versions.append(now)
            version = CODED_VERSION if state.is_coded else UNCODED_VERSION
            _write(folder / STATE, _json({"format": FORMAT, "version": version, **asdict(state)}))
            _write(folder / TABLE, as_csv(state.results()))
            _write(folder / VERSIONS, _json(state.versions))

        save()
        if not (folder / SPEC).exists():
            _write(folder / SPEC, as_toml(state.spec).encode())
        try:
            yield save
        finally:
            save()
        if (results := state.results()).points:
            plots.save(results.plot(), folder / PLOT)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    handle = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise ValueError(f"another sweep is running in {folder}") from None
        except OSError:
            pass  # A cluster's file system may have no locks.
        yield
    finally:
        os.close(handle)


def _resume(state: State, stored: State, folder: Path, link_changed: bool) -> None:
    if key := _first_difference(state.spec, stored.spec):
        raise ValueError(f"{folder} holds another spec, which differs in {key}: name a new folder")
    has_counts = any(tally.batches for tally in stored.tallies)
    if state.link_digest != stored.link_digest and has_counts and not link_changed:
        raise ValueError(
            f"the link has changed since the counts in {folder} were made: name a new folder, or "
            "keep them with --link-changed"
        )
    # The parameters may have been listed in another order.
    by_point = dict(zip(map(canonical, Spec(**stored.spec).points()), stored.tallies, strict=True))
    state.tallies = [by_point[canonical(point)] for point in Spec(**state.spec).points()]
    state.batch_trials, state.versions = stored.batch_trials, stored.versions


def _first_difference(one: Values, other: Values) -> str | None:
    def flat(table: Values) -> dict[str, str]:
        return {
            k: canonical(v) for k, v in (table | table["parameters"]).items() if k != "parameters"
        }

    ours, theirs = flat(one), flat(other)
    return next((key for key in ours | theirs if ours.get(key) != theirs.get(key)), None)


def _check_free(folder: Path, state: State) -> None:
    taken = [name for name in (TABLE, PLOT, VERSIONS, SPEC, FAILURE) if (folder / name).exists()]
    with suppress(ValueError):  # The spec may well be the very file that is being run.
        if SPEC in taken and not _first_difference(table_of(Spec.load(folder / SPEC)), state.spec):
            taken.remove(SPEC)
    if taken:
        raise ValueError(f"{folder} has a {taken[0]} that is not this sweep's: name a new folder")


def _versions() -> Values:
    from gnuradio import gr

    return {
        "gr-thz": _native.version,
        "gnuradio": gr.version(),
        "python": platform.python_version(),
        **{name: metadata.version(name) for name in ("numpy", "scipy", "distributed")},
        "simd_target": _native.simd_target(),
    }


def _json(content: Any) -> bytes:
    return json.dumps(content, indent=1).encode() + b"\n"


def _write(path: Path, content: bytes) -> None:
    with files.writing(path) as file:
        file.write(content)
