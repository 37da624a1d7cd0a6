# SPDX-License-Identifier: GPL-3.0-or-later
"""Follows the phase and the gain after the equaliser. No symbol has a say in its own."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..core.constellations import nearest
from ..sync.harmonics import symmetry
from .branches import Signal, power_of
from .carrier import phasors as phasors_of
from .mixture import squared_gap
from .pieces import REACH, Batch

# The smoother's gain a symbol, which is 2π times its bandwidth over the symbol rate.
_PHASE_GAINS = tuple(2.0 ** np.arange(-11, 0))
# Symbols share a phase while that adds less than half of this to the error, 0.01 dB.
_SHARING = 0.005
# Holds the phase where no symbol says anything.
_LEAST_EVIDENCE = 1e-6
# The gain is constant in a cell, and comes from so many cells on either side.
_CELL_LEN = 16
_GAIN_REACHES = (4096, 256, 64, 16, 4)
# A gain of 1 counts as so many symbols, for a piece that is hardly longer than a cell.
_GAIN_PRIOR = 1e-2
_LEAST_GAIN = 1e-2
_CLEARLY_LESS = 0.9
# With the noise below this share of the squared gap, a wrong phase shows in the decisions' error.
_RELIABLE = 1 / 20
_AS_GOOD = 1.1
# Beyond so many times the noise's power, an error counts ever less.
_OUTLIER = 25
# Before there is a phase, any error up to that of a half turn may be real.
_FIRST_OUTLIER = 4
# Where the path search starts from, in radians a symbol: 1°, as for PhyCOM's phase layer.
_PATH_STEP = np.pi / 180


@dataclass(frozen=True)
class Parts:
    """An equaliser's output at the phase φ: direct·e^−jφ + image·e^jφ + still.

    The phase comes off after the filters, since their outer taps would otherwise bring in the
    phases of other symbols, to which this one has contributed.
    """

    direct: Signal
    image: Signal | None = None
    still: Signal | None = None

    def within(self, span: slice) -> "Parts":
        """Those of some symbols."""
        image, still = (None if x is None else x[span] for x in (self.image, self.still))
        return Parts(self.direct[span], image, still)

    def at(self, phasors: Signal) -> tuple[Signal, Signal]:
        """The output, and j times its derivative by the phase."""
        output = slope = self.direct * phasors.conj()
        if self.image is not None:
            image = self.image * phasors
            output, slope = output + image, slope - image
        return output if self.still is None else output + self.still, slope


@dataclass(frozen=True)
class Tracked:
    """Symbols, their known or decided values, and the e^jφ and gain that were taken out."""

    symbols: Signal
    targets: Signal
    phasors: Signal
    gains: NDArray[np.float32]

    def errors(self) -> NDArray[np.float32]:
        """The power of each symbol's error."""
        return power_of(self.symbols - self.targets)


def likeliest_phasors(symbols: Signal, pilots: Signal, points: Signal, noise: float) -> Signal:
    """PhyCOM's Viterbi search, which needs no decisions to start from. A zero is no pilot."""
    positions = np.union1d(np.flatnonzero(pilots), [0])
    path = _native.phase_path(
        symbols, pilots[positions], positions, points.tolist(), noise, _PATH_STEP
    )
    return phasors_of(path)


def smoothed(evidence: Signal, gain: float) -> Signal:
    """The phasor of each symbol, from the others' received·conj(sent)."""
    return _native.smooth_phase(evidence, gain**2, _SHARING)


