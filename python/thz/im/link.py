# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmitter and the receivers."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from ..core import checks
from ..core.block import FramedBlock, FramedReceiver
from .waveforms import MAX_TAPS, BlockWaveform, FixedWaveform, SelectiveWaveform, Waveform

METHODS = ("joint", "turbo")
FIXED_METHODS = ("decision_directed", "ls", "mmse")
MAX_ITERATIONS = 100


@dataclass(frozen=True, eq=False)
class Estimate:
    """What a receiver found in one block, or in each of many.

    The channel is y = μ·x + ν·conj(x), and the last axis of `mu` and `nu` is its taps.
    `noise_power` includes distortion, and is the one given if there was one. `iterations` counts
    the estimates after the first.
    """

    noise_power: NDArray[np.float32]
    iterations: NDArray[np.int64]
    mu: NDArray[np.complex64]
    nu: NDArray[np.complex64]

    @classmethod
    def from_output(cls, rows: ArrayLike, taps: int = 1) -> Self:
        """From a receiver's fourth output: rows, or a flat list of them for so many `taps`.

        A row is the noise power, the iterations, and Re μ, Im μ, Re ν and Im ν of each tap.
        """
        values: NDArray[Any] = checks.as_array(rows)
        width = 2 + 4 * checks.integer("taps", taps, 1, MAX_TAPS)
        if values.ndim == 1 and len(values) % width == 0:
            values = values.reshape(-1, width)
        if values.dtype.kind != "f" or values.ndim != 2 or values.shape[1] % 4 != 2:
            checks.refuse("rows", rows, f"a receiver's fourth output, with {width} values a block")
        return cls._of(values.astype(np.float32))

    @classmethod
    def _of(cls, values: NDArray[np.float32]) -> Self:
        taps = np.ascontiguousarray(values[..., 2:]).view(np.complex64)
        return cls(values[..., 0], values[..., 1].astype(int), taps[..., ::2], taps[..., 1::2])


class im_transmitter(FramedBlock[_native.BlockTransmitter]):
    """Sends bits as data and as the positions of pilots (Mao and Wang, III-B).

    Input: bits, one to a byte.
    Output: one complex sample for each symbol, of mean power 1. The last block, or with
    `frame_len` the last frame, is padded with zero bits. A tag moves to the start of its block.

    Args:
        waveform: A ``thz.im.Waveform``, ``FixedWaveform`` or ``SelectiveWaveform``, shared with
            the receiver.
        frame_len: Sends the preamble again every so many symbols, as a receiver behind a
            ``synchronizer`` needs. Give ``waveform.frame_len(blocks)`` to this block, the
            ``sync_inserter`` and the ``synchronizer``. With None only a frame tag starts a frame.
    """

    def __init__(self, waveform: BlockWaveform = Waveform(), frame_len: int | None = None) -> None:
        checks.instance("waveform", waveform, BlockWaveform)
        blocks = None if frame_len is None else waveform._frame_blocks(frame_len)
        super().__init__(_native.BlockTransmitter(waveform._to_native(), blocks))


class _Receiver(FramedReceiver[_native.BlockReceiver]):
    def __init__(self, kernel: _native.BlockReceiver, noise_power: float | None) -> None:
        super().__init__(kernel)
        self.set_noise_power(noise_power)

    def set_noise_power(self, noise_power: float | None) -> None:
        """Changes the noise power. None goes back to estimating it."""
        self._kernel.set_noise_power(
            None if noise_power is None else checks.number("noise_power", noise_power, 0)
        )

    def estimate(self) -> Estimate | None:
        """Of the last block that held a signal, or None before the first."""
        row = self._kernel.estimate()
        return Estimate._of(np.array(row, np.float32)) if row else None


def _checked(
    waveform: BlockWaveform, kind: type, report_len: int
) -> tuple[_native.BlockLayout, int]:
    layout = checks.instance("waveform", waveform, kind)._to_native()
    return layout, checks.integer("report_len", report_len, 1, 2**48)


