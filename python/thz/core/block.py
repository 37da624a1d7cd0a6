# SPDX-License-Identifier: GPL-3.0-or-later
"""The base class of every block."""

import warnings
from collections.abc import Iterable, Iterator
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from . import checks

KernelT = TypeVar("KernelT", bound=_native.Kernel)


class Block(_native.KernelBlock, Generic[KernelT]):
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
