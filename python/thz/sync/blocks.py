# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames behind a known word: the two ends of a link."""

import math
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from ..core import checks
from ..core.block import FramedBlock, LockingBlock, report_fields
from ..core.palette import Stream, messages, palette
from ..core.parameters import Complexes, Flag, Parameter, Real, Reals, Whole
from . import words
from .pulses import Pulse

MAX_FRAME_SAMPLES = 2**26

_WORD = Complexes(
    "Sync word",
    words.SHORTEST,
    words.LONGEST,
    start="thz.sync.word(128)",
    dtype="raw",
    help="The known symbols (preamble) that open each frame, such as ``thz.sync.word()``.",
)
_FRAME_LEN = Whole(
    "Symbols after each word",
    1,
    MAX_FRAME_SAMPLES // 2,
    start="1000",
    help="The length of a frame without its word. A frame may have 2^26 samples in all.",
)
_RATE = Real(
    "Samples per symbol", 2, 64, help="The sample rate over the symbol rate. It need not be whole."
)
_ROLLOFF = Real("Roll-off", 0.01, 1, help="The excess bandwidth of the root raised cosine (RRC).")
_PULSE = Parameter(
    "Pulse taps",
    none="RRC",
    tab="Advanced",
    help="Symmetric taps at the sample rate, to use in place of the root raised cosine.",
)


def _check_frame(frame_len: int, samples_per_symbol: float) -> None:
    checks.integer("frame_len", frame_len, 1, int(MAX_FRAME_SAMPLES / samples_per_symbol))


@palette("Sync Inserter", "Synchronisation")
class sync_inserter(FramedBlock[_native.SyncInserter]):
    """Puts a sync word before each frame of symbols, and shapes them with a root raised cosine.

    Symbols of unit power give samples of unit power. A frame leaves once it is full. The last one,
    and one that a frame tag cuts short, is padded with zeros. The pulse's tails are kept, so a
    stream has 8 symbols more at either end, or up to 48 with a small roll-off.

    Input: complex symbols, from a transmitter of this module or from a stock mapper.
    Output: complex samples.

    Args:
        guard_len: The symbols of silence on either side of each frame, in which the tails lie.
            With any, each frame is a burst with the tags tx_sob, tx_eob and packet_len.
        postamble: Known symbols after each frame, or None. ``synchronizer`` does not need them.
    """

    def __init__(
        self,
        sync_word: Annotated[ArrayLike, _WORD],
        frame_len: Annotated[int, _FRAME_LEN],
        samples_per_symbol: Annotated[float, _RATE] = 2,
        rolloff: Annotated[float, _ROLLOFF] = 0.35,
        *,
        guard_len: Annotated[int, Whole("Guard", 0, 2**18, unit="symbols", minor=True)] = 0,
        postamble: Annotated[
            ArrayLike | None, Complexes("Postamble", 1, words.LONGEST, tab="Advanced")
        ] = None,
        pulse: Annotated[ArrayLike | None, _PULSE] = None,
    ) -> None:
        rate = float(samples_per_symbol)
        shape = Pulse.of(rate, rolloff, pulse)
        tail_len = math.ceil(shape.reach)
        if 0 < guard_len < tail_len:
            checks.refuse("guard_len", guard_len, f"0, or at least the pulse's tail of {tail_len}")
        _check_frame(frame_len, rate)
        word = words.findable("sync_word", sync_word).tolist()
        closing = [] if postamble is None else np.asarray(postamble).tolist()
        super().__init__(
            _native.SyncInserter(
                word, frame_len, closing, rate, shape.shaper(exact=True), tail_len, guard_len
            )
        )


