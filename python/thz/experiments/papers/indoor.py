# SPDX-License-Identifier: GPL-3.0-or-later
"""SER against distance in the room of Forsch et al. (V-B, Figs. 10 and 11)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from ... import lowres
from ...adc import quantizer
from ...core import plots
from ...lowres.detector import multinomial_detector
from ...lowres.front_end import array_front_end
from ...lowres.qam import axis_of, even_step
from ...propagation import PlanarArray, Room, trace
from ...propagation.channels import room_channel
from .claims import Figures, Findings, about, above, below, fitted, near

# The paper names rough plaster for the walls, with no figure, and nothing for floor and ceiling.
# Nor does it give the positions across the room, other than the middle, near the wall and between.
ALL_SURFACES = Room(roughness_m=0.15e-3)
WALLS_ONLY = replace(ALL_SURFACES, floor=None, ceiling=None)
TRANSMITTER = (5.0, 1.5, 2.4)
RECEIVER_HEIGHT = 1.5
ACROSS = (0.0, 0.5, 1.0)
MOST_ACROSS_M = 4.5
DISTANCES_M = (1, 3, 5, 7, 9, 11, 13, 15, 17)
ARRAYS = {1: PlanarArray(8, 8), 2: PlanarArray(8, 4), 3: PlanarArray(4, 4)}
SYMBOL_RATE, ROLLOFF = 16e9, 0.25
# The paper's SNR counts the noise in all 20 GHz that the pulses occupy.
NOISE_BANDWIDTH = SYMBOL_RATE * (1 + ROLLOFF)
ESTIMATE_ERRORS = (0.0, 1e-3, 1e-2, 5e-2)
BLOCK_LEN = 500


@dataclass(frozen=True)
class Point:
    """One measurement."""

    order: int
    bits: int
    dither: bool
    estimate_error: float
    distance_m: float
    errors: int
    symbols: int


def measure(
    distance_m: float, symbols: int, orders: Sequence[int] = (16, 64), room: Room = WALLS_ONLY
) -> list[Point]:
    """Every receiver at one distance, over so many symbols at each of three positions."""
    errors: dict[tuple[int, int, bool, float], int] = {}
    random = np.random.default_rng(round(1000 * distance_m))
    for across in ACROSS:
        for bits, array in ARRAYS.items():
            paths = trace(room, TRANSMITTER, _position(distance_m, across), array=array)
            louder = 10 * math.log10(NOISE_BANDWIDTH / SYMBOL_RATE)
            radio = replace(
                paths.radio, noise_figure_db=(paths.radio.noise_figure_db or 0) + louder
            )
            channel = room_channel(
                replace(paths, radio=radio),
                SYMBOL_RATE,
                rolloff=ROLLOFF,
                seed=int(random.integers(2**62)),
            )
            for order in orders:
                for key, count in _receive(channel, order, bits, symbols, random).items():
                    errors[order, bits, *key] = errors.get((order, bits, *key), 0) + count
    return [Point(*key, distance_m, count, symbols * len(ACROSS)) for key, count in errors.items()]


def _position(distance_m: float, across: float) -> tuple[float, float, float]:
    along_floor = math.sqrt(distance_m**2 - (TRANSMITTER[2] - RECEIVER_HEIGHT) ** 2)
    sideways = across * min(MOST_ACROSS_M, along_floor)
    return (
        TRANSMITTER[0] + sideways,
        TRANSMITTER[1] + math.sqrt(along_floor**2 - sideways**2),
        RECEIVER_HEIGHT,
    )


def _receive(
    channel: room_channel, order: int, bits: int, symbols: int, random: np.random.Generator
) -> dict[tuple[bool, float], int]:
    """As in the paper, the receiver is told the direct ray and the SNR."""
    levels = lowres.uniform_levels(order)
    points, step = lowres.constellation(levels), even_step(axis_of(levels), bits)
    size = math.sqrt(np.mean(np.abs(points) ** 2))
    sent = random.integers(0, order, symbols)
    received = channel.process(points[sent] / size)
    gains = channel.direct_gains()
    snr_db = 10 * math.log10(np.mean(np.abs(gains) ** 2) / channel.noise_power())
    dithered = lowres.best_dither(levels, bits, step, len(gains), snr_db)

    counts = {}
    for dither, error in ((False, 0.0), *((True, error) for error in ESTIMATE_ERRORS)):
        power, left_db = dithered if dither else (0.0, snr_db)
        seed = int(random.integers(2**62))
        aligned = array_front_end(gains / size, error, BLOCK_LEN, seed=seed).process(received)
        quantized = quantizer(bits, step, len(gains), power, seed=seed).process(aligned)
        decided = multinomial_detector(levels, bits, step, len(gains), left_db).process(quantized)
        counts[dither, error] = int(np.sum(decided != sent))
    return counts


def _plot(points: Sequence[Point], with_errors: bool, surfaces: str) -> Any:
    """Fig. 10, with and without dither, or Fig. 11, with errors in the channel estimate."""
    lines = (
        [(True, error) for error in ESTIMATE_ERRORS] if with_errors else [(True, 0.0), (False, 0.0)]
    )
    styles = plots.LINES
    figure, panels = plots.figure(2)
    for axes, order in zip(panels, (16, 64), strict=True):
        for bits, colour, marker in zip(ARRAYS, plots.COLOURS, plots.MARKERS, strict=False):
            for line, style in zip(lines, styles, strict=False):
                shown = [
                    p
                    for p in points
                    if (p.order, p.bits, p.dither, p.estimate_error) == (order, bits, *line)
                    and p.errors
                ]
                axes.plot(
                    [p.distance_m for p in shown],
                    [p.errors / p.symbols for p in shown],
                    style,
                    color=colour,
                    marker=marker,
                    markersize=4,
                )
            axes.plot(
                [],
                [],
                color=colour,
                marker=marker,
                label=f"{bits}-bit, {ARRAYS[bits].antennas} antennas",
            )
        axes.set(
            title=f"{order}-QAM", xlabel="Distance (m)", ylabel="Symbol error rate", yscale="log"
        )
    for (dither, error), style in zip(lines, styles, strict=False):
        label = (
            f"Estimate error {error:g}" if with_errors else "Best dither" if dither else "No dither"
        )
        panels[1].plot([], [], style, color="grey", label=label)
    panels[1].legend(fontsize="small")
    figure.suptitle(
        f"Indoors at 300 GHz, with echoes from {surfaces}. Points with no errors are left out."
    )
    return figure


def study(effort: int) -> Findings:
    """Figs. 10 and 11, and the first again with echoes from floor and ceiling."""
    symbols = 20_000 * effort

    @cache
    def points(room: Room, distance_m: int) -> list[Point]:
        return measure(distance_m, symbols if room == WALLS_ONLY else symbols // 10, room=room)

    def draw() -> Figures:
        walls, echoing = (
            [point for distance_m in DISTANCES_M for point in points(room, distance_m)]
            for room in (WALLS_ONLY, ALL_SURFACES)
        )
        return {
            "10": _plot(walls, False, "the walls"),
            "10-ceiling": _plot(echoing, False, "walls, floor and ceiling"),
            "11": _plot(walls, True, "the walls"),
        }

    def rate(bits: int, *distances_m: int, error: float = 0, room: Room = WALLS_ONLY) -> float:
        chosen = [
            p
            for distance_m in distances_m
            for p in points(room, distance_m)
            if (p.order, p.bits, p.dither, p.estimate_error) == (16, bits, True, error)
        ]
        return sum(p.errors for p in chosen) / sum(p.symbols for p in chosen)

    def cost(error: float) -> float:
        return rate(1, *DISTANCES_M, error=error) / rate(1, *DISTANCES_M)

    near_m = 1, 3, 5, 7, 9
    subject = "16-QAM, one bit with dither: SER up to 9 m"
    estimate = "One bit: SER with an estimate error of {:g} over that with none"
    convention = (
        "Floor and ceiling reflect nothing, because only then does the paper's result hold. The "
        "plaster's constants and the receivers' positions are also ours."
    )
    reason = (
        "The paper names a material only for the walls. A ceiling of the same plaster, 10 cm above "
        "the transmitter, gives an echo inside both beams, and the detector assumes a flat channel."
    )
    echoing = rate(1, *near_m, room=ALL_SURFACES)
    return draw, [
        *fitted(
            convention,
            about(10, subject, 9.8e-4, 30, rate(1, *near_m)),
            below(10, "SER of one bit over two bits, at 15 m", 1, rate(1, 15) / rate(2, 15)),
            above(10, "SER of one bit over two bits, at 11 m", 1, rate(1, 11) / rate(2, 11)),
            near(11, estimate.format(1e-3), 1, 0.05, cost(1e-3)),
            near(11, estimate.format(1e-2), 1, 0.2, cost(1e-2)),
            above(11, estimate.format(5e-2), 1.2, cost(5e-2)),
        ),
        about(10, f"{subject}, with floor and ceiling", 9.8e-4, 30, echoing, reason),
    ]
