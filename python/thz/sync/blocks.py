# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames behind a known word: the two ends of a link."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from ..core import checks
from ..core.block import FramedBlock, LockingBlock, report_fields
from . import words
from .pulses import Pulse

MAX_FRAME_SAMPLES = 2**26
MAX_BRANCHES = 1024


def _frame_len(frame_len: int, samples_per_symbol: float) -> int:
    return checks.integer("frame_len", frame_len, 1, int(MAX_FRAME_SAMPLES / samples_per_symbol))


class sync_inserter(FramedBlock[_native.SyncInserter]):
    """Puts a sync word before each frame of symbols, and shapes them with a root raised cosine.

    Symbols of unit power give samples of unit power. A frame leaves once it is full. The last one,
    and one that a frame tag cuts short, is padded with zeros. The pulse's tails are kept, so a
    stream has 8 symbols more at either end, or up to 48 with a small roll-off.

    Input: complex symbols, from a transmitter of this module or from a stock mapper.
    Output: complex samples.

    Args:
        sync_word: From 20 to 16,384 known symbols, such as ``thz.sync.word()``.
        frame_len: The symbols after each word. A frame may have 2²⁶ samples.
        samples_per_symbol: From 2 to 64. It need not be whole.
        rolloff: The excess bandwidth, from 0.01 to 1.
        guard_len: The symbols of silence on either side of each frame, in which the tails lie.
            With any, each frame is a burst with the tags tx_sob, tx_eob and packet_len.
        postamble: Known symbols after each frame, or None. ``synchronizer`` does not need them.
        pulse: Symmetric taps at the sample rate in place of the root raised cosine, or None.
    """

    def __init__(
        self,
        sync_word: ArrayLike,
        frame_len: int,
        samples_per_symbol: float = 2,
        rolloff: float = 0.35,
        *,
        guard_len: int = 0,
        postamble: ArrayLike | None = None,
        pulse: ArrayLike | None = None,
    ) -> None:
        shape = Pulse.of(samples_per_symbol, rolloff, pulse)
        rate, tail_len = shape.samples_per_symbol, math.ceil(shape.reach)
        if 0 < (guard_len := checks.integer("guard_len", guard_len, 0, 2**18)) < tail_len:
            checks.refuse("guard_len", guard_len, f"0, or at least the pulse's tail of {tail_len}")
        closing = (
            () if postamble is None else checks.complexes("postamble", postamble, words.LONGEST)
        )
        word, frame_len = (
            words.checked("sync_word", sync_word).tolist(),
            _frame_len(frame_len, rate),
        )
        super().__init__(
            _native.SyncInserter(
                word, frame_len, closing, rate, shape.shaper(exact=True), tail_len, guard_len
            )
        )