class im_receiver(_Receiver):
    """Finds the moving pilots of each block, and with them its channel and its bits.

    The channel is y = μ·x + ν·conj(x), with any gain and a new phase in each block. A subblock
    that is silent, not finite or cut off by the stream's end gives zeros.

    Input: one complex sample for each symbol, from the first of the preamble. Each tagged frame
    opens with the preamble too.
    Outputs: bits and then, optionally, soft bits log(P(1)/P(0)), the equalised symbols, and a
    vector of 6 floats for each block, which ``thz.im.Estimate.from_output`` reads.
    Message "estimate": a dictionary of snr_db, image_rejection_db, phase, noise_power and
    iterations. The first two also have ports of their own.
    Message "locked": at each change, whether the pilots are where they are due. It takes about ten
    blocks of a clean signal to lock, and each loss gives a warning.

    Args:
        method: "joint" searches the phase and refits to all decisions. "turbo" is Algorithm 1 of
            Mao and Wang. Its soft bits weigh every pattern, and are a little better than its bits.
        noise_power: Of noise and distortion together, at the input. None estimates it. The joint
            receiver needs it only for soft bits.
        waveform: The transmitter's ``thz.im.Waveform``.
        max_iterations: The cap for "turbo", from 0 to 100.
        report_len: Blocks from one message to the next.
    """

    def __init__(
        self,
        method: str = "joint",
        noise_power: float | None = None,
        waveform: Waveform = Waveform(),
        max_iterations: int = 4,
        report_len: int = 1000,
    ) -> None:
        shared = _checked(waveform, Waveform, report_len)
        cap = checks.integer("max_iterations", max_iterations, 0, MAX_ITERATIONS)
        super().__init__(
            _native.TurboReceiver(*shared, cap)
            if checks.choice("method", method, METHODS) == "turbo"
            else _native.JointReceiver(*shared, waveform._search_phases()),
            noise_power,
        )


class fixed_pilot_receiver(_Receiver):
    """The baseline: estimates each block's channel from pilots at its start (Mao and Wang, III-A).

    Input, outputs and messages: as for ``im_receiver``. The transmitter is ``im_transmitter`` with
    a ``FixedWaveform``.

    Args:
        method: "ls" is eq. 8. "mmse" learns the channel's covariance from earlier blocks.
            "decision_directed" follows "ls" with two fits to all decisions.
        noise_power: Of noise and distortion together, at the input. None estimates it.
        waveform: The transmitter's ``thz.im.FixedWaveform``.
        report_len: Blocks from one message to the next.
    """

    def __init__(
        self,
        method: str = "decision_directed",
        noise_power: float | None = None,
        waveform: FixedWaveform = FixedWaveform(),
        report_len: int = 1000,
    ) -> None:
        passes = 2 if checks.choice("method", method, FIXED_METHODS) == "decision_directed" else 0
        shared = _checked(waveform, FixedWaveform, report_len)
        super().__init__(_native.FixedPilotReceiver(*shared, method == "mmse", passes), noise_power)


class im_selective_receiver(_Receiver):
    """Receives moving pilots through a channel with several taps (Mao and Wang, III-D).

    It finds the pilots by correlation, fits the taps and their images to them, and equalises by
    MMSE on pairs of opposite frequencies. The phase may be new in every block, and so may
    the taps. But a first or last tap that fades looks like a shift of the pilots, and it takes a
    few blocks of a steady channel to tell them apart. Behind a ``synchronizer``, delay the
    transmitter's symbols by one before the ``sync_inserter``, for what precedes the strongest path.

    Input, outputs and messages: as for ``im_receiver``, with 4 more floats for each further tap.
    The symbols come without the prefix.

    Args:
        passes: How often to fit the taps again to all decisions and cancel the interference that
            they predict, from 0 to 100.
        noise_power: Of noise and distortion together, at the input. None estimates it.
        waveform: The transmitter's ``thz.im.SelectiveWaveform``.
        report_len: Blocks from one message to the next.
    """

    def __init__(
        self,
        passes: int = 3,
        noise_power: float | None = None,
        waveform: SelectiveWaveform = SelectiveWaveform(),
        report_len: int = 1000,
    ) -> None:
        shared = _checked(waveform, SelectiveWaveform, report_len)
        passes = checks.integer("passes", passes, 0, MAX_ITERATIONS)
        super().__init__(_native.SelectiveReceiver(*shared, passes), noise_power)
