# SPDX-License-Identifier: GPL-3.0-or-later
"""Asks file_worker, in a process of its own, what a file holds and for copies of its arrays."""

import atexit
import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import binary

_TITLES = {"matlab": "MATLAB", "hdf5": "HDF5", "scope": "oscilloscope's"}
# "::" turns off HDF5's plugins, and the worker must have one thread since it forks.
_ENVIRONMENT = {"HDF5_PLUGIN_PRELOAD": "::", "OPENBLAS_NUM_THREADS": "1", "MPLBACKEND": "agg"}
# As a package by itself it loads neither GNU Radio nor the rest of this one.
_PROGRAM = (
    "import sys; sys.path.append(sys.argv[1]); import file_worker; sys.path.pop(); "
    "from file_worker.jobs import serve; serve()"
)


class _Worker:
    """It starts at the first job and stays, since its imports take a second."""

    def __init__(self) -> None:
        self._forget()
        os.register_at_fork(after_in_child=self._forget)
        atexit.register(self._stop)

    def _forget(self) -> None:
        self._lock = threading.Lock()
        self._process: Any = None

    def _stop(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            with suppress(OSError), process:
                if process.poll() is None:
                    os.killpg(process.pid, signal.SIGKILL)

    def run(self, *job: object) -> int | str:
        """The job's status, or the name of a package that is missing."""
        with self._lock:
            if self._process is None or self._process.poll() is not None:
                self._stop()
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-c", _PROGRAM, Path(__file__).parent],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    env=os.environ | _ENVIRONMENT,
                    start_new_session=True,
                    text=True,
                )
            try:
                print(json.dumps(job), file=self._process.stdin, flush=True)
                if not (answer := self._process.stdout.readline()):
                    raise OSError("the process that reads this format has ended")
            except BaseException:  # Its next answer would be to this job.
                self._stop()
                raise
        status: int | str = json.loads(answer)
        return status


_WORKER = _Worker()


@contextmanager
def _result(kind: str, path: Path, *arguments: object) -> Iterator[Path]:
    with tempfile.NamedTemporaryFile(prefix="gr-thz-") as target:
        status = _WORKER.run(kind, str(path.absolute()), target.name, *arguments)
        if isinstance(status, str):
            raise ModuleNotFoundError(f"No module named {status!r}", name=status)
        if status:
            cause = "its library crashed on it, or ran past the limit of time"
            if status == 1:
                cause = binary.text(" ".join(target.read().decode(errors="replace").split()))
            raise ValueError(f"it is cut short, damaged or no {_TITLES[kind]} file ({cause})")
        yield Path(target.name)


def entries(kind: str, path: Path) -> list[dict[str, Any]]:
    """What the file holds."""
    with _result(kind, path) as result:
        return list(json.loads(result.read_bytes()))


def copy(kind: str, path: Path, *arguments: object) -> NDArray[Any]:
    """An array or a part of one, mapped from a file that has no name."""
    with _result(kind, path, *arguments) as result:
        return np.asarray(np.lib.format.open_memmap(result, "r"))
