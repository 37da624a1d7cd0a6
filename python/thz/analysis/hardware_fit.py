# SPDX-License-Identifier: GPL-3.0-or-later
"""Least squares for the forward model, with each size chosen on symbols that are left out.

Two steps take turns. The filters solve their Wiener-Hopf equations for what is still unexplained.
The mixers and the amplifier take a Gauss-Newton step together.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..impairments.twins import ORDER, Mixer
from .carrier import phasors
from .carrier_tracker import smoothed
from .hardware_model import Model, Run, Taps, gain_terms, lags, mixed, received
from .hardware_trace import Samples, Trace, fft, ifft, power

_REACHES = (2, 4, 8, 16, 32, 64)  # Of a filter, in symbols to either side.
_GAIN_TERMS = (2, 3, 4, 5)  # One is always fitted, since it gives the bound.
_SYMBOLS_PER_TAP = 8
_SKEW_REACH = 4  # Symbols.
_RIDGE = 1e-5  # Keeps the taps still at frequencies that the signal lacks.
_TRACKER_GAINS = 2.0 ** np.arange(-11, 0)  # 2π times the bandwidth, in symbol rates.
_MAX_ROUNDS = 6
_PRICE = 16  # A less usual arrangement must save the error of so many left-out symbols.
_ORDERS = (
    ORDER,
    ("transmitter", "response", "amplifier"),
    ("amplifier", "transmitter", "response"),
)
_SETTLED = 0.99  # A round that leaves this much of the error is the last.


def fit(trace: Trace) -> Run:
    """The model that predicts the left-out symbols best. It also levels the trace's pieces."""
    starts = [Run(trace, each) for each in _starts(trace)]
    if any(each.model.transmitter.skew or each.model.receiver.skew for each in starts):
        # Such a skew makes the image as strong as the signal, so it may have been taken for that.
        starts += [Run(other, each) for other in trace.mirror_images() for each in _starts(other)]
    run = _simplest(map(_settled, starts))
    trace = run.trace
    _level(run)
    reaches = [
        reach * trace.rate
        for reach in _REACHES
        if 2 * reach * trace.rate * _SYMBOLS_PER_TAP <= trace.fitted_symbols
    ]

    def with_taps(run: Run, reach: int) -> Run:
        model = replace(run.model, taps=_padded(run.model.taps, reach))
        return _filter_step(_filter_step(Run(run.trace, model, run)))

    def with_gain_terms(run: Run, count: int) -> Run:
        compression = np.pad(run.model.compression, (0, count - len(run.model.compression)))
        return _round(Run(trace, replace(run.model, compression=compression), run))

    def with_image_taps(run: Run, reach: int) -> Run:
        model = replace(run.model, image_taps=_padded(run.model.image_taps, reach))
        return _filter_step(_filter_step(Run(run.trace, model, run)))

    run = _settled(_best(run, with_taps, reaches))
    run = _best(run, with_gain_terms, _GAIN_TERMS)
    others = [replace(run.model, order=order) for order in _ORDERS[1:]]
    run = _simplest([run, *(_settled(Run(trace, each)) for each in others)])
    if not trace.is_on_a_line:
        run = _best(run, with_image_taps, reaches)
    run = min(run, _settled(_tracked_again(run)), key=left_out_error)
    return _best(run, with_taps, reaches)


def left_out_error(run: Run) -> float:
    """The power of the error on the symbols that no fit has seen."""
    return power(run.error[:: run.trace.rate][run.trace.left_out])


def _simplest(runs: Iterable[Run]) -> Run:
    """The best, where each must be clearly better than those before it."""
    best, *others = runs
    share = 1 + _PRICE / np.count_nonzero(best.trace.left_out)
    for run in others:
        best = run if share * left_out_error(run) < left_out_error(best) else best
    return best


