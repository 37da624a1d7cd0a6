# SPDX-License-Identifier: GPL-3.0-or-later
"""The antenna array, for sweeps."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ... import lowres
from ...adc import quantizer
from ...core import checks, seeds
from ...core.block import chain
from ...lowres.detector import multinomial_detector
from ...lowres.front_end import array_channel, array_front_end
from ...lowres.link import Estimate, array_receiver, array_transmitter
from ...lowres.model import RULES, Model
from ...lowres.qam import axis_of, even_step
from .base import BuiltIn, SoftBits, Wrong, bits_of, bits_per_symbol

# The range of an estimated SNR. It is rounded to 0.1 dB, so that searches for thresholds recur.
LOWEST_SNR_DB, HIGHEST_SNR_DB = -60.0, 100.0


@dataclass(frozen=True)
class Lowres(BuiltIn):
    """The array of Forsch et al., on a flat channel."""

    UNIT = "symbol"
    BATCH_TRIALS = 50_000

    snr_db: float
    order: int = 16
    levels: Sequence[float] | None = None
    bits: int = 1
    branches: int = 64
    step: float | None = None
    rule: str = "ml"
    thresholds: str | None = None
    pilot_len: int = 0
    estimate_only: bool = False

    def __post_init__(self) -> None:
        if self.levels is not None and not isinstance(self.levels, list | tuple):
            checks.refuse("levels", self.levels, "a list within the list, as in [[1, 3]]")
        levels: Any = lowres.uniform_levels(self.order) if self.levels is None else self.levels
        axis, bits = (
            axis_of(levels),
            checks.integer("bits", self.bits, 1, 8 if self.pilot_len else 12),
        )
        step = even_step(axis, bits) if self.step is None else self.step
        if self.thresholds is not None:
            checks.choice("thresholds", self.thresholds, ("plain", "dither", "staggered"))
        if checks.flag("estimate_only", self.estimate_only) and not self.pilot_len:
            checks.refuse("pilot_len", self.pilot_len, "at least 128 with estimate_only")
        model = Model.checked(levels, bits, step, self.branches, self.snr_db, None)
        model.check_size(checks.choice("rule", self.rule, RULES))
        checks.store(
            self,
            levels=tuple(axis[axis > 0].tolist()),
            step=step,
            branches=len(model.offsets),
            rule="no_filter" if self.thresholds == "staggered" else self.rule,
        )
        if self.pilot_len:
            lowres.Frame(levels, self.pilot_len)

    def at_code_rate(self, rate: float) -> Self:
        """The SNR is that of a symbol, whatever it carries."""
        bits_per_symbol(len(self._points()))
        if self.pilot_len and not self.estimate_only and self.thresholds in ("plain", "dither"):
            raise ValueError(
                f'with pilots, thresholds = "{self.thresholds}" needs estimate_only = true: '
                "array_receiver itself always staggers them"
            )
        return self

    def soft_bits(self, seed: int, count: int) -> SoftBits:
        """Those of the detector's own rule."""
        width = bits_per_symbol(len(self._points()))
        sent, llrs = self._received(seed, -(-count // width), output=1)
        return SoftBits(bits_of(sent, width), llrs)

    def _wrong(self, seed: int, trials: int) -> Wrong:
        sent, decided = self._received(seed, trials, output=0)
        return np.asarray(decided[:trials] != sent)

    def _points(self) -> NDArray[np.complex64]:
        levels: Any = self.levels
        return lowres.constellation(levels)

    def _received(
        self, seed: int, count: int, output: int
    ) -> tuple[NDArray[np.uint8], NDArray[Any]]:
        """Random symbols, and one output of the detector for them."""
        levels: Any = self.levels
        random, points = np.random.default_rng(seed), self._points()
        sent = random.integers(0, len(points), count).astype(np.uint8)
        gains = np.exp(2j * np.pi * random.random(self.branches)) if self.pilot_len else None
        channel = array_channel(self.branches, lowres.noise_power(levels, self.snr_db), gains, seed)

        def output_of(items: NDArray[Any], *blocks: Any) -> NDArray[Any]:
            whole = chain(*blocks)
            return whole.process_all(items)[output] if output else whole.process(items)

        if not self.pilot_len:
            return sent, output_of(points[sent], channel, *self._detector(self.snr_db, seed))
        frame = lowres.Frame(levels, self.pilot_len)
        receiver = array_receiver(self.branches, frame, self.bits, self.step)
        if not self.estimate_only:
            return sent, output_of(sent, array_transmitter(frame), channel, receiver)

        outputs = []
        for start in range(0, count, frame.data_len):
            receiver.process(channel.process(frame.pilots()))
            found = receiver.estimate() or _no_estimate(self.branches)
            snr_db = round(min(max(found.snr_db, LOWEST_SNR_DB), HIGHEST_SNR_DB), 1)
            detector = self._detector(snr_db, seeds.derive(seed, f"frame at {start}"))
            data = points[sent[start : start + frame.data_len]]
            outputs.append(output_of(data, channel, array_front_end(found.gains), *detector))
        return sent, np.concatenate(outputs)

    def _detector(self, snr_db: float, seed: int) -> tuple[quantizer, multinomial_detector]:
        """The paper's converters and detector, set for this SNR."""
        levels: Any = self.levels
        converters = self.bits, self.step or 0, self.branches
        dither, left_db, offsets = _thresholds(replace(self, snr_db=snr_db))
        return (
            quantizer(*converters, dither, offsets, seed),
            multinomial_detector(levels, *converters, left_db, self.rule, offsets),
        )


def _no_estimate(branches: int) -> Estimate:
    """Before any pilots have shown a signal. Its soft bits are all but zero."""
    return Estimate(np.ones(branches, complex), LOWEST_SNR_DB, np.zeros(branches))


@functools.lru_cache(maxsize=1024)
def _thresholds(link: Lowres) -> tuple[float, float, Any]:
    """The dither, the SNR that it leaves, and the offsets. A search is too slow for each batch."""
    levels: Any = link.levels
    step = link.step or 0
    if link.thresholds == "dither":
        rule = "ml" if link.rule == "no_filter" else link.rule
        return *lowres.best_dither(levels, link.bits, step, link.branches, link.snr_db, rule), None
    if link.thresholds == "staggered":
        offsets = lowres.staggered_offsets(levels, link.branches, link.snr_db, link.bits, step)
        return 0.0, link.snr_db, offsets
    return 0.0, link.snr_db, None
