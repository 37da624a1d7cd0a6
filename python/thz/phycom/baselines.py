# SPDX-License-Identifier: GPL-3.0-or-later
"""What the paper compares with: the clairvoyant receiver, and the DSP chains of its table 2."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core import checks
from ..impairments.iq import IqMismatch
from .paper import Scenario, Simulation, filtered

Rows = NDArray[np.complex128]


def _unmixed(mismatch: IqMismatch | None, rows: NDArray[Any]) -> Rows:
    mu, nu = (1, 0) if mismatch is None else mismatch.coefficients
    return np.asarray(
        (np.conj(mu) * rows - nu * rows.conj()) / (abs(mu) ** 2 - abs(nu) ** 2), complex
    )


def _check_minimum_phase(scenario: Scenario) -> None:
    if scenario.taps[0] == 0 or np.any(np.abs(np.roots(scenario.taps)) >= 1):
        checks.refuse("taps", scenario.taps, "of minimum phase, or the paper's inverse is unstable")


def clairvoyant_bound(simulation: Simulation) -> Rows:
    """The frames after the exact inverse of the true channel (eq. 11), which no receiver knows."""
    scenario = checks.instance("simulation", simulation, Simulation).scenario
    _check_minimum_phase(scenario)
    rows = _unmixed(scenario.rx_iq, simulation.received).reshape(simulation.rx_turns.shape)
    rows = filtered([1], scenario.taps, rows / simulation.rx_turns) / simulation.tx_turns
    return _unmixed(scenario.tx_iq, rows).reshape(simulation.sent.shape)


def clairvoyant_mse(scenario: Scenario, snr_db: float) -> float:
    """The MSE of that bound by eq. 50, over a whole frame and leaving the phase noise out."""
    _check_minimum_phase(checks.instance("scenario", scenario, Scenario))
    length = checks.integer("frame_len", scenario.frame_len, 2, 2048)
    back = np.exp(-2j * np.pi * scenario.frequency_offset * np.arange(length))
    # Each row is the answer to a unit of noise on one axis of one sample.
    units = np.vstack([np.eye(length), 1j * np.eye(length)])
    rows = _unmixed(
        scenario.tx_iq, filtered([1], scenario.taps, _unmixed(scenario.rx_iq, units) * back)
    )
    return float(
        np.mean(np.sum(np.abs(rows) ** 2, axis=1))
        * 10 ** (-checks.number("snr_db", snr_db, -100, 200) / 10)
    )


def dsp_baseline(simulation: Simulation, number: int) -> Rows:
    """The frames after DSP1 to DSP4 of table 2, for bursts of the first scenario.

    All fit the FIR to the pilots. DSP1 is a bound that is told mixer and frequency. DSP2 finds the
    frequency blindly, DSP3 the mixer, and DSP4 both. As in the paper, the blind search for the
    frequency starts from the true one, so even DSP4 is told something.
    """
    scenario = checks.instance("simulation", simulation, Simulation).scenario
    number = checks.integer("number", number, 1, 4)
    if scenario.pilot_positions != "preamble" or scenario.pilots < len(scenario.taps):
        raise ValueError("the DSP baselines need a preamble that is as long as the channel")
    frames = simulation.received.reshape(simulation.sent.shape)
    rows = _whitened(frames) if number >= 3 else _unmixed(scenario.rx_iq, frames)
    frequency = np.full((len(rows), 1), 2 * np.pi * scenario.frequency_offset)
    if number % 2 == 0:
        frequency = _fourth_power_peak(rows, frequency)
    rows = rows * np.exp(-1j * frequency * np.arange(scenario.frame_len))

    shifts = np.pad(simulation.pilots, (len(scenario.taps) - 1, 0))
    columns = np.lib.stride_tricks.sliding_window_view(shifts, len(scenario.taps))[:, ::-1]
    taps = np.linalg.lstsq(columns, rows[:, : scenario.pilots].T, rcond=None)[0].T
    equalized = np.array([filtered([1], own, row) for own, row in zip(taps, rows, strict=True)])
    return np.asarray(np.nan_to_num(equalized.view(float)).clip(-1e9, 1e9).view(complex))


def _whitened(rows: NDArray[np.complex64]) -> Rows:
    """With I and Q of equal power, and uncorrelated."""
    power = np.mean(np.abs(rows) ** 2, axis=1, keepdims=True)
    pseudo = np.mean(rows**2, axis=1, keepdims=True)
    return np.asarray(
        rows - pseudo / (power + np.sqrt(power**2 - np.abs(pseudo) ** 2)) * rows.conj(), complex
    )


def _fourth_power_peak(rows: Rows, frequency: NDArray[np.float64]) -> NDArray[np.float64]:
    """Newton's method on the periodogram of the fourth power, kept within its main lobe."""
    slope = -4j * np.arange(rows.shape[1])
    for _ in range(10):
        terms = rows**4 * np.exp(slope * frequency)
        value, first, second = (np.sum(terms * slope**n, axis=1, keepdims=True) for n in range(3))
        step = (value.conj() * first).real / np.abs(
            (value.conj() * second).real + np.abs(first) ** 2
        )
        frequency = frequency + step.clip(-0.25 / rows.shape[1], 0.25 / rows.shape[1])
    return frequency
