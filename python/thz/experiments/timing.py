# SPDX-License-Identifier: GPL-3.0-or-later
"""Timing a job beside its peer."""

import statistics
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from gnuradio import blocks, gr
from numpy.typing import ArrayLike

from .flowgraphs import run_to_end

BUFFER_ITEMS = 32_768


@dataclass(frozen=True)
class Side:
    """One way to do a job. `prepare` is not timed; it returns the call that is."""

    name: str
    items: int
    prepare: Callable[[], Callable[[], object]]


@dataclass(frozen=True)
class Rate:
    """Items per second, as the median of several runs."""

    name: str
    per_cpu_second: float
    per_wall_second: float


def measure(sides: Sequence[Side], runs: int) -> list[Rate]:
    """Runs the sides in turn, so that a change in the machine's load hits all of them."""
    times: list[list[tuple[float, float]]] = [[] for _ in sides]
    for _ in range(runs):
        for side, record in zip(sides, times, strict=True):
            call = side.prepare()
            cpu, wall = time.process_time(), time.perf_counter()
            call()
            record.append((time.process_time() - cpu, time.perf_counter() - wall))
    return [
        Rate(side.name, *(side.items / statistics.median(t) for t in zip(*record, strict=True)))
        for side, record in zip(sides, times, strict=True)
    ]


def on_arrays(name: str, items: int, passes: int, call: Callable[[], object]) -> Side:
    """A call on so many items, repeated until it takes long enough to time."""

    def repeat() -> None:
        for _ in range(passes):
            call()

    return Side(name, items * passes, lambda: repeat)


def in_flowgraph(
    name: str, items: int, chain: Callable[[], Sequence[Any]], signal: ArrayLike | None = None
) -> Side:
    """A chain of blocks between a source and a sink, whose cost is counted too.

    The source repeats `signal`, or else samples of one size and any phase.
    """
    if signal is None:
        signal = 0.5 * np.exp(1j * np.random.default_rng(0).uniform(0, 2 * np.pi, 4096))
    samples = np.asarray(signal).tolist()

    def prepare() -> Callable[[], object]:
        graph = gr.top_block()
        graph.stages = [
            blocks.vector_source_c(samples, True),
            blocks.head(gr.sizeof_gr_complex, items),
            *chain(),
        ]
        for stage in graph.stages:
            stage.set_min_output_buffer(BUFFER_ITEMS)
        graph.connect(
            *graph.stages,
            blocks.null_sink(graph.stages[-1].output_signature().sizeof_stream_item(0)),
        )
        return lambda: run_to_end(graph)

    return Side(name, items, prepare)
