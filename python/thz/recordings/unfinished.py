# SPDX-License-Identifier: GPL-3.0-or-later
"""The files of a recording in a flowgraph, from each start to the next stop.

Whatever its format, it grows as a SigMF pair with "unfinished" in its name, whose data file already
is the target's, with room for the header. So it opens at any moment, and to finish is to rename.
"""

import itertools
import os
import shutil
import tempfile
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

from .. import _native
from ..core import checks, files
from . import sigmf_files, sigmf_metadata
from .tags import Description
from .target import MAX_MAT_VALUES, Target, write_mat

_STEM_BYTES = 200  # A file's name may have 255.


@dataclass(frozen=True)
class _Finished:
    """What it takes to go on with a recording."""

    count: int
    metadata: bytes
    status: os.stat_result

    def is_at(self, path: Path) -> bool:
        """Some disks do not keep a file's number, and some programs touch its time."""
        with suppress(OSError):
            now, then = path.stat(), self.status
            is_same = now.st_ino == then.st_ino or now.st_mtime_ns == then.st_mtime_ns
            return is_same and now.st_size == then.st_size
        return False


class Unfinished:
    """Opens and closes the files for a Recorder.

    A block cannot tell a stop from a lock. So each stop finishes the recording, and each start
    takes it up again, unless it has been moved away.
    """

    def __init__(self, target: Target, given: Description) -> None:
        self._target, self._given = target, given
        self._final = Path(target.data_path).resolve()
        self._header = target.header(0, given.sample_rate)
        self._finished: _Finished | None = None
        self._open = ExitStack()
        try:
            tempfile.TemporaryFile(dir=self._final.parent).close()
        except OSError as error:
            raise ValueError(f"cannot write {target.path}: {error.strerror}") from None

    def open(self) -> _native.RecorderFiles:
        """Makes the pair. It takes the place of no file."""
        target, earlier = self._target, self._finished
        if earlier and not earlier.is_at(self._final):
            earlier = None
        try:
            with ExitStack() as undo:
                self._meta, self._data = self._reserved(undo)
                self._meta.write(
                    earlier.metadata
                    if earlier
                    else sigmf_metadata.unfinished(
                        target.datatype, target.channels, self._given, len(self._header)
                    )
                )
                self._meta.flush()
                self._data.write(self._header)
                self._data.flush()
                if earlier and target.format == "mat":
                    self._copy_mat()
                undo.pop_all()
            if earlier and target.format != "mat":
                self._take_back(earlier.count)
        except OSError as error:
            self._close_files()
            raise ValueError(f"cannot write {target.path}: {error.strerror}") from None
        self._finished = None
        return _native.RecorderFiles(
            _printable(self._meta.name),
            self._data.fileno(),
            self._meta.fileno(),
            len(self._header),
            earlier.count if earlier else 0,
        )

    def _reserved(self, undo: ExitStack) -> tuple[BinaryIO, BinaryIO]:
        name = self._final.name.removesuffix(sigmf_files.DATA)
        stem = os.fsencode(name)[:_STEM_BYTES].decode(errors="ignore")
        for number in itertools.count(1):
            mark = "unfinished" if number == 1 else f"unfinished-{number}"
            paths = sigmf_files.pair(self._final.with_name(f"{stem}.{mark}{sigmf_files.META}"))
            with suppress(FileExistsError), ExitStack() as attempt:
                made = []
                for path in paths:
                    made.append(self._open.enter_context(path.open("x+b")))
                    attempt.callback(path.unlink)
                    with suppress(OSError):  # There may be no old file, or no modes on this disk.
                        path.chmod(self._final.stat().st_mode & 0o777 | 0o600)
                undo.push(attempt.pop_all())
                break
        return made[0], made[1]

    def _copy_mat(self) -> None:
        from scipy.io import loadmat

        self._data.write(loadmat(self._final)["samples"].astype(np.complex64).tobytes())
        self._data.flush()

    def _take_back(self, count: int) -> None:
        path = self._final.replace(self._data.name)
        self._data = self._open.enter_context(path.open("r+b"))
        self._data.truncate(len(self._header) + self._target.data_bytes(count))
        if self._target.is_pair:
            sigmf_files.pair(self._target.path)[0].resolve().unlink(missing_ok=True)

    def _close_files(self) -> None:
        with suppress(OSError):  # A full disk has been told of already.
            self._open.close()

    def close(self, count: int | None) -> list[str]:
        """Finishes a recording of so many items, or with None leaves it. Returns warnings."""
        try:
            return [] if count is None else list(map(_printable, self._finish(count)))
        except (OSError, ValueError) as error:
            self._close_files()
            with suppress(OSError):  # An archive may have a part of its end.
                os.truncate(
                    self._data.name, len(self._header) + self._target.data_bytes(count or 0)
                )
            cause = getattr(error, "strerror", None) or error
            raise ValueError(
                _printable(
                    f"cannot finish {self._target.path}: {cause}. What was received is in "
                    f"{self._meta.name}"
                )
            ) from None
        finally:
            self._close_files()

    def _finish(self, count: int) -> list[str]:
        if count == 0 and self._final.exists():
            warnings = [f"no samples came, so {self._target.path} is left as it was"]
        else:
            self._meta.seek(0)
            metadata = self._meta.read()
            description, unsound = sigmf_metadata.described(sigmf_metadata.parse(metadata), count)
            self._put_in_place(count, description)
            self._finished = _Finished(count, metadata, self._final.stat())
            warnings = self._target.losses(description)
            if unsound:
                warnings.append(f"{unsound:,} tags had values that make no sense, and are left out")
        Path(self._data.name).unlink(missing_ok=True)
        Path(self._meta.name).unlink(missing_ok=True)
        return warnings

    def _put_in_place(self, count: int, description: Description) -> None:
        target = self._target
        if target.format == "mat":
            size = checks.integer(
                "the size of a .mat file", count * target.channels, 0, MAX_MAT_VALUES
            )
            self._data.seek(0)
            with files.writing(self._final) as file:
                write_mat(
                    file, np.fromfile(self._data, np.complex64, size).reshape(-1, target.channels)
                )
            return
        # Before the metadata of an older pair is replaced.
        if not Path(self._data.name).exists():
            raise ValueError("its unfinished file has been moved or deleted")
        target.complete(self._data, count, description)
        with suppress(OSError):
            shutil.copymode(self._final, self._data.name)
        Path(self._data.name).replace(self._final)


def _printable(text: str) -> str:
    """A file's name need not be UTF-8."""
    return text.encode(errors="replace").decode()
