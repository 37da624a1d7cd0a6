# SPDX-License-Identifier: GPL-3.0-or-later
"""Running a flowgraph so that an error or Ctrl-C stops it, and is not lost."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def running(graph: Any, unblock: Callable[[], None] = lambda: None) -> Iterator[threading.Event]:
    """Starts the graph, and stops it on the way out. The event is set once it has ended.

    `unblock` frees a block that waits on something outside, such as a pipe, so that it can stop.
    """
    ended = threading.Event()

    # An interrupted wait() leaves a thread behind, and GNU Radio frees memory twice if another
    # joins it. So there is one call, where no signal reaches it.
    def wait() -> None:
        try:
            graph.wait()
        finally:
            ended.set()

    graph.start()
    try:
        threading.Thread(target=wait, daemon=True).start()
        yield ended
    finally:
        graph.stop()
        unblock()
        ended.wait()


def run_to_end(graph: Any) -> None:
    """Like ``graph.run()``, which on Ctrl-C returns as if the stream had ended. This raises."""
    with running(graph) as ended:
        while not ended.wait(0.1):  # A signal that another thread took is seen only on waking.
            pass
