# SPDX-License-Identifier: GPL-3.0-or-later
"""Each line of input asks for a job, which runs in a fork under limits of time and memory.

The job writes to a file. The answer is a line with the fork's status, or a missing package's name.
"""

import importlib
import json
import os
import resource
import sys
import warnings
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from .listing import MAX_EXPANSION

MAX_ENTRIES = 2**18


def _limit(kind: int, most: int) -> None:
    ceiling = resource.getrlimit(kind)[1]
    most = most if ceiling == resource.RLIM_INFINITY else min(most, ceiling)
    resource.setrlimit(kind, (most, most))


def _do(library: Any, source: str, target: str, *arguments: Any) -> int:
    """Lists the file, or with arguments copies an array. On failure the target has the cause."""
    try:
        size = Path(source).stat().st_size
        held = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        _limit(resource.RLIMIT_AS, held + min(2**28 + MAX_EXPANSION * size, 2**33))
        _limit(resource.RLIMIT_CPU, 5 + min(size // 2**18, 600))
        _limit(resource.RLIMIT_CORE, 0)
        if arguments:
            with Path(target).open("wb") as file:
                np.save(file, library.copy(source, *arguments), allow_pickle=False)
        else:
            entries = list(islice(library.entries(source), MAX_ENTRIES + 1))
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


def serve() -> None:
    """Until the input ends."""
    answers = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)  # Libraries print.
    for line in sys.stdin:
        kind, *job = json.loads(line)
        try:
            library = importlib.import_module(f".{kind}", __package__)
        except ImportError as error:
            print(json.dumps(error.name or kind), file=answers)
            continue
        if (fork := os.fork()) == 0:
            status = 2
            try:
                warnings.simplefilter("ignore")
                status = _do(library, *job)
            finally:
                os._exit(status)
        print(os.waitstatus_to_exitcode(os.waitpid(fork, 0)[1]), file=answers)
