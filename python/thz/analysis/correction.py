# SPDX-License-Identifier: GPL-3.0-or-later
"""Equalises an acquired capture, tracks its phase, and scores the result.

The equaliser is trained on a bounded sample of the capture, and then applied to all of it in
pieces. The symbols of that sample are corrected by the fit that left their fold out.
"""

from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ..core.constellations import nearest
from ..sync.harmonics import symmetry
from . import identify, quality, storage
from .acquired import Acquired, AnalysisError, Progress
from .blind_start import linear_taps
from .branches import Signal, filtered, power_of
from .carrier_tracker import Tracked
from .corrected import Corrected, CorrectedSegment, Quality
from .linear_stage import LinearStage, LinearTrainer, clean_rows
from .mixture import Mixture, is_real, squared_gap
from .nonlinear_stage import NonlinearStage, train_nonlinear
from .pieces import Batch, cut, in_groups, pack, sample_of
from .retiming import retimed

# A fit of 100 taps to so many symbols is within 0.03 dB of the best.
_TRAINING_SYMBOLS = 2**14
_BATCH_LEN = 2**15
_LEAST_SYMBOLS = 64
# With this share of the symbols known, the decisions on the rest do not matter.
_ALL_KNOWN = 0.95
# So many give the EVM with a deviation of 0.2 dB.
_LEAST_KNOWN = 400
# An EVM against decisions is trusted if it reads too low by less than this.
_MOST_BIAS_DB = 0.3
# Impulses that change fewer decisions than this show their whole size against them.
_HARMLESS_ERRORS = 1e-3
# The output must explain the known symbols: its SNR on them must be above −6 dB.
_WORST_ERROR = 4
# Decisions that are this clean, and use the points evenly, need no other constellation tried.
_BEYOND_DOUBT = 1 / 30
_EVEN_USE = 0.9
# Better timing gives better decisions, and those a better timing.
_MOST_RETIMINGS = 12
# A round that gains less is the last.
_SETTLED_DB = 0.1

Mode = Literal["reference", "known", "blind"]


def correct(acquired: Acquired, points: Signal, progress: Progress | None = None) -> Corrected:
    """Corrects with the symbols that the segments know, and with decisions on all others.

    Args:
        acquired: The capture after the matched filter, the timing and the slow carrier.
        points: The constellation, at any power. The result has its scale.
        progress: Is told how far the work is.

    Raises:
        AnalysisError: If the constellation or the known symbols are not those of the signal.
    """
    tell = progress or (lambda step, share: None)
    tell("Training the equaliser", 0)
    scale = float(np.sqrt(power_of(np.asarray(points)).mean()))
    points = np.asarray(points / scale, np.complex64)
    mode = _mode_of(acquired)
    training = pack(acquired, sample_of(acquired, _TRAINING_SYMBOLS))
    if (count := training.usable.sum()) < _LEAST_SYMBOLS:
        raise AnalysisError(
            f"the signal has {count} usable symbols, and {_LEAST_SYMBOLS} are needed"
        )
    if mode != "blind":
        points = identify.turned_onto(sent := training.sent[training.known], points)
        if mode == "reference":
            identify.check_reference(sent, points)

    linear, tracked = LinearTrainer(acquired, training, points).train()
    nonlinear, forgone_db = train_nonlinear(training, linear, tracked)
    _check(training, linear, nonlinear, tracked, mode)
    segments = _apply(acquired, training, linear, nonlinear, tell)

    mixture = None if mode == "reference" else quality.mixture_of(segments, points)
    is_biased = mixture is not None and _bias_db(mixture) > _MOST_BIAS_DB
    known = quality.count_known(segments)[0]
    known_only = mode == "reference" or (is_biased and known >= _LEAST_KNOWN)
    figures = quality.measure(segments, points, mixture, known_only)
    hides_impulses = _has_impulses(figures) and figures.symbol_error_rate > _HARMLESS_ERRORS
    for segment in segments:
        for piece in storage.pieces(len(segment.symbols)):
            segment.symbols[piece] *= scale
            segment.sent[piece] *= scale
    tell("Equalising", 1)
    result = Corrected(
        segments=segments,
        quality=figures,
        mode=mode,
        nonlinear_order=nonlinear.order if nonlinear else 1,
        nonlinear_gain_db=nonlinear.gain_db if nonlinear else 0.0,
        forgone_db=forgone_db,
        phase_bandwidth=linear.tracker.phase_gain / (2 * np.pi),
        rotations=symmetry(points) if mode == "blind" else 1,
        is_trusted=known_only or not (is_biased or hides_impulses),
        caveats=(),
    )
    return replace(result, caveats=_caveats(result, points, mixture if is_biased else None))


