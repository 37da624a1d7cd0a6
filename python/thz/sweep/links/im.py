# SPDX-License-Identifier: GPL-3.0-or-later
"""The link with index-modulated pilots, for sweeps."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from ... import _native, im
from ...core import checks
from ...core.block import Block
from ...im.link import FIXED_METHODS, fixed_pilot_receiver, im_receiver, im_selective_receiver
from ...im.link import METHODS as IM_METHODS
from ...im.waveforms import layout_of
from ...impairments.iq import IqMismatch
from .base import BuiltIn, SoftBits, Wrong, constellation_of, taps_of


@dataclass(frozen=True)
class Im(BuiltIn):
    """The link of Mao and Wang, on the channel of their section V."""

    UNIT = "bit"
    BATCH_TRIALS = 500_000
    # Receivers learn the mixer, the noise and the channel's covariance from earlier blocks.
    SETTLING_BLOCKS: ClassVar[int] = 100

    ebn0_db: float
    method: str = "joint"
    constellation: str | Sequence[complex | str] = "qpsk"
    block_len: int | None = None
    subblock_len: int = 8
    pilots: int | None = None
    gamma: float = 4.0
    max_iterations: int = 4
    taps: Sequence[complex | str] = (1.0,)
    iq_epsilon: float = 0.2
    iq_phase_deg: float = 2.0
    distortion_db: float = -16.0

    def __post_init__(self) -> None:
        methods = (*IM_METHODS, *FIXED_METHODS, "selective", "known_channel_bound")
        checks.choice("method", self.method, methods)
        checks.store(self, taps=taps_of(self.taps))
        checks.number("distortion_db", self.distortion_db, -300, 0)
        im.noise_power(self.ebn0_db, self.waveform())
        self.mismatch()
        self.receiver()
        if self.method == "known_channel_bound" and len(self.taps) > 1:
            checks.refuse("taps", self.taps, "a single one for the bound")

    def waveform(self) -> Any:
        """The one that the method needs."""
        given: dict[str, Any] = {"constellation": constellation_of(self.constellation)}
        if self.block_len is not None:
            given["block_len"] = self.block_len
        if self.method == "selective":
            return im.SelectiveWaveform(taps=len(self.taps), gamma=self.gamma, **given)
        if self.pilots is not None:
            given["pilots"] = self.pilots
        if self.method in FIXED_METHODS:
            return im.FixedWaveform(**given)
        return im.Waveform(subblock_len=self.subblock_len, gamma=self.gamma, **given)

    def mismatch(self) -> IqMismatch:
        """The transmitter's mixer."""
        return IqMismatch.symmetric(self.iq_epsilon, self.iq_phase_deg)

    def receiver(self) -> Any:
        """A new block, or None for the bound."""
        if self.method in IM_METHODS:
            return im_receiver(self.method, None, self.waveform(), self.max_iterations)
        if self.method in FIXED_METHODS:
            return fixed_pilot_receiver(self.method, None, self.waveform())
        if self.method == "selective":
            return im_selective_receiver(waveform=self.waveform())
        return None

    def simulate(self, seed: int, blocks: int) -> im.Simulation:
        """So many blocks through the channel."""
        taps: Any = self.taps
        return im.simulate(
            blocks,
            self.ebn0_db,
            self.waveform(),
            taps=taps,
            mismatch=self.mismatch(),
            distortion=10 ** (self.distortion_db / 10),
            seed=seed,
        )

    def at_code_rate(self, rate: float) -> Self:
        """Eb is then the energy of a data bit."""
        return replace(self, ebn0_db=self.ebn0_db + 10 * math.log10(rate))

    def soft_bits(self, seed: int, count: int) -> SoftBits:
        """Of the blocks after those that the receiver settles on."""
        run, settled = self._run(seed, count)
        receiver = (
            _told_the_channel(run) if self.method == "known_channel_bound" else self.receiver()
        )
        llrs = receiver.process_all(run.samples)[1]
        return SoftBits(run.bits[settled], llrs[settled])

    def _wrong(self, seed: int, trials: int) -> Wrong:
        (run, settled), receiver = self._run(seed, trials), self.receiver()
        bits = im.known_channel_bound(run) if receiver is None else receiver.process(run.samples)
        return np.asarray(bits != run.bits)[settled]

    def _run(self, seed: int, count: int) -> tuple[im.Simulation, slice]:
        """A simulation, and which of its bits count: at least so many."""
        per_block = self.waveform().bits_per_block
        run = self.simulate(seed, self.SETTLING_BLOCKS - (-count // per_block))
        return run, slice(self.SETTLING_BLOCKS * per_block, None)


def _told_the_channel(run: im.Simulation) -> Block[Any]:
    """The detector of ``known_channel_bound``, for its soft bits. It estimates the noise."""
    layout = layout_of(run.waveform).to_native()
    return Block(_native.KnownChannelReceiver(layout, run.mu[:, 0].tolist(), run.nu[:, 0].tolist()))
