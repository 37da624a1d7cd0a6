# SPDX-License-Identifier: GPL-3.0-or-later
"""Where in a capture the signal is on."""

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import NDArray
from scipy import fft, ndimage

from . import storage
from .acquired import Progress
from .capture import PIECE_LEN, Capture, Samples, Span
from .doppler import steadied
from .spectra import Band

Cells = NDArray[np.float32]

# The power is measured in cells of about so many symbols, and averaged over three of them.
_CELL_SYMBOLS = 24
# Bursts are at least 5 dB above the gaps. A continuous signal's cells spread by less.
_LEAST_CONTRAST = 3.2
# Shorter ones are impulses.
_FEWEST_CELLS = 3
# A burst's edge is a step of 5 dB within so many cells on either side.
_STEP_CELLS, _LEAST_STEP = 2, np.log(_LEAST_CONTRAST)
# In a fade, the band still has so many times the power density of its surroundings.
_LEAST_FADED = 2
# The symbols in which a burst's first or last is looked for.
_EDGE_SYMBOLS = 6 * _CELL_SYMBOLS


def find_bursts(
    capture: Capture, band: Band, drift: Polynomial | None, progress: Progress
) -> list[Span]:
    """The spans with power in the band, each with a margin. A continuous signal has one."""
    size = fft.next_fast_len(round(_CELL_SYMBOLS / band.width))
    whole = [(0, capture.length)]
    if (count := capture.length // size) < 4 * _FEWEST_CELLS:
        return whole
    inside, beside = _densities(capture, band, drift, size, progress)
    levels = np.log(ndimage.median_filter(inside, 3, mode="mirror") + 1e-4 * inside.mean())
    is_on = levels > _split(levels)
    if not 0 < is_on.sum() < count:
        return whole
    floor = np.median(levels[~is_on])
    if np.median(levels[is_on]) - floor < np.log(_LEAST_CONTRAST):
        return whole
    is_on |= levels > floor + 2 * np.log(_LEAST_CONTRAST)
    for first, end in _runs(~is_on):
        is_on[first:end] = _is_fade(levels, inside, beside, first, end)
    return [
        (max(first - 1, 0) * size, capture.length if end >= count - 1 else (end + 1) * size)
        for first, end in _runs(is_on)
        if end - first >= _FEWEST_CELLS
    ] or whole


def _densities(
    capture: Capture, band: Band, drift: Polynomial | None, size: int, progress: Progress
) -> tuple[Cells, Cells]:
    """For each cell of so many samples, the mean power of a bin in the band and next to it."""
    away = np.abs(band.offsets(size)) / band.width
    masks = np.array([away <= 0.5, (away > 0.6) & (away < 1)], np.float32).T
    masks /= np.maximum(masks.sum(axis=0), 1)
    cells, end = [], capture.length // size * size
    for start, piece in capture.pieces((0, end), max(PIECE_LEN // size, 1) * size):
        progress("Bursts", start / capture.length)
        cells.append(np.abs(fft.fft(steadied(piece, start, drift).reshape(-1, size))) ** 2 @ masks)
    inside, beside = np.concatenate(cells).T
    return inside, beside


def _runs(flags: NDArray[np.bool_]) -> list[list[int]]:
    """The first index and the end of each run of true ones."""
    return list(np.flatnonzero(np.diff(flags, prepend=0, append=0)).reshape(-1, 2).tolist())


def _is_fade(levels: Cells, inside: Cells, beside: Cells, first: int, end: int) -> bool:
    """Whether a weak stretch comes and goes gradually, and has a signal throughout."""
    for edge in {first, end} - {0, len(levels)}:
        if np.ptp(levels[max(edge - _STEP_CELLS, 0) : edge + _STEP_CELLS]) > _LEAST_STEP:
            return False
    means = ndimage.uniform_filter1d(inside[first:end], 4 * _STEP_CELLS, mode="reflect")
    return bool(means.min() > _LEAST_FADED * beside[first:end].mean())


def _split(levels: Cells) -> float:
    """Otsu's threshold, which leaves the least variance on its two sides."""
    ordered = np.sort(levels).astype(float)
    below = np.arange(1, len(ordered))
    sums = np.cumsum(ordered - ordered.mean())[:-1]
    cut = int(np.argmax(sums**2 / (below * below[::-1]))) + 1
    return float(ordered[:cut].mean() + ordered[cut:].mean()) / 2


def burst_edges(symbols: Samples) -> Span:
    """A burst's first symbol and its end, where the power steps up and down."""
    reach = min(_EDGE_SYMBOLS, len(symbols) // 2)
    # A step is put late rather than early: a lost symbol costs less than one that was never sent.
    inner = symbols[reach // 2 : len(symbols) - reach // 2]
    energy = storage.total(len(inner), lambda piece: np.abs(inner[piece]) ** 2).real
    threshold = 0.5 * energy / len(inner)
    first, last = (
        int(np.argmin(np.cumsum(np.append(0, np.abs(side[:reach]) ** 2 - threshold))))
        for side in (symbols, symbols[::-1])
    )
    return first, len(symbols) - last
