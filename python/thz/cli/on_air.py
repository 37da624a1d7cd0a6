# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a flowgraph with a radio for a command, whatever its driver does.

Every call that can reach a driver runs on another thread, so that this one sees Ctrl-C and keeps
the time. A driver that has failed may hang again as it is closed, so it never is.
"""

import errno
import gc
import os
import queue
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager, nullcontext, suppress
from typing import Any, TypeVar

import numpy as np
from gnuradio import gr
from numpy.typing import DTypeLike, NDArray

from ..radios.drivers import kind_of
from .radio_display import RadioDisplay

T = TypeVar("T")

POLL_SECONDS = 0.05
START_SECONDS = 3.0
STOP_SECONDS = 1.0
CLOSE_SECONDS = 3.0

# Closing a radio calls its driver, so only `close` lets go of them.
_opened: list[object] = []
_abandoned: list[object] = []
_threads: list[threading.Thread] = []


def _in_background(job: Callable[[], T]) -> Future[T]:
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(job())
        except Exception as error:
            future.set_exception(error)

    _threads.append(thread := threading.Thread(target=run, daemon=True))
    thread.start()
    return future


@contextmanager
def _ended_by_any_signal() -> Iterator[None]:
    """gr-uhd keeps Python from running while it opens a USRP, so no handler would be called."""
    numbers = signal.SIGINT, signal.SIGTERM, signal.SIGHUP
    handlers = {
        n: signal.signal(n, signal.SIG_DFL) for n in numbers if callable(signal.getsignal(n))
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)


def open_radio(
    kind: Any, address: str, timeout: float, **settings: Any
) -> tuple[Any, float | None]:
    """A ``radio_source`` or a ``radio_sink``, whose errors the command shows, and its true rate."""
    os.environ.setdefault("GR_CONF_LOG_LOG_FILE", "stderr")  # Standard output may carry a file.
    level = gr.logging().default_level()
    gr.logging().set_default_level(gr.log_levels.off)
    deadline = time.monotonic() + max(timeout, START_SECONDS)

    def open_it() -> tuple[Any, float | None]:
        _opened.append(radio := kind(address, timeout=timeout, **settings))
        return radio, radio.settings()["sample_rate"]

    with _ended_by_any_signal() if kind_of(address) == "uhd" else nullcontext():
        opening = _in_background(open_it)
        try:
            while not wait([opening], POLL_SECONDS).done:
                if time.monotonic() > deadline:
                    cause = f"the device did not open in {timeout:g} s"
                    raise OSError(errno.ETIMEDOUT, cause, address)
        finally:
            gr.logging().set_default_level(level)
            _abandoned.extend([] if opening.done() else [opening])
    return opening.result()


def close() -> bool:
    """Closes the radios. False means that the process must exit without cleaning up."""

    def let_go() -> None:
        _opened.clear()
        gc.collect()

    if _abandoned or not _opened:
        return not _abandoned
    # Any of the threads may be the last to hold a radio, and must not outlive the interpreter.
    _in_background(let_go)
    deadline = time.monotonic() + CLOSE_SECONDS
    with suppress(KeyboardInterrupt):
        for thread in _threads:
            thread.join(max(deadline - time.monotonic(), 0))
    _threads[:] = [thread for thread in _threads if thread.is_alive()]
    return not _threads


@contextmanager
def running(radio: Any, address: str, *row: Any) -> Iterator[Callable[[], bool]]:
    """Runs a row of blocks. It gives a function that waits a moment, and says if they still run.

    That function raises the radio's error.
    """
    graph, started = gr.top_block(catch_exceptions=True), threading.Event()
    graph.connect(*row)
    _opened.extend([graph, *row])  # A block in Python dies with its last name.

    def run() -> None:
        graph.start()
        started.set()
        graph.wait()

    ending, last_fine = _in_background(run), time.monotonic()

    def is_running() -> bool:
        nonlocal last_fine
        has_ended, status = bool(wait([ending], POLL_SECONDS).done), radio.status()
        error = status["error"]
        if started.is_set() and not status["starting"]:
            last_fine = time.monotonic()
        elif time.monotonic() - last_fine > START_SECONDS:
            error = f"the stream did not start in {START_SECONDS:g} s"
        if error:
            wait([ending], STOP_SECONDS if status["samples"] else 0)  # For those on their way.
            _abandoned.append(graph)
            raise OSError(errno.EIO, error, address)
        if has_ended:
            ending.result()
        return not has_ended

    try:
        yield is_running
    finally:
        _in_background(graph.stop)
        if not wait([ending], STOP_SECONDS if started.is_set() and not _abandoned else 0).done:
            _abandoned.append(graph)


class Pieces(gr.sync_block):  # type: ignore[misc]
    """A source of the bytes that an iterator gives. `error` is what that has raised."""

    def __init__(self, pieces: Iterator[bytes]) -> None:
        super().__init__("pieces", None, [np.uint8])
        self._pieces, self._rest = pieces, b""
        self.error: Exception | None = None

    def work(self, input_items: Any, output_items: Any) -> int:
        """Gives the next bytes."""
        try:
            self._rest = self._rest or next(self._pieces, b"")
        except (OSError, ValueError) as error:
            self.error = error
        count = min(len(self._rest), len(output_items[0]))
        output_items[0][:count] = np.frombuffer(self._rest, np.uint8, count)
        self._rest = self._rest[count:]
        return count or -1


class _Tap(gr.sync_block):  # type: ignore[misc]
    """Hands what a receiver has found to another thread, in whole units."""

    def __init__(self, dtype: DTypeLike, unit_len: int) -> None:
        super().__init__("tap", [dtype], None)
        self.units: queue.SimpleQueue[NDArray[Any]] = queue.SimpleQueue()
        self._unit_len, self._held = unit_len, np.empty(0, dtype)

    def work(self, input_items: Any, output_items: Any) -> int:
        held = np.concatenate([self._held, input_items[0]])
        whole, self._held = np.split(held, [len(held) - len(held) % self._unit_len])
        if len(whole):
            self.units.put(whole)
        return len(input_items[0])


@contextmanager
def received(
    radio: Any,
    address: str,
    receiver: Any,
    unit: tuple[DTypeLike, int],
    progress: Callable[[], int],
    timeout: float,
    display: RadioDisplay,
) -> Iterator[Iterator[NDArray[Any]]]:
    """Gives the receiver's output in whole units, until `progress` has stood still for so long."""
    tap = _Tap(*unit)

    def pieces(is_running: Callable[[], bool]) -> Iterator[NDArray[Any]]:
        seen, since, goes_on = progress(), time.monotonic(), True
        samples, heard = 0, since
        while goes_on and time.monotonic() - since < timeout:
            try:
                goes_on = is_running()
            finally:  # What came before a failure counts too.
                while not tap.units.empty():
                    yield tap.units.get()
            display.update()
            if seen != (seen := progress()):
                since = time.monotonic()
            if samples != (samples := radio.status()["samples"]):
                heard = time.monotonic()
        if (silence := time.monotonic() - heard) > min(timeout / 2, START_SECONDS):
            raise OSError(
                errno.ETIMEDOUT, f"the device gave no samples for {silence:.2g} s", address
            )

    with running(radio, address, radio, receiver, tap) as is_running, display:
        yield pieces(is_running)
