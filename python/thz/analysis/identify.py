# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks that symbols are of the constellation that was named, and finds the likely one if not."""

from collections.abc import Sequence

import numpy as np

from ..core.constellations import NAMES, constellation, nearest
from .acquired import AnalysisError
from .branches import Signal, power_of
from .carrier_tracker import likeliest_phasors, smoothed
from .mixture import Mixture, fit_mixture

# Enough for each point of 256-QAM to come eight times.
_SYMBOLS = 2048
# A rival must be so much likelier, in nats a symbol. A constellation of twice the points that
# holds the true one loses by ln 2.
_MARGIN = 0.15
# And it must be plain to see: at most this share of its decisions may be wrong.
_CLEAR = 0.1
# Chance and the tracker give Gaussian noise up to this advantage over its own model.
_LEAST_LIKELIHOOD = 0.02
# All constellations get the same tracker, so that none wins by a nimbler one.
_PHASE_GAIN = 2.0**-5
_PATH_NOISE = 0.02
# A constellation that is plain to see needs few steps of the fit.
_STEPS = 3
# A sent symbol is on a point if the power of its distance is less, −30 dB.
ON_A_POINT = 1e-3
# The rest may be a preamble on other points.
_LEAST_ON = 0.6
# Noise explains the wrong decisions unless it would cause less than this share of them.
_UNEXPLAINED = 0.1


def _fit(symbols: Signal, points: Signal) -> Mixture:
    phasors = likeliest_phasors(symbols, np.zeros_like(symbols), points, _PATH_NOISE)
    for _ in range(2):
        decisions = nearest(symbols * phasors.conj(), points)
        phasors = smoothed(symbols * decisions.conj(), _PHASE_GAIN)
    return fit_mixture(symbols * phasors.conj(), points, _STEPS)


def _unit_power(symbols: Signal) -> Signal:
    return symbols / max(float(np.sqrt(power_of(symbols).mean())), 1e-15)


def check_constellation(outputs: Sequence[Signal], points: Signal, is_blind: bool) -> None:
    """Refuses a signal that another constellation explains, or, if blind, that none does.

    Each constellation is judged on the best for it of some equalisers' outputs, whose phase may
    still wander.
    """
    outputs = [_unit_power(symbols[:_SYMBOLS]) for symbols in outputs]

    def best_fit(points: Signal) -> Mixture:
        return max((_fit(symbols, points) for symbols in outputs), key=lambda x: x.likelihood)

    own = best_fit(points)
    rivals = {name: best_fit(constellation(name)) for name in NAMES}
    name = max(rivals, key=lambda name: rivals[name].likelihood)
    best = rivals[name]
    if best.likelihood > max(own.likelihood, 0) + _MARGIN and best.error_rate < _CLEAR:
        raise AnalysisError(f"the symbols do not fit this constellation: they look like {name}")
    if is_blind and own.likelihood < _LEAST_LIKELIHOOD:
        raise AnalysisError(
            "the symbols fit this constellation no better than noise does: it is the wrong one, "
            "or the signal is too poor to analyse without the sent symbols"
        )


def _share_on(sent: Signal, points: Signal) -> float:
    return float(np.mean(power_of(sent - nearest(sent, points)) < ON_A_POINT))


def turned_onto(sent: Signal, points: Signal) -> Signal:
    """The constellation in the orientation of the sent symbols."""
    sent = sent[:: max(len(sent) // _SYMBOLS, 1)]
    # Any sent symbol that is on the constellation is some point of its radius.
    turns = [
        np.exp(1j * np.angle(probe * point.conjugate()))
        for probe in sent[:: max(len(sent) // 4, 1)]
        for point in points
        if (abs(probe) - abs(point)) ** 2 < ON_A_POINT
    ]
    turns.sort(key=lambda turn: -turn.real)
    options = [points] + [points * np.complex64(turn) for turn in turns]
    if _share_on(sent, points) < 1:
        points = max(options, key=lambda option: round(_share_on(sent, option), 1))
    return points


def check_reference(sent: Signal, points: Signal) -> None:
    """Refuses sent symbols of which many are off the constellation, or that use half of it."""
    is_on = _share_on(sent, points) > _LEAST_ON
    if is_on and 2 * len(np.unique(nearest(sent, points))) > len(points):
        return
    sent = _unit_power(sent)
    fits = [name for name in NAMES if _share_on(sent, turned_onto(sent, constellation(name))) > 0.9]
    name = min(fits, key=lambda name: len(constellation(name)), default=None)
    if is_on and (name is None or len(constellation(name)) >= len(points)):
        return  # A short loop need not use every point.
    likely = f": they look like {name}" if name else ""
    raise AnalysisError(f"the sent symbols are not those of this constellation{likely}")


def check_agreement(symbols: Signal, sent: Signal, points: Signal) -> None:
    """Refuses sent symbols that often differ from clear decisions, as with another bit mapping."""
    symbols, sent = symbols[:_SYMBOLS], sent[:_SYMBOLS]
    wrong = np.mean(nearest(symbols, points) != nearest(sent, points))
    if wrong > _CLEAR:
        fit = _fit(_unit_power(symbols), points)
        if fit.likelihood > _MARGIN and fit.error_rate < _UNEXPLAINED * wrong:
            raise AnalysisError(
                "the signal's symbols are clear, but many are not the sent ones: the file likely "
                "has another mapping of bits to points, or is right only in part"
            )
