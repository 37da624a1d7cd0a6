# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmitter and the receivers."""

import math
from dataclasses import dataclass, replace
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from ..core import checks, reprs
from ..core.block import FramedBlock, FramedReceiver
from ..core.palette import BITS, Message, Stream, messages, palette
from ..core.parameters import Choice, Instance, Real, Whole
from .waveforms import (
    CATEGORY,
    MAX_FRAME_BLOCKS,
    MAX_TAPS,
    BlockWaveform,
    FixedWaveform,
    SelectiveWaveform,
    Waveform,
    distances,
    layout_of,
)

METHODS = {"joint": "Joint", "turbo": "Turbo (Algorithm 1)"}
FIXED_METHODS = {"decision_directed": "Decision-directed", "ls": "Least squares", "mmse": "MMSE"}
MAX_ITERATIONS = 100

_WAVEFORM = Instance("Waveform", Waveform, help="The one that the transmitter has.")
_NOISE_POWER = Real(
    "Noise power",
    0,
    none="estimated",
    minor=True,
    help="The power of noise and distortion together, at the input. None estimates it.",
)
_REPORT_LEN = Whole(
    "Message every", 1, 2**48, unit="blocks", minor=True, help="The blocks between two messages."
)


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

    __repr__ = reprs.brief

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
        return cls(*_columns(values.astype(np.float32)))


def _columns(values: NDArray[np.float32]) -> tuple[NDArray[Any], ...]:
    taps = np.ascontiguousarray(values[..., 2:]).view(np.complex64)
    return values[..., 0], values[..., 1].astype(int), taps[..., ::2], taps[..., 1::2]


def _blocks_in(frame_len: int, waveform: BlockWaveform) -> int:
    checks.integer("frame_len", frame_len, 1, waveform.frame_len(MAX_FRAME_BLOCKS))
    blocks = max(round((frame_len - waveform.preamble_len) / waveform.block_len), 1)
    if frame_len != waveform.frame_len(blocks):
        allowed = (
            f"a preamble of {waveform.preamble_len} and whole blocks of {waveform.block_len}, such "
            f"as waveform.frame_len({blocks}) = {waveform.frame_len(blocks)}"
        )
        checks.refuse("frame_len", frame_len, allowed)
    return blocks


@palette(
    "IM Transmitter",
    CATEGORY,
    inputs=[BITS],
    rules=[
        "frame_len is None or frame_len > waveform.preamble_len",
        "frame_len is None or (frame_len - waveform.preamble_len) % waveform.block_len == 0",
    ],
)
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

    def __init__(
        self,
        waveform: Annotated[BlockWaveform, Instance("Waveform", BlockWaveform)] = Waveform(),
        frame_len: Annotated[int | None, Whole("Frame", 1, unit="symbols", none="endless")] = None,
    ) -> None:
        blocks = None if frame_len is None else _blocks_in(frame_len, waveform)
        super().__init__(_native.BlockTransmitter(layout_of(waveform).to_native(), blocks))


class _Receiver(FramedReceiver[_native.BlockReceiver]):
    def __init__(self, kernel: _native.BlockReceiver, noise_power: float | None) -> None:
        super().__init__(kernel)
        self.set_noise_power(noise_power)

    def set_noise_power(self, noise_power: float | None) -> None:
        """Changes the noise power. None goes back to estimating it."""
        self._kernel.set_noise_power(noise_power)

    def estimate(self) -> Estimate | None:
        """The channel of the last block that held a signal, or None before the first."""
        row = self._kernel.estimate()
        return Estimate(*_columns(np.array(row, np.float32))) if row else None


def _outputs(estimate_len: str) -> list[Stream | Message]:
    return [
        BITS,
        Stream("float", "soft", shown="outputs > 1"),
        Stream("complex", "symbols", shown="outputs > 2"),
        Stream("float", "estimates", vlen=estimate_len, shown="outputs > 3"),
        *messages("estimate", "locked", "snr_db", "image_rejection_db"),
    ]


def _search_phases(waveform: Waveform) -> int:
    """So many that the nearest leaves most decisions right: 8 for the paper's waveform."""
    among, between = distances(waveform)
    return min(4 * math.ceil(max(11 / among, 5.5 / between, 8) / 4), 256)