@dataclass(frozen=True)
class Tracker:
    """A forward-backward phase smoother, and a moving average of the gain.

    Attributes:
        points: The constellation.
        noise: The power of the error that is expected.
        phase_gain: 2π times the smoother's bandwidth over the symbol rate.
        gain_reach: The cells on either side that the gain is from.
    """

    points: Signal
    noise: float = 0.02
    phase_gain: float = 2.0**-6
    gain_reach: int = _GAIN_REACHES[0]

    def targets(self, batch: Batch, symbols: Signal) -> Signal:
        """The known symbols, and decisions on the rest."""
        if _is_known(batch):
            return batch.sent
        return np.where(batch.known, batch.sent, nearest(symbols, self.points))

    def follow(self, batch: Batch, parts: Parts, lead_in: complex | None) -> Tracked:
        """As `track`, but with no path search while decisions stay as good as in training."""
        if self.noise < _RELIABLE * squared_gap(self.points) and not _is_known(batch):
            tracked = self.track(batch, parts, lead_in, searches=False)
            errors = np.minimum(tracked.errors(), _OUTLIER * self.noise) * batch.usable
            if all(errors[span].mean() < _AS_GOOD * self.noise for span in batch.spans):
                return tracked
        return self.track(batch, parts, lead_in)

    def track(
        self, batch: Batch, parts: Parts, lead_in: complex | None = None, searches: bool = True
    ) -> Tracked:
        """`lead_in` is the phasor before the batch's first piece, if that continues another."""
        phasors, gains = np.ones(len(batch), np.complex64), np.ones(len(batch), np.float32)
        symbols, slope = parts.at(phasors)
        unknown = [span for span in batch.spans if not batch.known[span].all()]
        for span in unknown:
            wide = slice(span.start - REACH, span.stop)
            pilots, scale = batch.sent[wide].copy(), self._scale_of(symbols[span])
            heard = symbols[wide] / scale
            if lead_in is not None and span == batch.spans[0]:
                # The longest filters have no output in the margin, so pilots stand in for it.
                heard[:REACH], pilots[:REACH] = lead_in, 1
            if searches:
                phasors[wide] = likeliest_phasors(heard, pilots, self.points, self.noise)
            else:
                phasors[wide] = np.exp(1j * np.angle(np.sum(heard * pilots.conj())))
            gains[span] = scale
            if not pilots.any():
                phasors[span] = self._best_turn(parts.within(span), phasors[span], scale)
        if unknown:
            symbols, slope = parts.at(phasors)
        for limit in (_FIRST_OUTLIER, _OUTLIER * self.noise):
            targets = self.targets(batch, symbols * (1 / gains))
            phasors = self._phasors(
                batch, _evidence(symbols, slope, gains * targets, phasors, limit)
            )
            symbols, slope = parts.at(phasors)
            if unknown or limit != _FIRST_OUTLIER:
                gains = self._gains(batch, *self._cells(symbols, targets, gains))
        symbols = symbols * (1 / gains)
        return Tracked(symbols, self.targets(batch, symbols), phasors, gains)

    def rescale(self, batch: Batch, symbols: Signal, last: Tracked) -> Tracked:
        """Takes the gain out of `symbols`, which a further stage has made of the last ones."""
        cells = self._cells(symbols, self.targets(batch, symbols), np.ones_like(last.gains))
        symbols = symbols * (1 / self._gains(batch, *cells))
        return replace(last, symbols=symbols, targets=self.targets(batch, symbols))

    def tuned(
        self, batch: Batch, parts: Parts, last: Tracked, rows: NDArray[np.bool_]
    ) -> "Tracker":
        """The tracker that leaves the least error in these rows, against the last targets."""
        symbols, slope = parts.at(last.phasors)
        scaled, limit = last.gains * last.targets, _OUTLIER * float(last.errors()[rows].mean())
        evidence = _evidence(symbols, slope, scaled, last.phasors, limit)
        cells = self._cells(symbols, last.targets, last.gains)

        def phase_error(tracker: Tracker) -> float:
            output = parts.at(tracker._phasors(batch, evidence))[0]
            return float(power_of(output - scaled)[rows].mean())

        def gain_error(tracker: Tracker) -> float:
            output = symbols * (1 / tracker._gains(batch, *cells))
            return float(power_of(output - last.targets)[rows].mean())

        best = min((replace(self, phase_gain=gain) for gain in _PHASE_GAINS), key=phase_error)
        best = min((replace(best, gain_reach=reach) for reach in _GAIN_REACHES), key=gain_error)
        return replace(best, noise=max(gain_error(best), 1e-9))

    def _best_turn(self, parts: Parts, phasors: Signal, gain: float) -> Signal:
        """Of the turns that leave the constellation as it is, that nearest to the acquisition's.

        Each burst has its own, so another may suit the image and the constant better.
        """

        def error(turned: Signal) -> float:
            symbols = parts.at(turned)[0] / gain
            return float(power_of(symbols - nearest(symbols, self.points)).mean())

        count = symmetry(self.points)
        turns = phasors_of(2 * np.pi * np.arange(count) / count)
        plain: Signal = phasors * turns[np.argmax((turns * phasors[:REACH].sum()).real)]
        if parts.image is None and parts.still is None:
            return plain
        best: Signal = min((phasors * turn for turn in turns), key=error)
        return best if error(best) < _CLEARLY_LESS * error(plain) else plain

    def _scale_of(self, symbols: Signal) -> float:
        """A blind gain, by the power without the impulses."""
        powers = power_of(symbols)
        power = np.minimum(powers, _OUTLIER * powers.mean() / 4).mean() / (1 + self.noise)
        return max(float(np.sqrt(power)), _LEAST_GAIN)

    def _phasors(self, batch: Batch, evidence: Signal) -> Signal:
        phasors = np.ones(len(batch), np.complex64)
        for span in batch.spans:
            phasors[span] = smoothed(evidence[span], self.phase_gain)
        return phasors

    def _cells(
        self, symbols: Signal, targets: Signal, gains: NDArray[np.float32]
    ) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
        """Each symbol's share in the numerator and the denominator of the gain."""
        weights = _weights(symbols - gains * targets, _OUTLIER * self.noise)
        return weights * (symbols * targets.conj()).real, weights * power_of(targets)

    def _gains(
        self, batch: Batch, matches: NDArray[np.float32], energies: NDArray[np.float32]
    ) -> NDArray[np.float32]:
        gains = np.ones(len(batch), np.float32)
        for span in batch.spans:
            starts = np.arange(0, span.stop - span.start, _CELL_LEN)
            cell = np.arange(len(starts))
            first = np.maximum(cell - self.gain_reach, 0)
            end = np.minimum(cell + self.gain_reach + 1, len(cell))
            sums = []
            for values in (matches, energies):
                own = np.add.reduceat(values[span], starts).astype(float)
                running = np.append(0, np.cumsum(own))
                sums.append(running[end] - running[first] - own + _GAIN_PRIOR)
            each = np.maximum(sums[0] / sums[1], _LEAST_GAIN).astype(np.float32)
            gains[span] = np.repeat(each, _CELL_LEN)[: span.stop - span.start]
        return gains


def _is_known(batch: Batch) -> bool:
    return all(batch.known[span].all() for span in batch.spans)


def _weights(errors: Signal, limit: float) -> NDArray[np.float32]:
    return np.asarray(limit / np.maximum(power_of(errors), limit))


def _evidence(
    symbols: Signal, slope: Signal, targets: Signal, phasors: Signal, limit: float
) -> Signal:
    """A Gauss–Newton step from these phasors. With no image it is received·conj(sent)."""
    errors = symbols - targets
    evidence = _weights(errors, limit) * slope * (slope - errors).conj() + _LEAST_EVIDENCE
    return np.asarray(evidence * phasors)
