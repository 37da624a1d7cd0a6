# SPDX-License-Identifier: GPL-3.0-or-later
"""From a capture and its symbols to the hardware's figures, its curves and its twin."""

import cmath
import math
from dataclasses import replace

import numpy as np

from ..impairments.memoryless import Table
from ..impairments.oscillators import Mask
from ..impairments.twins import ORDER, Mixer, ResponseTable, Twin
from . import budget
from .acquired import Acquired
from .corrected import Corrected
from .hardware import AmplifierCurves, Hardware, PhaseNoise, Response, Tone
from .hardware_fit import fit, left_out_error
from .hardware_model import Run, lags
from .hardware_noise import Residual, noise_colour, noise_image, residual
from .hardware_trace import Reals, Trace, power

_CURVE_POINTS = 33
_CURVE_SHARE = 1e-4  # The amplifier's curves end where only this share of the samples lies above.
_CURVE_START_DB = -20.0
# The response is given this far into the roll-off, where the pulses leave a tenth of the signal.
_INTO_ROLLOFF = 0.3
_SHORTFALL_DB = 1.0
_PLACES = "ahead of the I/Q mixer", "ahead of the response", "after the response"


def measure_hardware(
    acquired: Acquired, corrected: Corrected, was_shifted: bool = False
) -> Hardware:
    """Fits the hardware to the first 32,768 symbols, as they were sent or else decided.

    `was_shifted` says that `acquired` comes from ``before_shift``.
    """
    run = fit(Trace(acquired, corrected))
    trace, model, rate = run.trace, run.model, acquired.symbol_rate_hz
    left = residual(run, budget.signal_power(run))
    found = budget.findings(run, left)
    caveats = _caveats(run, corrected, found, was_shifted)

    transmitter = _significant(run, model.transmitter)
    scale = math.sqrt(budget.signal_power(run))
    receiver = _significant(
        run, replace(model.receiver, dc_offset=model.receiver.dc_offset / scale)
    )
    curves = _amplifier_curves(run) if found["nonlinearity"].is_found else None
    response, turn = _response(run, rate, without_delay=trace.rate > 1)
    noise = found["noise"].value if found["noise"].is_found else max(left.noise, 1e-12)
    twin = Twin(
        rate,
        acquired.sample_rate_hz,
        acquired.rolloff if trace.rate > 1 else None,
        transmitter,
        _table(run, curves) if curves else None,
        ResponseTable(*map(_rounded, vars(response).values())),
        -10 * math.log10(noise * (2 if trace.is_real else 1)),
        _noise_shape(run, rate) if found["noise"].is_found else None,
        noise_image(run) * cmath.exp(-2j * turn),
        _mask(left, acquired),
        acquired.center_hz if trace.is_at_baseband else acquired.carrier_offset_hz or 0.0,
        receiver,
        -(acquired.clock_offset_ppm or 0.0),
        model.order if curves else ORDER,
        caveats,
    )

    # One set of figures stands for both mixers: that of the worse.
    mixer = max(transmitter, receiver, key=lambda each: abs(each.image) ** 2 + each.skew**2)
    image = max(abs(model.transmitter.image), abs(model.receiver.image)) ** 2
    leakage = abs(model.transmitter.dc_offset) ** 2 + abs(model.receiver.dc_offset / scale) ** 2
    q_over_i = (1 - mixer.image) / (1 + mixer.image)
    has_axes = mixer.image and not was_shifted
    shows_image = not trace.is_on_a_line or trace.is_turning
    return Hardware(
        budget.budget(found),
        -10 * math.log10(noise),
        budget.fitted(run, image, 1).figure if shows_image else None,
        20 * math.log10(abs(q_over_i)) if has_axes else None,
        math.degrees(cmath.phase(q_over_i)) if has_axes else None,
        mixer.skew / rate if mixer.skew else None,
        budget.fitted(run, leakage, 1).figure,
        _response(run, rate, without_delay=True)[0],
        curves,
        PhaseNoise(
            left.offsets * rate,
            _db(np.where(left.is_seen, left.density, np.nan) / rate),
            _db(left.floor / rate),
        ),
        tuple(Tone(offset * rate, 10 * math.log10(level)) for offset, level in left.spurs),
        twin,
        caveats,
        trace.is_mirror_image,
    )


def _db(ratio: Reals) -> Reals:
    return np.asarray(10 * np.log10(np.maximum(ratio, 1e-30)))


def _rounded(values: Reals) -> list[float]:
    return [float(f"{each:.7g}") for each in values]


def _significant(run: Run, mixer: Mixer) -> Mixer:
    """Without what noise could have given."""

    def is_found(error: float) -> bool:
        return budget.fitted(run, error, 1).is_found

    # A skew's image is π·f·skew, and f² has a mean of 1/12.
    return Mixer(
        mixer.image if is_found(abs(mixer.image) ** 2) else 0j,
        mixer.skew if is_found((math.pi * mixer.skew) ** 2 / 12) else 0.0,
        mixer.dc_offset if is_found(abs(mixer.dc_offset) ** 2) else 0j,
    )


