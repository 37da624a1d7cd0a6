# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading the user's files with clear errors, and writing ours whole or not at all."""

import os
import secrets
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from . import checks

PathLike = str | os.PathLike[str]


@contextmanager
def reading(what: str, path: PathLike) -> Iterator[BinaryIO]:
    """Opens a regular file. Any failure is a ValueError that names `what` and the path."""
    if not isinstance(path, str | os.PathLike):
        checks.refuse(what, path, "the path of a file")
    try:
        if not stat.S_ISREG(Path(path).stat().st_mode):
            raise ValueError(f"{what} {path} is not a regular file")
        with Path(path).open("rb") as file:
            yield file
    except OSError as error:
        raise ValueError(f"cannot read {what} {path}: {error.strerror}") from None


def read_bytes(what: str, path: PathLike, limit: int) -> bytes:
    """The content of a file of at most `limit` bytes."""
    with reading(what, path) as file:
        size = os.fstat(file.fileno()).st_size
        if size > limit:
            raise ValueError(f"{what} {path} has {size:,} bytes; the limit is {limit:,}")
        return file.read(size)


def make_folder(path: PathLike) -> Path:
    """Makes a folder for outputs, if it is not there."""
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ValueError(f"cannot make the folder {path}: {error.strerror}") from None
    return Path(path)


def check_output(path: PathLike, *inputs: PathLike) -> None:
    """Refuses, before any work is done, an output that cannot be written or that is an input."""
    target = Path(path)
    if target.is_dir() or os.fspath(path).endswith(os.sep):
        raise ValueError(f"cannot write {path}: it is a folder")
    if not target.parent.is_dir():
        raise ValueError(f"cannot write {path}: there is no folder {target.parent}")
    if target.exists() and any(Path(other).exists() and target.samefile(other) for other in inputs):
        raise ValueError(f"cannot write {path}: it is also an input")


@contextmanager
def writing(path: PathLike) -> Iterator[BinaryIO]:
    """Opens a file that takes the place of `path` only once it is complete."""
    if Path(path).exists() and not Path(path).is_file():  # A pipe or a device cannot be replaced.
        with Path(path).open("wb") as file:
            yield file
        return
    target = Path(path).resolve()
    partial = target.with_name(f".gr-thz-{secrets.token_hex(4)}.part")
    try:
        with partial.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        partial.unlink(missing_ok=True)