def _best(run: Run, resized: Callable[[Run, int], Run], sizes: Iterable[int]) -> Run:
    """A coefficient must earn what it would gain on noise, so that a tie goes to the smaller."""

    def cost(each: Run) -> float:
        return left_out_error(each) * (1 + each.model.size / each.trace.fitted_symbols)

    best = run
    for size in sizes:
        best = min(best, resized(best, size), key=cost)
    return best


def _padded(taps: Taps, reach: int) -> Taps:
    kept = np.abs(lags(taps)) <= reach
    result = np.zeros(2 * reach + 1, complex)
    result[lags(taps)[kept] + reach] = taps[kept]
    return result


def _starts(trace: Trace) -> list[Model]:
    """Gauss-Newton would not find a skew of a whole symbol, so correlations give it at each end."""
    near = np.arange(-_SKEW_REACH * trace.rate, _SKEW_REACH * trace.rate + 1)

    def lag(seen: NDArray[Any], sent: NDArray[Any]) -> float:
        correlation = ifft(fft(seen * trace.fitted) * trace.narrowed(sent).conj())
        return float(near[np.abs(correlation[near]).argmax()]) / trace.rate

    x, y = trace.waveform, trace.observed
    start = Model(
        compression=np.zeros(1, complex),
        taps=_padded(np.ones(1, complex), _REACHES[1] * trace.rate),
    )
    skew = 0.0 if trace.is_on_a_line else lag(y, x.imag) - lag(y, x.real)
    starts = [replace(start, transmitter=Mixer(skew=skew))]
    if trace.is_turning or (trace.is_at_baseband and not trace.is_on_a_line):
        x, y = x * trace.turn, y * trace.turn[:: trace.fine_rate // trace.rate]
        receiver = Mixer(skew=lag(y.imag, x) - lag(y.real, x))
        starts.append(replace(start, receiver=receiver, ends=("receiver",)))
        if trace.is_turning:
            starts.append(replace(starts[0], receiver=receiver, ends=("transmitter", "receiver")))
    return starts


def _level(run: Run) -> None:
    """Gives each burst the model's gain, since each was scaled by itself."""
    trace = run.trace
    for piece in trace.pieces:
        place = slice(piece.start * trace.rate, piece.stop * trace.rate)
        predicted = run.predicted[place] * trace.fitted[place]
        if len(trace.pieces) > 1 and (match := np.vdot(predicted, trace.observed[place])):
            trace.observed[place] *= abs(np.vdot(predicted, predicted) / match)


def _tracked_again(run: Run) -> Run:
    """With the phase from what the model leaves. The equaliser's tracker follows AM/PM too."""
    trace = run.trace
    observed, predicted = trace.observed[:: trace.rate], run.predicted[:: trace.rate]
    tracked = phasors(trace.tracked)
    evidence = observed * predicted.conj() * tracked

    def change(gain: float) -> Samples:
        turns = np.ones_like(tracked)
        for piece in trace.pieces:
            turns[piece] = smoothed(evidence[piece], gain) * tracked[piece].conj()
        return turns

    def error(turns: Samples) -> float:
        return power((observed - predicted * turns)[trace.used])

    best = min(map(change, _TRACKER_GAINS), key=error)
    return Run(trace.turned(np.angle(best).astype(float)), run.model, run)


def _settled(run: Run) -> Run:
    run = _filter_step(run)
    for _ in range(_MAX_ROUNDS):
        before, run = run, _round(run)
        errors = [power(each.error[run.trace.fitted]) for each in (before, run)]
        if not errors[1] < _SETTLED * errors[0]:
            return run if errors[1] < errors[0] else before
    return run


def _round(run: Run) -> Run:
    return _filter_step(_gauss_newton_step(run))


def _filter_step(run: Run) -> Run:
    from scipy.linalg import toeplitz

    trace, model = run.trace, run.model
    error = fft(run.error * trace.fitted) / np.mean(trace.fitted, dtype=np.float32)
    error = received(trace, Mixer(skew=-model.receiver.skew), error)

    def stepped(taps: Taps, source: Samples) -> Taps:
        if not len(taps):
            return taps
        source = source * trace.pulse
        own = ifft(np.abs(source) ** 2)[: len(taps)].astype(complex)
        own *= np.mean(trace.used) ** -1
        own[0] *= 1 + _RIDGE
        return taps + np.linalg.solve(toeplitz(own), ifft(error * source.conj())[lags(taps)])

    taps, image_taps = stepped(model.taps, run.source), stepped(model.image_taps, run.mirrored)
    return Run(trace, replace(model, taps=taps, image_taps=image_taps), run)


def _gauss_newton_step(run: Run) -> Run:
    """The slopes leave out the mixers' small effect on the others, which costs only a round."""
    trace, model = run.trace, run.model

    def observed(spectrum: Samples) -> Samples:
        return trace.matched(received(trace, replace(model.receiver, dc_offset=0j), spectrum))

    # The filter will take up any gain and delay, so they must not be charged to the rest.
    slopes = {
        "gain": observed(run.arriving),
        "delay": observed(run.arriving * trace.frequency.astype(np.float32)),
    }
    terms = gain_terms(np.abs(run.drive) ** 2, len(model.compression))
    for k, term in enumerate(terms):
        slopes[f"term {k}"] = observed(run.from_amplifier(run.drive * term))
    if "transmitter" in model.ends:
        for name, slope in _mixer_slopes(trace, run.mixed, model.transmitter).items():
            if name == "dc_offset" or not trace.is_on_a_line:
                slopes[f"transmitter {name}"] = observed(trace.narrowed(slope) * run.response)
    if "receiver" in model.ends:
        turned = mixed(trace, model.receiver, trace.widened(run.arriving) * trace.turn)
        for name, slope in _mixer_slopes(trace, turned, model.receiver).items():
            slopes[f"receiver {name}"] = trace.matched(trace.narrowed(slope * trace.turn.conj()))
    steps = _solved(slopes, run.error, trace)

    def moved(end: str, mixer: Mixer) -> Mixer:
        return Mixer(
            mixer.image + steps.get(f"{end} image", 0),
            float(np.clip(mixer.skew + steps.get(f"{end} skew", 0).real, -8, 8)),
            mixer.dc_offset + steps.get(f"{end} dc_offset", 0),
        )

    changed = replace(
        model,
        transmitter=moved("transmitter", model.transmitter),
        compression=model.compression + [steps[f"term {k}"] for k in range(len(terms))],
        taps=model.taps * (1 + steps["gain"]),
        receiver=moved("receiver", model.receiver),
    )
    return Run(trace, changed)


def _mixer_slopes(trace: Trace, output: Samples, mixer: Mixer) -> dict[str, Samples]:
    """How a mixer's output moves with each of its settings."""
    output = output - np.complex64(mixer.dc_offset)
    image = np.complex64(mixer.image)
    skewed = (output - image * output.conj()) / max(1 - abs(mixer.image) ** 2, 0.01)
    rise = ifft(fft(skewed.imag) * (2j * np.pi * trace.fine_frequency).astype(np.complex64)).real
    return {
        "image": np.asarray(skewed.conj(), np.complex64),
        "skew": np.complex64(-1j * (1 - image)) * rise,
        "dc_offset": np.ones_like(output),
    }


def _solved(slopes: dict[str, Samples], error: Samples, trace: Trace) -> dict[str, complex]:
    """The steps that explain most of the error. Those of a skew are real."""
    rows = np.array([each[trace.fitted] for each in (*slopes.values(), error)], complex)
    gram = rows.conj() @ rows.T
    count = len(slopes)
    parts = np.hstack([np.eye(count), 1j * np.eye(count)[:, ["skew" not in n for n in slopes]]])
    normal = (parts.conj().T @ gram[:-1, :-1] @ parts).real
    normal += 1e-9 * normal[0, 0] * np.eye(len(normal))
    steps = parts @ np.linalg.solve(normal, (parts.conj().T @ gram[:-1, -1]).real)
    return dict(zip(slopes, steps.tolist(), strict=True))