@palette(
    "Synchronizer",
    "Synchronisation",
    inputs=[Stream(vlen="branches")],
    outputs=[
        Stream(vlen="branches"),
        *messages("locked", "frame", "snr_db", "frequency_offset", "clock_error_ppm"),
    ],
    rules=["-0.5 <= frequency_range[0] <= frequency_range[1] <= 0.5"],
)
class synchronizer(LockingBlock[_native.Synchronizer]):
    """Finds frames by their sync word, and recovers their symbol timing, carrier and gain.

    It does the work of an AGC, a matched filter, a preamble correlator and clock recovery. It takes
    bursts or frames back to back, at any gain, with DC, impulses, a mirrored spectrum, and any
    carrier frequency offset (CFO) or IF that leaves the signal in the band. A real signal has zero
    for Q. The timing is followed through each frame. The phase is that of the word, and what the
    carrier does after that is for the receiver to follow. A last frame that is cut off is dropped.

    Input: complex samples, or vectors of them.
    Output: `frame_len` symbols for each frame, at the word's gain and phase. The first has the tag
    thz_frame, with what ``status`` says of a frame. Other tags move to their symbol, or the next.
    Messages: "locked" at each change; "frame", as the tag; and "snr_db", "frequency_offset" and
    "clock_error_ppm" alone.

    Args:
        sync_word: The word may be partly periodic.
        max_clock_ppm: How far the sample clock may be off.
        frequency_range: The lowest and the highest carrier frequency to search, within ±0.5.
        mirrored: Whether the spectrum is inverted. None finds out, unless the word lies on one axis
            and cannot show it.
        false_alarm_rate: The most words that noise may give for each sample.
        keep_word: Gives the word's symbols too, before the frame's.
        output_samples_per_symbol: Use 2 for a fractionally spaced equaliser. That gives each
            symbol, and then the sample halfway to the next.
        branches: The length of the vectors. They share one timing, carrier, gain and phase.
        balance_iq: Corrects the receiver's I/Q imbalance, blindly for each frame. That needs data
            with no preferred axis, such as QAM, and some thousand symbols.
        sign_window: For a one-bit receiver, which then sees only signs. The output is each
            symbol's own samples, unfiltered, from so many after its peak. None gives symbols.
    """

    def __init__(
        self,
        sync_word: Annotated[ArrayLike, _WORD],
        frame_len: Annotated[int, _FRAME_LEN],
        samples_per_symbol: Annotated[float, _RATE] = 2,
        rolloff: Annotated[float, _ROLLOFF] = 0.35,
        *,
        max_clock_ppm: Annotated[
            float, Real("Largest clock error", 0, 5000, unit="ppm", minor=True)
        ] = 500,
        frequency_range: Annotated[
            ArrayLike, Reals("Carrier range", 2, 2, unit="cycles/sample", minor=True)
        ] = (-0.5, 0.5),
        mirrored: Annotated[
            bool | None, Flag("Mirrored spectrum", none="find out", minor=True)
        ] = None,
        false_alarm_rate: Annotated[
            float, Real("False alarms per sample", 1e-20, 1e-3, tab="Advanced")
        ] = 1e-10,
        keep_word: Annotated[bool, Flag("Keep the word", minor=True)] = False,
        output_samples_per_symbol: Annotated[
            int, Whole("Output samples per symbol", 1, 2, minor=True)
        ] = 1,
        branches: Annotated[int, Whole("Branches", 1, 1024, minor=True)] = 1,
        balance_iq: Annotated[bool, Flag("Correct I/Q imbalance", tab="Advanced")] = False,
        pulse: Annotated[ArrayLike | None, _PULSE] = None,
        sign_window: Annotated[
            float | None, Real("One-bit window", none="symbols", tab="Advanced")
        ] = None,
    ) -> None:
        word, rate = words.findable("sync_word", sync_word), float(samples_per_symbol)
        shape, band = Pulse.of(rate, rolloff, pulse), np.asarray(frequency_range)
        _check_frame(frame_len, rate * branches)
        if not -0.5 <= band[0] <= band[1] <= 0.5:
            checks.refuse("frequency_range", frequency_range, "two rising numbers from -0.5 to 0.5")
        if mirrored is None and abs(np.sum(word**2)) > 0.99 * np.sum(np.abs(word) ** 2):
            mirrored = False
        if sign_window is not None:
            checks.number("sign_window", sign_window, -rate, rate)
            if not (rate.is_integer() and branches == output_samples_per_symbol == 1):
                raise ValueError(
                    "sign_window needs a whole samples_per_symbol, one branch, "
                    "and output_samples_per_symbol left at 1"
                )
        settings = _native.SyncSettings(
            word=word.tolist(),
            frame_len=frame_len,
            symbol_len=rate,
            shaper=shape.shaper(),
            filter=shape.matched_filter(),
            max_clock_error=1e-6 * max_clock_ppm,
            lowest_frequency=band[0],
            highest_frequency=band[1],
            is_mirrored=mirrored,
            false_alarm_rate=false_alarm_rate,
            branches=branches,
            outputs_per_symbol=output_samples_per_symbol,
            keeps_word=keep_word,
            balances_iq=balance_iq,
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
