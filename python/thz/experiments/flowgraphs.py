# SPDX-License-Identifier: GPL-3.0-or-later
"""Running a flowgraph for its result."""

from typing import Any


def run_to_end(graph: Any) -> None:
    """Like ``graph.run()``, which on Ctrl-C returns as if the stream had ended. This raises."""
    graph.handle_sigint = False
    graph.start()
    try:
        graph.wait()
    finally:
        graph.stop()
        graph.wait()