def correct_and_retime(
    acquired: Acquired, points: Signal, progress: Progress | None = None
) -> tuple[Acquired, Corrected]:
    """As ``correct``, and again with the timing that its symbols show, while that is better."""
    corrected = correct(acquired, points, progress)
    scale = float(np.sqrt(power_of(np.asarray(points)).mean()))
    for _ in range(_MOST_RETIMINGS):
        if (moved := retimed(acquired, corrected, scale)) is None:
            break
        again = correct(moved, points, progress)
        if (gain_db := corrected.quality.evm_db - again.quality.evm_db) > 0:
            acquired, corrected = moved, again
        if gain_db < _SETTLED_DB:
            break
    return acquired, corrected


def _mode_of(acquired: Acquired) -> Mode:
    known = sum(np.count_nonzero(x.known) for x in acquired.segments if x.known is not None)
    if known >= _ALL_KNOWN * sum(map(len, acquired.segments)):
        return "reference"
    return "known" if known else "blind"


def _bias_db(mixture: Mixture) -> float:
    return float(10 * np.log10(max(mixture.noise / max(mixture.decision_error, 1e-9), 1)))


def _has_impulses(figures: Quality) -> bool:
    return figures.evm_db + figures.snr_db > _MOST_BIAS_DB


def _check(
    batch: Batch,
    linear: LinearStage,
    nonlinear: NonlinearStage | None,
    tracked: Tracked,
    mode: Mode,
) -> None:
    known, data = batch.usable & batch.known, batch.usable & ~batch.known
    errors, points = tracked.errors(), linear.tracker.points
    if known.any() and not np.median(errors[known]) < _WORST_ERROR * np.log(2):
        raise AnalysisError(
            "no equaliser turns the signal into the known symbols: they are not the ones that "
            "were sent, or the signal is lost in noise"
        )
    if mode == "reference":
        identify.check_agreement(tracked.symbols[known], batch.sent[known], points)
    if mode == "reference" or data.sum() < _LEAST_SYMBOLS:
        return
    shares = np.unique(nearest(tracked.symbols[data], points), return_counts=True)[1] / data.sum()
    is_even = np.exp(-np.sum(shares * np.log(shares))) > _EVEN_USE * len(points)
    if not (is_even and errors[data].mean() < _BEYOND_DOUBT * squared_gap(points)):
        # A tracker that follows the wrong constellation only adds noise, so its phase is left in.
        # Its decisions may also have bent the equaliser, so a blind one is tried too.
        blind = filtered(list(batch.samples), linear_taps(batch, clean_rows(batch)))
        outputs = [tracked.symbols * tracked.phasors, blind, batch.samples[0]]
        if nonlinear and nonlinear.order > 1:
            # Compressed levels may look like another constellation until they are set right.
            straight = nonlinear.apply(batch, linear, tracked, batch.folds())
            outputs.append(straight.symbols * tracked.phasors)
        identify.check_constellation([x[data] for x in outputs], points, mode == "blind")


