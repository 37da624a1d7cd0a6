# SPDX-License-Identifier: GPL-3.0-or-later
"""The base class of every block."""

import warnings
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
        return self._run(inputs, 1)[0]

    def process_all(self, *inputs: ArrayLike) -> tuple[NDArray[Any], ...]:
        """Like ``process``, but returns every output, such as the soft bits."""
        return self._run(inputs, len(self._kernel.outputs))

    def restart(self) -> None:
        """Forgets a stream that ``stop()`` cut short, so the next one starts afresh."""
        _native.KernelBlock.restart(self)

    def _run(self, inputs: tuple[ArrayLike, ...], wanted: int) -> tuple[NDArray[Any], ...]:
        ports = self._kernel.inputs
        if len(inputs) != len(ports):
            raise TypeError(f"{type(self).__name__} takes {len(ports)} arrays, got {len(inputs)}")
        arrays = [_as_stream(values, port) for values, port in zip(inputs, ports, strict=True)]
        self.restart()
        outputs, notices = self._kernel.process(arrays, wanted)
        for notice in notices:
            warnings.warn(notice, stacklevel=3)
        return tuple(
            output if port.width == 1 else output.reshape(-1, port.width)
            for output, port in zip(outputs, self._kernel.outputs, strict=False)
        )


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
