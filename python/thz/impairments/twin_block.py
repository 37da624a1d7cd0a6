# SPDX-License-Identifier: GPL-3.0-or-later
"""A twin as one block: a chain of the hardware blocks."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..core import checks, files, seeds
from ..core.block import Block, links_of
from ..core.palette import palette
from ..core.parameters import SEED, Instance, Parameter, Positive, Real
from .amplifiers import Amplifier
from .blocks import impairments, iq_imbalance, power_amplifier
from .clock import MAX_SKEW, iq_skew, sampling_clock
from .iq import IqMismatch
from .oscillators import Oscillator
from .response import frequency_response
from .touchstone import MAX_TAPS
from .twins import Mixer, ResponseTable, Twin

MAX_SAMPLES_PER_SYMBOL = 1000

# What each name of `without` sets.
_OFF: dict[str, dict[str, Any]] = {
    "noise": {"snr_db": None},
    "phase_noise": {"oscillator": None},
    "iq": {"transmitter": Mixer(), "receiver": Mixer()},
    "nonlinearity": {"amplifier": None},
    "linear": {"response": None},
    "offsets": {"carrier_offset_hz": 0.0, "clock_ppm": 0.0},
}
_NONE = "the twin's"


@palette("Hardware Twin", "Hardware")
class hardware_twin(Block[_native.Chain]):
    """The hardware that `gr-thz analyze --twin` found in a capture, to simulate with.

    In order: the transmit mixer's skew, I/Q imbalance and LO leakage, the amplifier, the frequency
    response, AWGN, phase noise and CFO, the receive mixer, and the sampling clock. The file may
    give the first three another order. Any cause can be switched off or replaced, to see what
    better hardware would gain.

    Input and output: complex samples at baseband, with about the same power and no delay.

    Args:
        twin: The file that ``gr-thz analyze --twin`` wrote.
        sample_rate: That of the input. It need not be the capture's.
        without: The causes to switch off, as a list or with commas between: noise, phase_noise, iq,
            nonlinearity, linear, and offsets for those of the carrier and the clock.
        snr_db: Another Es/N0, at the capture's symbol rate.
        oscillator: Another model from ``thz.oscillators``. It runs at this block's sample rate.
        amplifier: Another model from ``thz.amplifiers``, which is driven at a power of 1.
        input_power: The input's mean power while it is on. That drives the amplifier as the
            captured signal did, and sets the level of the noise.
    """

    def __init__(
        self,
        twin: Annotated[files.PathLike | Twin, Parameter("Twin file", dtype="file_open")],
        sample_rate: Annotated[
            float | None, Positive("Sample rate", unit="samples/s", none="the capture's")
        ] = None,
        without: Annotated[str | Sequence[str], Parameter("Without", dtype="string")] = "",
        *,
        snr_db: Annotated[float | None, Real("Es/N0", -100, 200, unit="dB", none=_NONE)] = None,
        oscillator: Annotated[
            Oscillator | None, Instance("Oscillator", Oscillator, none=_NONE, minor=True)
        ] = None,
        amplifier: Annotated[
            Amplifier | None, Instance("Amplifier", Amplifier, none=_NONE, minor=True)
        ] = None,
        input_power: Annotated[float, Real("Input power", 1e-20, 1e20, unit="linear")] = 1.0,
        seed: Annotated[int | None, SEED] = None,
    ) -> None:
        model = twin if isinstance(twin, Twin) else Twin.load(twin)
        off = causes_of(without)
        given = {"noise": snr_db, "phase_noise": oscillator, "nonlinearity": amplifier}
        for name in off:
            if given.get(name) is not None:
                raise ValueError(f"{name} cannot be both switched off and replaced")
            model = replace(model, **_OFF[name])
        rate = sample_rate or model.sample_rate_hz
        if not 0.99 <= rate / model.symbol_rate_hz <= MAX_SAMPLES_PER_SYMBOL:
            allowed = f"1 to {MAX_SAMPLES_PER_SYMBOL:,} times the twin's symbol rate"
            checks.refuse("sample_rate", rate, f"{allowed} of {model.symbol_rate_hz:.6g}")
        checks.number("the twin's carrier_offset_hz", model.carrier_offset_hz, -rate / 2, rate / 2)
        per_symbol, level = rate / model.symbol_rate_hz, math.sqrt(input_power)
        snr_db = model.snr_db if snr_db is None else snr_db
        seed = seeds.resolve(seed)
        parts: dict[str, list[Block[Any]]] = {
            "transmitter": _mixer(model.transmitter, per_symbol),
            "amplifier": [power_amplifier(amplifier or model.amplifier)],
            "response": [_filter(model.response, rate)] if model.response else [],
        }
        blocks: list[Block[Any]] = [
            frequency_response([1 / level]),
            *(block for name in model.order for block in parts[name]),
            *([] if snr_db is None else _noise(model, snr_db, rate, seeds.derive(seed, "noise"))),
            impairments(
                oscillator=_at_rate(oscillator or model.oscillator, rate),
                frequency_offset=model.carrier_offset_hz / rate,
                seed=seed,
            ),
            *_mixer(model.receiver, per_symbol),
            *([sampling_clock(model.clock_ppm)] if model.clock_ppm else []),
            frequency_response([level]),
        ]
        super().__init__(_native.Chain(links_of(blocks)))


def causes_of(without: str | Sequence[str]) -> list[str]:
    """The checked names."""
    if not isinstance(without, str | list | tuple):
        checks.refuse("without", without, f"some of {', '.join(_OFF)}")
    names = without.replace(",", " ").split() if isinstance(without, str) else without
    return [checks.choice("without", name, _OFF) for name in names]


def _at_rate(model: Oscillator | None, rate: float) -> Oscillator | None:
    if model is not None and hasattr(model, "sample_rate"):
        return replace(model, sample_rate=rate)  # type: ignore[type-var]
    return model


def _mixer(mixer: Mixer, per_symbol: float) -> list[Block[Any]]:
    skew = mixer.skew * per_symbol
    steps = math.ceil(abs(skew) / MAX_SKEW)
    return [
        *(iq_skew(skew / steps) for _ in range(steps)),
        iq_imbalance(IqMismatch.from_coefficients(1, mixer.image), mixer.dc_offset),
    ]


def _noise(twin: Twin, snr_db: float, rate: float, seed: int) -> list[Block[Any]]:
    """To shape the noise alone, the signal passes the inverse of that shaping first."""
    power = rate / twin.symbol_rate_hz * 10 ** (-snr_db / 10) / (1 + abs(twin.noise_image) ** 2)
    blocks: list[Block[Any]] = [impairments(noise_power=power, seed=seed)]
    if twin.noise_image:
        mixer = IqMismatch.from_coefficients(1, twin.noise_image)
        inverse = IqMismatch(np.linalg.inv(mixer.matrix))
        blocks = [iq_imbalance(inverse), *blocks, iq_imbalance(mixer)]
    if shape := twin.noise_shape:
        blocks = [_filter(shape, rate, exponent=-1), *blocks, _filter(shape, rate)]
    return blocks


def _filter(table: ResponseTable, rate: float, exponent: int = 1) -> frequency_response:
    """By frequency sampling. A table shows echoes of up to a quarter of 1 / its spacing."""
    spacing = np.ptp(table.frequency_hz) / (len(table.frequency_hz) - 1)
    least = 24 * rate / np.ptp(table.frequency_hz)  # For the bends at the table's ends.
    reach = min(math.ceil(max(rate / spacing / 4, least, 16)), (MAX_TAPS - 1) // 2)
    response = _sampled(table, np.fft.fftfreq(8 * reach, 1 / rate), rate) ** exponent
    return frequency_response(np.fft.ifft(response)[np.arange(-reach, reach + 1)], reach)


def _sampled(
    table: ResponseTable, frequency_hz: NDArray[np.float64], rate: float
) -> NDArray[np.complex128]:
    from scipy.interpolate import PchipInterpolator

    values = 10 ** (np.array(table.gain_db) / 20) * np.exp(1j * np.radians(table.phase_deg))
    low, high = table.frequency_hz[0], table.frequency_hz[-1]
    curves = PchipInterpolator(table.frequency_hz, np.transpose([values.real, values.imag]))
    response = curves(np.clip(frequency_hz, low, high)) @ [1, 1j]
    # A step where the two ends meet, at half the sample rate, would ring for ever.
    edge = max(-low, high, 0.4 * rate)
    if edge < rate / 2:
        share = np.clip((np.abs(frequency_hz) - edge) / (rate / 2 - edge), 0, 1)
        response += (values[[0, -1]].mean() - response) * np.sin(np.pi / 2 * share) ** 2
    return np.asarray(response)