def _apply(
    acquired: Acquired,
    training: Batch,
    linear: LinearStage,
    nonlinear: NonlinearStage | None,
    tell: Progress,
) -> tuple[CorrectedSegment, ...]:
    kinds = np.complex64, np.complex64, bool, bool, np.float32
    segments = tuple(
        CorrectedSegment(*(storage.zeros(len(x), kind) for kind in kinds))
        for x in acquired.segments
    )
    patterns = training.patterns()[training.usable & training.known]
    is_looped = 2 * len(np.unique(patterns)) < len(patterns)
    groups = list(in_groups(cut(acquired, _BATCH_LEN), _BATCH_LEN))
    for done, pieces in enumerate(groups):
        tell("Equalising", done / len(groups))
        batch, first = pack(acquired, pieces), pieces[0]
        was_seen = is_looped or any(a.overlaps(b) for a in pieces for b in training.pieces)
        folds = batch.folds() if was_seen else None
        before = segments[first.segment].phase[first.start - 1]
        lead_in = complex(np.exp(1j * before)) if first.start else None
        tracked = linear.tracker.follow(batch, linear.parts(batch, folds), lead_in)
        if nonlinear:
            tracked = nonlinear.apply(batch, linear, tracked, folds)
        for piece, span in zip(pieces, batch.spans, strict=True):
            segment, place = segments[piece.segment], slice(piece.start, piece.stop)
            segment.symbols[place] = tracked.symbols[span]
            segment.sent[place] = tracked.targets[span]
            segment.is_known[place] = batch.known[span]
            segment.is_scored[place] = batch.usable[span]
            last = segment.phase[piece.start - 1] if piece.start else 0
            segment.phase[place] = _unwrapped(tracked.phasors[span], float(last))
    return segments


def _unwrapped(phasors: Signal, last: float) -> NDArray[np.float32]:
    angles = np.angle(phasors)
    turns = np.rint(np.diff(angles, prepend=np.float32(last)) * np.float32(0.5 / np.pi))
    return angles - np.float32(2 * np.pi) * np.cumsum(turns) if turns.any() else angles


def _caveats(result: Corrected, points: Signal, biased: Mixture | None) -> tuple[str, ...]:
    caveats = []
    if result.mode == "blind":
        if result.rotations > 1:
            step = f"{360 / result.rotations:g}°"
            caveats.append(
                f"With no known symbols, a rotation by any multiple of {step} is unknown."
            )
        if not is_real(points):
            caveats.append(
                "Nor can a mirrored spectrum be seen blind, or an I/Q skew of whole symbols."
            )
    if biased is not None:
        wrong = f"About {biased.error_rate:.0%} of the decisions are wrong"
        caveats.append(
            f"{wrong}, so the EVM is from the known symbols alone."
            if result.is_trusted
            else f"{wrong}, so the EVM cannot be trusted: it reads at least "
            f"{_bias_db(biased):.1f} dB too low, or the constellation is another. "
            "Give the sent symbols."
        )
    if result.forgone_db > _MOST_BIAS_DB:
        caveats.append(
            "Too many decisions are wrong to train the nonlinear correction on. With the sent "
            f"symbols it may take about {result.forgone_db:.1f} dB off the EVM."
        )
    if not result.quality.are_errors_counted:
        caveats.append(
            "The error rates and the mutual information are not counted, but follow from the "
            "spread of the symbols, taken as Gaussian."
        )
    if poor := quality.poor_segments(result.segments):
        caveats.append(
            f"In {poor} of the {len(result.segments)} segments the error is over 10 dB above that "
            "of the others. They count in the figures, and may not have been acquired rightly."
        )
    if is_real(points):
        caveats.append("The constellation is real, so only the error along its axis counts.")
    if _has_impulses(result.quality):
        caveats.append(
            f"{result.quality.impulses:,} symbols have errors far above the rest, as from "
            "impulses. The EVM counts them, and the SNR does not."
            + ("" if result.is_trusted else " Against decisions, the EVM reads too low.")
        )
    return tuple(caveats)
