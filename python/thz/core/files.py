# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading the user's files with clear errors, and writing ours whole or not at all."""

import os
import secrets
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from . import checks

PathLike = str | os.PathLike[str]


def opened(what: str, path: PathLike) -> BinaryIO:
    """Opens a regular file, or raises a ValueError that names `what` and the path."""
    if not isinstance(path, str | os.PathLike):
        checks.refuse(what, path, "the path of a file")
    try:
        if not stat.S_ISREG(Path(path).stat().st_mode):
            raise ValueError(f"{what} {path} is not a regular file")
        return Path(path).open("rb")
    except OSError as error:
        raise ValueError(f"cannot read {what} {path}: {error.strerror}") from None


@contextmanager
def reading(what: str, path: PathLike) -> Iterator[BinaryIO]:
    """The same, and a failure while it is read is such a ValueError too."""
    try:
        with opened(what, path) as file:
            yield file
    except OSError as error:
        raise ValueError(f"cannot read {what} {path}: {error.strerror or error}") from None


def read_bytes(what: str, path: PathLike, limit: int) -> bytes:
    """The content of a file of at most `limit` bytes."""
    with reading(what, path) as file:
        size = os.fstat(file.fileno()).st_size
        if size > limit:
            raise ValueError(f"{what} {path} has {size:,} bytes; the limit is {limit:,}")
        return file.read(size)


def is_stream(path: PathLike) -> bool:
    """True for a pipe, a device, and "-", which stands for standard input or output."""
    target = Path(str(path))
    return path == "-" or (target.exists() and not (target.is_file() or target.is_dir()))


def make_folder(path: PathLike) -> Path:
    """Makes a folder for outputs, if it is not there."""
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ValueError(f"cannot make the folder {path}: {error.strerror}") from None
    return Path(path)


def check_output(path: PathLike, *inputs: PathLike) -> None:
    """Refuses, before any work is done, an output that cannot be written or that is an input."""
    if is_stream(path):
        return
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
    target = Path(path).resolve()
    partial = target.with_name(f".gr-thz-{secrets.token_hex(4)}.part")
    try:
        if is_stream(path):  # A pipe or a device cannot be replaced.
            with os.fdopen(os.dup(1), "wb") if path == "-" else Path(path).open("wb") as file:
                yield file
            return
        with partial.open("xb") as file:
            with suppress(OSError):  # There may be no old file, or no modes on this disk.
                shutil.copymode(target, partial)
            yield file
            settle(file)
        partial.replace(target)
    except OSError as error:
        if error.filename not in (None, os.fspath(partial)):
            raise
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        with suppress(OSError):
            partial.unlink()


def settle(file: BinaryIO) -> None:
    """Makes sure that what was written is on the disk."""
    file.flush()
    if stat.S_ISREG(os.fstat(file.fileno()).st_mode):
        os.fsync(file.fileno())
