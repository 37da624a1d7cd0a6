# SPDX-License-Identifier: GPL-3.0-or-later
"""Timing a job beside its peer."""

import statistics
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from gnuradio import blocks, gr
from numpy.typing import NDArray

from ...core.flowgraphs import run_to_end

BUFFER_ITEMS = 32_768


@dataclass(frozen=True)
class Side:
    """One way to do a job. `prepare` is not timed; it returns the call that is."""

    name: str
    items: int
    prepare: Callable[[], Callable[[], object]]


@dataclass(frozen=True)
class Job:
    """Our side, the peers' of which the fastest counts, and others that are only shown."""

    title: str
    unit: str
    ours: Side
    peers: Sequence[Side]
    others: Sequence[Side] = ()


@dataclass(frozen=True)
class Rate:
    """Items per second, as the median of several runs."""

    name: str
    per_cpu_second: float
    per_wall_second: float


@dataclass(frozen=True)
class Comparison:
    """The rates of a job. `ratio` is ours over the peer's, per CPU second."""

    title: str
    unit: str
    ours: Rate
    peer: Rate
    others: Sequence[Rate]
    ratio: float


def compare(job: Job, runs: int) -> Comparison:
    """Runs the sides in turn, so that a change in the machine's load hits all of them."""
    sides = [job.ours, *job.peers, *job.others]
    times: list[list[tuple[float, float]]] = [[] for _ in sides]
    for _ in range(runs):
        for side, record in zip(sides, times, strict=True):
            call = side.prepare()
            cpu, wall = time.process_time(), time.perf_counter()
            call()
            record.append((time.process_time() - cpu, time.perf_counter() - wall))
    ours, *rest = (
        Rate(side.name, *(side.items / statistics.median(t) for t in zip(*record, strict=True)))
        for side, record in zip(sides, times, strict=True)
    )
    peer = max(rest[: len(job.peers)], key=lambda rate: rate.per_cpu_second)
    ratio = ours.per_cpu_second / peer.per_cpu_second
    return Comparison(job.title, job.unit, ours, peer, rest[len(job.peers) :], ratio)


def repeated(name: str, items: int, total: float, call: Callable[[], object]) -> Side:
    """A call on so many items, repeated until it has done about `total`."""
    passes = max(1, round(total / items))

    def repeat() -> None:
        for _ in range(passes):
            call()

    return Side(name, items * passes, lambda: repeat)


def on_arrays(block: Any, signal: NDArray[Any], total: float, per_item: int = 1) -> Side:
    """A block's ``process``. So many samples, or rows, count as one item."""
    name = f"thz.{type(block).__name__}, on arrays"
    return repeated(name, len(signal) // per_item, total, partial(block.process, signal))


def array_copy(signal: NDArray[Any], total: float, per_item: int = 1) -> Side:
    """The limit on arrays."""
    call = partial(np.copyto, np.empty_like(signal), signal)
    return repeated("numpy.copyto", len(signal) // per_item, total, call)


def in_flowgraph(
    name: str, total: float, chain: Callable[[], Sequence[Any]], signal: NDArray[Any] | None
) -> Side:
    """Blocks between a source that repeats `signal` and a sink, whose cost is counted too.

    With no signal, the chain starts with a source of its own.
    """
    samples = None if signal is None else signal.tolist()

    def prepare() -> Callable[[], object]:
        graph = gr.top_block()
        source = [] if samples is None else [blocks.vector_source_c(samples, True)]
        first, *rest = *source, *chain()
        graph.stages = [first, blocks.head(gr.sizeof_gr_complex, int(total)), *rest]
        for stage in graph.stages:
            stage.set_min_output_buffer(BUFFER_ITEMS)
        size = graph.stages[-1].output_signature().sizeof_stream_item(0)
        graph.connect(*graph.stages, blocks.null_sink(size))
        return lambda: run_to_end(graph)

    return Side(f"{name}, in a flowgraph", int(total), prepare)


def stream_copy(signal: NDArray[Any], total: float) -> Side:
    """The limit in a flowgraph."""
    return in_flowgraph("blocks.copy", total, lambda: [blocks.copy(gr.sizeof_gr_complex)], signal)


def streaming(
    title: str, unit: str, make: Callable[[], Any], signal: NDArray[Any], total: float, peer: Side
) -> Job:
    """Our block beside a peer in a flowgraph, and for comparison on arrays."""
    block = make()
    ours = in_flowgraph(f"thz.{type(block).__name__}", total, lambda: [make()], signal)
    return Job(
        title, unit, ours, [peer], [stream_copy(signal, total), on_arrays(block, signal, total)]
    )
