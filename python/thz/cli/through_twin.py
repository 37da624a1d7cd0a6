# SPDX-License-Identifier: GPL-3.0-or-later
"""The twin in `gr-thz channel`: at the recording's level, its rate and its centre."""

import argparse
import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..core import checks, seeds
from ..core.block import Block, chain
from ..impairments.blocks import impairments
from ..impairments.response import frequency_response
from ..impairments.twin_block import hardware_twin
from ..impairments.twins import Twin
from ..recordings.encodings import Samples
from . import writing

_START_LEN = 2**18
_ON_SHARE = 0.1  # A stretch with less than this of the strongest one's power is a gap.
_STRETCH_SYMBOLS = 32
_SIDEBAND_SYMBOLS = 128  # The length of the filter that keeps one sideband of a real signal.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declares the options."""
    add = parser.add_argument_group("a twin of measured hardware, which acts first").add_argument
    add("--twin", metavar="FILE", help="from gr-thz analyze --twin")
    add(
        "--without",
        metavar="CAUSES",
        help="some of noise,phase_noise,iq,nonlinearity,linear,offsets",
    )
    add("--center", type=writing.hertz, metavar="HZ", help="the signal's IF in the recording")


def passed(pieces: Iterator[Samples], options: argparse.Namespace) -> Iterator[Samples]:
    """The recording after the twin, if there is one."""
    if options.twin is None:
        if options.without is not None or options.center is not None:
            raise ValueError("--without and --center need --twin")
        return pieces
    twin = Twin.load(options.twin)
    rate = options.rate or twin.sample_rate_hz
    center = checks.number("--center", options.center or 0, -rate / 2, rate / 2) / rate
    per_symbol = rate / twin.symbol_rate_hz
    start, pieces = _start(pieces)
    is_real = not start.imag.any()
    _check_center(start, is_real, center, per_symbol, rate)
    block = hardware_twin(
        twin,
        rate,
        options.without or "",
        input_power=_power_while_on(start, per_symbol) / (2 if is_real and center else 1),
        seed=seeds.derive(seeds.resolve(options.seed), "twin"),
    )
    if not center:
        return block.process_chunks(pieces)
    blocks: list[Block[Any]] = [
        impairments(frequency_offset=-center),
        block,
        impairments(frequency_offset=center),
    ]
    if not is_real:
        return chain(*blocks).process_chunks(pieces)
    # The second filter keeps the noise of the other sideband from folding onto the signal.
    whole = chain(_sideband(center, per_symbol), *blocks, _sideband(center, per_symbol))
    return ((2 * piece.real).astype(np.complex64) for piece in whole.process_chunks(pieces))


def _start(pieces: Iterator[Samples]) -> tuple[Samples, Iterator[Samples]]:
    """The first samples after any silence, and all the pieces again."""
    pieces, ahead = itertools.tee(pieces)
    start = np.zeros(0, np.complex64)
    for piece in itertools.islice(ahead, 2**10):
        if start.size or piece.any():
            start = np.append(start, np.nan_to_num(piece, posinf=0, neginf=0))
        if len(start) >= _START_LEN:
            break
    if not start.any():
        raise ValueError("--twin needs a signal, and the recording starts with nothing but silence")
    return start[:_START_LEN], pieces


def _power_while_on(samples: Samples, per_symbol: float) -> float:
    count = max(int(len(samples) / (_STRETCH_SYMBOLS * per_symbol)), 1)
    stretches = samples[: len(samples) // count * count].reshape(count, -1).astype(complex)
    powers = np.mean(np.abs(stretches) ** 2, axis=1)
    return float(np.mean(powers[powers >= _ON_SHARE * powers.max()]))


def _check_center(
    samples: Samples, is_real: bool, center: float, per_symbol: float, rate: float
) -> None:
    """The twin's response and mixers would act on the wrong frequencies, and nothing would show."""
    spectrum = np.abs(np.fft.fft(samples)) ** 2
    frequency = np.fft.fftfreq(len(samples), 1)
    if is_real:
        frequency = np.copysign(frequency, center)
    is_inside = np.abs((frequency - center + 0.5) % 1 - 0.5) <= 0.75 / per_symbol
    if spectrum[is_inside].sum() < 0.8 * spectrum.sum():
        found = np.average(frequency, weights=spectrum) * rate
        raise ValueError(
            f"the twin is for a signal of {rate / per_symbol:.6g} Bd around {center * rate:.6g} "
            f"Hz, and the recording's lies around {found:.3g} Hz or is wider: check --center and "
            f"--rate, which is {rate:.6g}"
        )


def _sideband(center: float, per_symbol: float) -> frequency_response:
    """Passes the half of the spectrum that holds the centre."""
    reach = min(round(_SIDEBAND_SYMBOLS * per_symbol / 2), 2**14)
    lags = np.arange(-reach, reach + 1)
    turn = np.exp(0.5j * np.pi * np.sign(center) * lags)
    return frequency_response(np.sinc(lags / 2) / 2 * np.kaiser(len(lags), 8) * turn, reach)