class synchronizer(LockingBlock[_native.Synchronizer]):
    """Finds frames by their sync word, and recovers their symbol timing, carrier and gain.

    It takes bursts or frames back to back, at any gain, with DC, impulses, a mirrored spectrum,
    and any carrier offset or IF that leaves the signal in the band. A real signal has zero for Q.
    The timing is followed through each frame. The phase is that of the word, and what the carrier
    does after that is for the receiver to follow. A last frame that is cut off is dropped.

    Input: complex samples, or vectors of them.
    Output: `frame_len` symbols for each frame, at the word's gain and phase. The first has the tag
    thz_frame, with what ``status`` says of a frame. Other tags move to their symbol, or the next.
    Messages: "locked" at each change; "frame", as the tag; and "snr_db", "frequency_offset" and
    "clock_error_ppm" alone.

    Args:
        sync_word: From 20 to 16,384 known symbols. It may be partly periodic.
        frame_len: The symbols after each word. A frame may have 2²⁶ samples, over all branches.
        samples_per_symbol: From 2 to 64. It need not be whole.
        rolloff: Of the root raised cosine, from 0.01 to 1.
        max_clock_ppm: How far `samples_per_symbol` may be off, up to 5,000.
        frequency_range: The lowest and highest carrier to search, in cycles per sample.
        mirrored: Whether the spectrum is inverted. None finds out, unless the word lies on one axis
            and cannot show it.
        false_alarm_rate: The most words that noise may give for each sample, from 1e-20 to 1e-3.
        keep_word: Gives the word's symbols too, before the frame's.
        output_samples_per_symbol: 1, or 2 for a fractionally spaced equaliser: the symbol, and
            then the time halfway to the next.
        branches: The length of the vectors. They share one timing, carrier, gain and phase.
        balance_iq: Removes the receive mixer's image, blindly for each frame. That needs data with
            no preferred axis, such as QAM, and some thousand symbols.
        pulse: Symmetric taps at the sample rate in place of the root raised cosine, or None.
        sign_window: For a one-bit receiver, which then sees only signs. The output is each
            symbol's own samples, unfiltered, from so many after its peak. None gives symbols.
    """

    def __init__(
        self,
        sync_word: ArrayLike,
        frame_len: int,
        samples_per_symbol: float = 2,
        rolloff: float = 0.35,
        *,
        max_clock_ppm: float = 500,
        frequency_range: ArrayLike = (-0.5, 0.5),
        mirrored: bool | None = None,
        false_alarm_rate: float = 1e-10,
        keep_word: bool = False,
        output_samples_per_symbol: int = 1,
        branches: int = 1,
        balance_iq: bool = False,
        pulse: ArrayLike | None = None,
        sign_window: float | None = None,
    ) -> None:
        word = words.checked("sync_word", sync_word)
        shape = Pulse.of(samples_per_symbol, rolloff, pulse)
        rate, branches = (
            shape.samples_per_symbol,
            checks.integer("branches", branches, 1, MAX_BRANCHES),
        )
        band = checks.reals("frequency_range", frequency_range, 2)
        if not (len(band) == 2 and -0.5 <= band[0] <= band[1] <= 0.5):
            checks.refuse("frequency_range", frequency_range, "two rising numbers from -0.5 to 0.5")
        if mirrored is not None:
            mirrored = checks.flag("mirrored", mirrored)
        elif abs(np.sum(word**2)) > 0.99 * np.sum(np.abs(word) ** 2):
            mirrored = False
        outputs = checks.integer("output_samples_per_symbol", output_samples_per_symbol, 1, 2)
        if sign_window is not None:
            sign_window = checks.number("sign_window", sign_window, -rate, rate)
            if not (rate.is_integer() and branches == outputs == 1):
                raise ValueError(
                    "sign_window needs a whole samples_per_symbol, one branch, "
                    "and output_samples_per_symbol left at 1"
                )
        settings = _native.SyncSettings(
            word=word.tolist(),
            frame_len=_frame_len(frame_len, rate * branches),
            symbol_len=rate,
            shaper=shape.shaper(),
            filter=shape.matched_filter(),
            max_clock_error=1e-6 * checks.number("max_clock_ppm", max_clock_ppm, 0, 5000),
            lowest_frequency=band[0],
            highest_frequency=band[1],
            is_mirrored=mirrored,
            false_alarm_rate=checks.number("false_alarm_rate", false_alarm_rate, 1e-20, 1e-3),
            branches=branches,
            outputs_per_symbol=outputs,
            keeps_word=checks.flag("keep_word", keep_word),
            balances_iq=checks.flag("balance_iq", balance_iq),
            sign_window=sign_window,
        )
        super().__init__(_native.Synchronizer(settings))

    def status(self) -> dict[str, Any]:
        """Whether it is `locked`, the count of `frames`, and what the last one showed.

        `sample` is where the word's first symbol lay in the stream, and `snr_db` its Es/N0 with
        all distortion as noise. `frequency_offset` is in cycles per sample, `clock_error_ppm` is
        positive if the receiver's clock is fast, `gain` is complex, and `mirrored` is a flag.
        """
        return report_fields(self._kernel.status()) or {}