def _response(run: Run, symbol_rate_hz: float, without_delay: bool) -> tuple[Response, float]:
    """It passes the signal's power unchanged. With the mean phase, which it lacks."""
    trace, taps = run.trace, run.model.taps
    edge = 0.5 + _INTO_ROLLOFF * trace.rolloff
    frequency = np.linspace(-edge, edge, max(4 * (len(taps) - 1) // trace.rate, 64) + 1)
    values = np.exp(-2j * np.pi * np.outer(frequency, lags(taps) / trace.rate)) @ taps
    weight = trace.pulse_at(frequency) ** 2
    gain = np.abs(values) ** 2 / np.average(np.abs(values) ** 2, weights=weight)
    phase = np.unwrap(np.angle(values))
    line = np.polyfit(frequency, phase, int(without_delay), w=np.sqrt(weight * gain))
    phase_deg = np.degrees(phase - np.polyval(line, frequency))
    return Response(frequency * symbol_rate_hz, _db(gain), phase_deg), float(line[-1])


def _noise_shape(run: Run, symbol_rate_hz: float) -> ResponseTable | None:
    if (colour := noise_colour(run)) is None:
        return None
    frequency, level = colour
    return ResponseTable(*map(_rounded, (frequency * symbol_rate_hz, _db(level), 0 * level)))


def _amplifier_curves(run: Run) -> AmplifierCurves:
    """Over the amplitudes that the capture has."""
    drive = np.abs(run.trace.active(run.drive)).astype(float) ** 2
    low, high = _db(np.quantile(drive, [_CURVE_SHARE, 1 - _CURVE_SHARE]))
    low = min(max(low, _CURVE_START_DB), high - 1)
    # Equal steps of amplitude put the points where the curves bend.
    input_db = 20 * np.log10(np.linspace(10 ** (low / 20), 10 ** (high / 20), _CURVE_POINTS))
    gain = run.model.gain(10 ** (input_db / 10))
    return AmplifierCurves(input_db, _db(np.abs(gain) ** 2), np.degrees(np.unwrap(np.angle(gain))))


def _table(run: Run, curves: AmplifierCurves) -> Table:
    """It passes the signal's power unchanged."""
    drive = run.trace.active(run.drive)
    loss_db = 10 * math.log10(power(drive) / power(run.model.amplified(drive)))
    output_db = curves.input_db + curves.gain_db + loss_db
    return Table(*map(_rounded, (curves.input_db, output_db, curves.phase_deg)))


def _mask(left: Residual, acquired: Acquired) -> Mask | None:
    """Through the bands that were seen. Past the last it falls by 20 dB a decade."""
    if not left.is_seen.any():
        return None
    offsets, density = left.offsets[left.is_seen], left.density[left.is_seen]
    if not left.is_seen[-1]:
        offsets, density = (
            np.append(offsets, 100 * offsets[-1]),
            np.append(density, density[-1] / 1e4),
        )
    rate = acquired.symbol_rate_hz
    levels = np.clip(_db(density / rate), -300, 100)
    return Mask(_rounded(offsets * rate), _rounded(levels), acquired.sample_rate_hz)


def _caveats(
    run: Run, corrected: Corrected, found: dict[str, budget.Finding], was_shifted: bool
) -> tuple[str, ...]:
    trace, model = run.trace, run.model
    unexplained = left_out_error(run) / power(run.predicted[:: trace.rate][trace.used])
    shortfall_db = 10 * math.log10(max(unexplained, 1e-30)) - corrected.quality.evm_db
    place = model.order.index("amplifier")
    sentences = [
        (
            shortfall_db > _SHORTFALL_DB and found["noise"].is_found,
            f"The model leaves {shortfall_db:.1f} dB more error than the equaliser, so this "
            "hardware has a fault that it lacks. That counts as noise, and the twin will be "
            "too poor.",
        ),
        (
            True,
            "The phase noise is that of all oscillators together, and the response that of "
            "transmitter, path and receiver together. Noise includes quantisation, jitter, spurs "
            "and whatever else the model lacks.",
        ),
        (
            found["nonlinearity"].is_found,
            f"Compression is modelled as one amplifier without memory, {_PLACES[place]}. It may "
            "be the receiver's, and is known only up to this signal's peaks.",
        ),
        (
            found["iq"].is_found and trace.is_at_baseband and not trace.is_turning,
            "With no carrier offset, the receiver's image, skew and DC cannot be told from the "
            f"transmitter's. All are put in the {model.ends[0]}.",
        ),
        (
            was_shifted,
            "The image is that of an I/Q receiver, whose output was shifted to the IF. That hides "
            "its axes, so gain and phase imbalance cannot be told apart, nor the skew's sign.",
        ),
        (
            trace.is_on_a_line,
            "Symbols on one line show nothing of the transmitter's image or skew.",
        ),
        (
            len(model.image_taps) > 0,
            "The image varies with frequency by more than a skew explains. The budget counts "
            "that, and the twin lacks it.",
        ),
        (
            trace.rate == 1,
            "With one sample a symbol, the pulse and the timing count as frequency response, and "
            "the amplifier is seen only at the symbols.",
        ),
        (trace.is_real, "The signal is real, so take the real part of the twin's output."),
        (
            corrected.mode != "reference",
            "The model is fitted to decisions. Wrong ones make the noise read low.",
        ),
    ]
    return tuple(sentence for applies, sentence in sentences if applies)
