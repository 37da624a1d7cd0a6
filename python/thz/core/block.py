# SPDX-License-Identifier: GPL-3.0-or-later
"""The base classes of blocks, and their composition."""

from __future__ import annotations

import traceback
import warnings
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from . import checks

KernelT = TypeVar("KernelT", bound=_native.Stage)

FRAME_TAG = "thz_frame"


class _ShortHelp(type(_native.KernelBlock)):  # type: ignore[misc]
    """Keeps help() to what a class adds. GNU Radio alone gives every block a hundred methods."""

    def __dir__(cls) -> list[str]:
        # pydoc has no hook of its own, and all others, such as mock, need the whole list.
        callers = (frame.f_globals.get("__name__") for frame, _ in traceback.walk_stack(None))
        if "pydoc" not in callers:
            return list(super().__dir__())
        added = [base for base in cls.__mro__ if base not in Block.__mro__] or [Block]
        return list({name for base in added for name in vars(base) if name[0] != "_"})


class Block(_native.KernelBlock, Generic[KernelT], metaclass=_ShortHelp):
    """A GNU Radio block around a C++ kernel, which also runs on arrays."""

    def __init__(self, kernel: KernelT) -> None:
        _native.KernelBlock.__init__(self, type(self).__name__, kernel)
        self._kernel = kernel

    def process(self, *inputs: ArrayLike) -> NDArray[Any]:
        """Runs a whole stream, one array for each input, and returns the first output.

        The next call starts a new stream. Random generators and learned state carry on.
        """
        self.restart()
        return self._run(inputs, 1, True)[0]

    def process_all(self, *inputs: ArrayLike) -> tuple[NDArray[Any], ...]:
        """Like ``process``, but returns every output, such as the soft bits."""
        self.restart()
        return self._run(inputs, len(self._kernel.outputs), True)

    def process_chunks(self, chunks: Iterable[ArrayLike]) -> Iterator[NDArray[Any]]:
        """Like ``process`` for a block with one input, on a stream that comes in pieces.

        It yields the output in pieces too, so the stream need not fit in memory.
        """
        self.restart()
        for chunk in chunks:
            yield self._run((chunk,), 1, False)[0]
        port = self._kernel.inputs[0]
        nothing = np.empty((0, port.width) if port.width > 1 else 0, port.dtype)
        yield self._run((nothing,), 1, True)[0]

    def restart(self) -> None:
        """Forgets a stream that ``stop()`` cut short, so the next one starts afresh."""
        _native.KernelBlock.restart(self)

    def _run(
        self, inputs: tuple[ArrayLike, ...], wanted: int, ends: bool
    ) -> tuple[NDArray[Any], ...]:
        ports = self._kernel.inputs
        if len(inputs) != len(ports):
            raise TypeError(f"{type(self).__name__} takes {len(ports)} arrays, got {len(inputs)}")
        arrays = [_as_stream(values, port) for values, port in zip(inputs, ports, strict=True)]
        outputs, notices = self._kernel.process(arrays, wanted, ends)
        for notice in notices:
            warnings.warn(notice, stacklevel=3)
        return tuple(
            output if port.width == 1 else output.reshape(-1, port.width)
            for output, port in zip(outputs, self._kernel.outputs, strict=False)
        )


class FramedBlock(Block[KernelT]):
    """A block that counts its input in frames, from the start of a stream or from a tag."""

    def __init__(self, kernel: KernelT) -> None:
        super().__init__(kernel)
        self.set_frame_tag(FRAME_TAG)

    def set_frame_tag(self, key: str | None) -> None:
        """Names the tag at which a frame starts: "thz_frame" at first, and None for no tag."""
        if not (key is None or (isinstance(key, str) and key)):
            checks.refuse("key", key, "the name of a tag, or None")
        self._kernel.set_frame_tag(key)


class LockingBlock(Block[KernelT]):
    """A receiver that has known symbols, and sends ("locked" . bool) at each change."""

    def locked(self) -> bool:
        """Whether the known symbols were there when they were last due."""
        return self._kernel.locked()


class FramedReceiver(FramedBlock[KernelT], LockingBlock[KernelT]):
    """A block that is both."""


Link = Block[Any] | tuple[Block[Any], int]


class chain(LockingBlock[_native.Chain]):
    """Runs several blocks of this module as one, piece by piece while the data is in the cache.

    It gives what the blocks give when wired in a row, tags and frames included, also on arrays.
    Their setters and getters keep working. Do not wire them anywhere else while the chain runs.

    Input: that of the first block.
    Outputs: those of the last.
    Messages: those of all. It is "locked" while every block that has a lock is.

    Args:
        blocks: In order. Each feeds the next from its first output, or from another if it is given
            as a pair, such as (receiver, 1) for soft bits.
    """

    def __init__(self, *blocks: Link) -> None:
        super().__init__(_native.Chain(links_of(blocks)))


def links_of(blocks: Sequence[Link]) -> list[tuple[_native.Stage, int]]:
    """The kernels of a chain, each with the output that it hands on."""
    if not blocks:
        checks.refuse("blocks", blocks, "at least one block")
    links: list[tuple[_native.Stage, int]] = []
    for place, each in enumerate(blocks, 1):
        block, output = each if isinstance(each, tuple) and len(each) == 2 else (each, 0)
        if not isinstance(block, Block):
            checks.refuse("blocks", block, "blocks of this module that have a process method")
        name, kernel = f"block {place}, {type(block).__name__},", _native.stage_of(block)
        last = len(kernel.outputs) - 1 if place < len(blocks) else 0
        output = checks.integer(f"the output of {name}", output, 0, last)
        if links:
            given = _describe(links[-1][0].outputs[links[-1][1]])
            if (taken := " and ".join(map(_describe, kernel.inputs))) != given:
                raise ValueError(f"{name} takes {taken}, but the one before it gives {given}")
        links.append((kernel, output))
    return links


def _describe(port: _native.Port) -> str:
    kind = {"u": "bytes", "f": "floats", "c": "complex numbers"}[port.dtype.kind]
    return kind if port.width == 1 else f"vectors of {port.width} {kind}"


def report_fields(report: _native.Report | None) -> dict[str, Any] | None:
    """What a message holds, with its lists as arrays."""
    if report is None:
        return None
    return {name: np.array(x) if isinstance(x, list) else x for name, x in report.fields}


def _as_stream(values: ArrayLike, port: _native.Port) -> NDArray[Any]:
    if port.dtype == np.uint8:
        return checks.indices("the input", values, 256)
    array = checks.as_array(values)
    if port.width == 1 and array.shape[1:] == (1,):  # An array of one branch.
        array = array[:, 0]
    item_shape = () if port.width == 1 else (port.width,)
    if array.ndim == 0 or array.shape[1:] != item_shape or array.dtype.kind not in "biufc":
        shape = f"(n, {port.width})" if item_shape else "(n,)"
        raise ValueError(
            f"the input must be numbers of shape {shape}, got {array.dtype} of shape {array.shape}"
        )
    return np.ascontiguousarray(array, port.dtype)
