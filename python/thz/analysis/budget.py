# SPDX-License-Identifier: GPL-3.0-or-later
"""The error budget: what each cause alone would leave in a plain receiver.

That receiver has a matched filter, the best timing, a slowly drifting carrier and one gain.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from .hardware import Budget, Figure
from .hardware_fit import left_out_error
from .hardware_model import Model, Run, delay, lags
from .hardware_noise import SIGMAS, Residual
from .hardware_trace import Trace, fft, ifft, power

CAUSES = {
    "noise": "additive noise",
    "phase_noise": "phase noise",
    "iq": "the I/Q mixers (image, skew and DC)",
    "nonlinearity": "nonlinear distortion",
    "linear": "the frequency response (ISI)",
}

# The interpolators and truncated pulses of any receiver leave about so much.
_RESOLUTION = 1e-5
# A cause this far under what the model leaves unexplained may be a part of that.
_UNEXPLAINED_SHARE = 0.01
# What phase noise and an amplifier leave behind their models looks like noise, at this share.
_MODEL_SHARE = 0.01
_CLOSE_DB = 1.0


@dataclass(frozen=True)
class Finding:
    """An error power, and the least that could be told from none."""

    value: float
    limit: float

    @property
    def is_found(self) -> bool:
        """Whether the cause is there."""
        return self.value > self.limit

    @property
    def figure(self) -> Figure:
        """The value, or else a bound that allows for half of the limit, or two deviations."""
        level = self.value if self.is_found else max(self.value, 0) + self.limit / 2
        return Figure(10 * math.log10(level), not self.is_found)


def signal_power(run: Run) -> float:
    """That of the model's symbols, without the receive mixer."""
    trace = run.trace
    return power(trace.matched(run.arriving)[:: trace.rate][trace.used])


def fitted(run: Run, value: float, coefficients: float) -> Finding:
    """An error power that so many fitted complex coefficients gave, less what noise lent them."""
    unexplained = left_out_error(run) / power(run.predicted[run.trace.fitted])
    each = unexplained / run.trace.fitted_symbols
    scatter = each * SIGMAS * (1 + math.sqrt(coefficients))
    return Finding(
        value - each * coefficients, max(scatter, _UNEXPLAINED_SHARE * unexplained, _RESOLUTION)
    )


def findings(run: Run, left: Residual) -> dict[str, Finding]:
    """Runs each fitted cause alone. Noise and phase noise are measured, and need no run."""
    trace, model = run.trace, run.model
    mixers = _mixers_alone(run)
    amplifier = Model(compression=model.compression)
    nonlinearity = fitted(run, _plain_error(trace, amplifier), len(model.compression))
    unmodelled = _MODEL_SHARE * (max(nonlinearity.value, 0) + min(max(left.phase_error, 0), 1))
    phase_limit = max(SIGMAS * left.phase_scatter, _MODEL_SHARE * nonlinearity.value, _RESOLUTION)
    mixer_count = 2.5 * len(model.ends)
    return {
        "noise": Finding(
            left.noise - left.crosstalk, max(unmodelled + left.crosstalk / 2, _RESOLUTION)
        ),
        "phase_noise": Finding(left.phase_error, phase_limit),
        "iq": fitted(
            run, _plain_error(trace, mixers), mixer_count + len(model.image_taps) / trace.rate
        ),
        "nonlinearity": nonlinearity,
        "linear": fitted(
            run, _plain_error(trace, Model(taps=model.taps)), len(model.taps) / trace.rate
        ),
    }


def budget(found: dict[str, Finding]) -> Budget:
    """The figures, and the sentence that names the largest."""
    entries = {name: each.figure for name, each in found.items()}
    ranked = sorted(entries, key=lambda name: (entries[name].is_bound, -entries[name].db))
    first, second = (entries[name] for name in ranked[:2])
    if first.is_bound:
        sentence = f"No cause of error stands out: each is {first}."
    else:
        sentence = f"The largest cause of error is {CAUSES[ranked[0]]}, at {first}"
        if not second.is_bound:
            word = "about level with" if first.db - second.db < _CLOSE_DB else "ahead of"
            sentence += f", {word} {CAUSES[ranked[1]]} at {second}"
        sentence += "."
    return Budget(entries, ranked[0], sentence)


def _mixers_alone(run: Run) -> Model:
    """The image's own filter and the receiver's DC are scaled as if the response were flat."""
    model = run.model
    gain = complex(np.average(run.response, weights=run.trace.pulse**2))
    gain = math.sqrt(signal_power(run)) * np.exp(1j * np.angle(gain))
    return replace(model, compression=np.zeros(0, complex), taps=np.array([gain]))


def _plain_error(trace: Trace, model: Model) -> float:
    from scipy.optimize import minimize_scalar

    run = Run(trace, model)
    spectrum = fft(run.predicted)
    sent = trace.sent[trace.used].astype(complex)

    def error(timing: float) -> float:
        folded = (spectrum * delay(trace.frequency, -timing)).reshape(trace.rate, -1).sum(axis=0)
        symbols = ifft(folded)[trace.used]
        gain = np.vdot(sent, symbols) / np.vdot(sent, sent)
        return power(symbols - gain * sent) / max(float(abs(gain)) ** 2, 1e-12)

    # The best timing is within a symbol of the strongest path of I or of Q.
    # Taps are free outside the signal's band, so the largest need not be that path.
    paths = ifft(run.response * trace.pulse**2)[lags(model.taps)]
    strongest = lags(model.taps)[np.abs(paths).argmax()] / trace.rate
    skew = model.transmitter.skew + model.receiver.skew
    tried = strongest + np.arange(min(skew, 0) - 1, max(skew, 0) + 1.01, 0.5)
    rough = min(tried, key=error)
    best = minimize_scalar(
        error, bounds=(rough - 0.5, rough + 0.5), method="bounded", options={"xatol": 1e-4}
    )
    return float(best.fun)