@palette("IM Receiver", CATEGORY, outputs=_outputs("6"))
class im_receiver(_Receiver):
    """Finds the index-modulated pilots of each block, and with them its channel and its bits.

    The channel is flat fading with I/Q imbalance, y = μ·x + ν·conj(x), with any gain and a new
    phase in each block. A subblock that is silent, not finite or cut off by the stream's end gives
    zeros.

    Input: one complex sample for each symbol, from the first of the preamble. Each tagged frame
    opens with the preamble too.
    Outputs: bits and then, optionally, soft bits (LLRs) log(P(1)/P(0)), the equalised symbols, and
    a vector of 6 floats for each block, which ``thz.im.Estimate.from_output`` reads.
    Message "estimate": a dictionary of snr_db, image_rejection_db, phase, noise_power and
    iterations. The first two also have ports of their own.
    Message "locked": at each change, whether the pilots are where they are due. It takes about ten
    blocks of a clean signal to lock, and each loss gives a warning.

    Args:
        method: "joint" searches the phase and refits to all decisions. It needs the noise power
            only for soft bits. "turbo" is Algorithm 1 of Mao and Wang. Its soft bits weigh every
            pattern, and are a little better than its bits.
        max_iterations: The most iterations that "turbo" takes on a block.
    """

    def __init__(
        self,
        method: Annotated[str, Choice("Method", options=METHODS, dtype="string")] = "joint",
        noise_power: Annotated[float | None, _NOISE_POWER] = None,
        waveform: Annotated[Waveform, _WAVEFORM] = Waveform(),
        max_iterations: Annotated[
            int, Whole("Most iterations", 0, MAX_ITERATIONS, shown="method == 'turbo'")
        ] = 4,
        report_len: Annotated[int, _REPORT_LEN] = 1000,
    ) -> None:
        layout = layout_of(waveform).to_native()
        super().__init__(
            _native.TurboReceiver(layout, report_len, max_iterations)
            if method == "turbo"
            else _native.JointReceiver(layout, report_len, _search_phases(waveform)),
            noise_power,
        )


@palette("Fixed-Pilot Receiver", CATEGORY, outputs=_outputs("6"))
class fixed_pilot_receiver(_Receiver):
    """The baseline: estimates each block's channel from pilots at its start (Mao and Wang, III-A).

    Input, outputs and messages: as for ``im_receiver``. The transmitter is ``im_transmitter`` with
    a ``FixedWaveform``.

    Args:
        method: The channel estimator. "ls" is least squares, eq. 8. "mmse" learns the channel's
            covariance from earlier blocks. "decision_directed" follows "ls" with two fits to all
            decisions.
    """

    def __init__(
        self,
        method: Annotated[
            str, Choice("Method", options=FIXED_METHODS, dtype="string")
        ] = "decision_directed",
        noise_power: Annotated[float | None, _NOISE_POWER] = None,
        waveform: Annotated[
            FixedWaveform, replace(_WAVEFORM, kind=FixedWaveform)
        ] = FixedWaveform(),
        report_len: Annotated[int, _REPORT_LEN] = 1000,
    ) -> None:
        layout, passes = layout_of(waveform).to_native(), 2 if method == "decision_directed" else 0
        kernel = _native.FixedPilotReceiver(layout, report_len, method == "mmse", passes)
        super().__init__(kernel, noise_power)


@palette("IM Multipath Receiver", CATEGORY, outputs=_outputs("2 + 4 * waveform.taps"))
class im_selective_receiver(_Receiver):
    """Receives index-modulated pilots through multipath, with its ISI (Mao and Wang, III-D).

    It finds the pilots by correlation, fits the taps and their images to them, and equalises by
    MMSE on pairs of opposite frequencies. Further passes make that a turbo equaliser. The phase may
    be new in every block, and so may the taps. But a first or last tap that fades looks like a
    shift of the pilots, and it takes a few blocks of a steady channel to tell them apart. Behind a
    ``synchronizer``, delay the transmitter's symbols by one before the ``sync_inserter``, to leave
    room for what precedes the strongest path.

    Input, outputs and messages: as for ``im_receiver``, with 4 more floats for each further tap.
    The symbols come without the prefix.

    Args:
        passes: How often to fit the taps again to all decisions, and cancel the interference that
            they predict.
    """

    def __init__(
        self,
        passes: Annotated[int, Whole("Decision-directed passes", 0, MAX_ITERATIONS)] = 3,
        noise_power: Annotated[float | None, _NOISE_POWER] = None,
        waveform: Annotated[
            SelectiveWaveform, replace(_WAVEFORM, kind=SelectiveWaveform)
        ] = SelectiveWaveform(),
        report_len: Annotated[int, _REPORT_LEN] = 1000,
    ) -> None:
        kernel = _native.SelectiveReceiver(layout_of(waveform).to_native(), report_len, passes)
        super().__init__(kernel, noise_power)
