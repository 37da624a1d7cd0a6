# SPDX-License-Identifier: GPL-3.0-or-later
"""The kernel's stage for each model of the hardware. None is a stage that is switched off."""

import math

import numpy as np

from .. import _native
from ..core import checks
from .amplifiers import Amplifier, BackedOff, DualPolynomial
from .iq import IqMismatch
from .memory import MemoryPolynomial
from .memoryless import Memoryless
from .oscillators import BlockPhase, Mask, Oscillator, RandomWalk, Tr38803, Wiener
from .phase_spectrum import stage_filters

GAIN_STEPS = 4096


def mixer(mismatch: IqMismatch | None) -> list[float] | None:
    """The entries of the matrix."""
    if mismatch is None or np.array_equal(mismatch.matrix, np.eye(2)):
        return None
    return list(mismatch.matrix.ravel())


def amplifier(model: Amplifier | None) -> tuple[_native.Amplifier | None, str]:
    """With what to tell the user when a signal first passes the range of the model."""
    match model:
        case None:
            return None, ""
        case DualPolynomial(fold_amplitudes=(i_fold, q_fold)):
            return _native.DualPolynomial(model.i, i_fold, model.q, q_fold, model.saturate), (
                f"the signal passed the amplitude at which the amplifier's polynomial folds back "
                f"({i_fold:.3g} on I, {q_fold:.3g} on Q); lower it, or set saturate=True"
            )
        case MemoryPolynomial():
            terms = [_native.MemoryTerm(*term) for term in model.terms]
            return _native.MemoryPolynomial(terms, model.max_input), (
                f"the signal passed the amplitude up to which the amplifier's model holds "
                f"({model.max_input:.3g}), and is limited to it; lower it, or use BackedOff"
            )
        case Memoryless():
            return _gain_curve(model), ""
        case BackedOff():
            return _backed_off(model)
    raise checks.refusal("the amplifier", model, "a model from thz.amplifiers")


def _gain_curve(model: Memoryless) -> _native.Amplifier:
    knee = model.saturation_amplitude
    positions = np.clip(np.linspace(0, 1, GAIN_STEPS + 1), 1e-9, 1 - 1e-9)
    amplitudes = knee * (1 / positions - 1)
    gains = model.response(amplitudes) / amplitudes
    if abs(gains[0]) < 1e-3 * abs(gains[1]):  # A bounded output has no gain at infinity.
        gains[0] = 0
    return _native.GainCurve(gains, knee)


def _backed_off(outer: BackedOff) -> tuple[_native.Amplifier | None, str]:
    inner, warning = amplifier(outer.model)
    if outer.backoff_db is None:
        return inner, warning
    before, after = outer.model.saturation_amplitude / outer.saturation_amplitude, 1.0
    if outer.unit_gain:
        probe = _native.ImpairmentChain(0)
        probe.set_amplifier(amplifier(outer.model)[0], "")
        steady = np.full(1024, before * math.sqrt(outer.input_power / 2) * (1 + 1j), np.complex64)
        amplitude = abs(probe.process([steady], 1, True)[0][0][512])
        if not 1e-30 < amplitude < 1e30:
            checks.refuse("backoff_db", outer.backoff_db, "one at which the model has an output")
        after = math.sqrt(outer.input_power) / amplitude
    return _native.ScaledAmplifier(before, inner, after), warning


def oscillator(model: Oscillator | None, seed: int) -> _native.Oscillator | None:
    """With a generator of its own."""
    match model:
        case None | RandomWalk(step_deg=0):
            return None
        case RandomWalk():
            return _native.RandomWalk(math.radians(model.step_deg), model.block_len, seed, None)
        case BlockPhase():
            # Gaussian steps of a whole turn wrap to within 1e-8 of the uniform density.
            return _native.RandomWalk(2 * math.pi, model.block_len, seed, model.lead_len)
        case Wiener():
            step = math.sqrt(2 * math.pi * model.linewidth_hz / model.sample_rate)
            return oscillator(RandomWalk(math.degrees(step)), seed)
        case Mask() | Tr38803():
            corners = np.array(model.offsets_hz if isinstance(model, Mask) else [0.5])
            filters = stage_filters(model.level_dbc_hz, corners, model.sample_rate)
            return _native.ShapedPhase(filters, seed)
    raise checks.refusal("the oscillator", model, "a model from thz.oscillators")
