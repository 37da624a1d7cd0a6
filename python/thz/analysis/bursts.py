# SPDX-License-Identifier: GPL-3.0-or-later
"""Where in a capture the signal is on."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from .acquired import Progress
from .capture import PIECE_LEN, Capture, Samples, Span
from .spectra import Band

# The power is measured in cells of about so many symbols, and averaged over three of them.
_CELL_SYMBOLS = 24
# Bursts are at least 5 dB above the gaps. A continuous signal's cells spread by less.
_LEAST_CONTRAST = 3.2
# Shorter ones are impulses.
_FEWEST_CELLS = 5
# The symbols in which a burst's first or last is looked for.
_EDGE_SYMBOLS = 6 * _CELL_SYMBOLS


def find_bursts(capture: Capture, band: Band, progress: Progress) -> list[Span]:
    """The spans with power in the band, each with a margin. A continuous signal has one."""
    size = fft.next_fast_len(round(_CELL_SYMBOLS / band.width))
    inside = (np.abs(band.offsets(size)) <= band.width / 2).astype(np.float32)
    whole = [(0, capture.length)]
    if (count := capture.length // size) < 2 * _FEWEST_CELLS:
        return whole
    cells = []
    for start, piece in capture.pieces((0, count * size), max(PIECE_LEN // size, 1) * size):
        progress("Bursts", start / capture.length)
        cells.append(np.sum(np.abs(fft.fft(piece.reshape(-1, size))) ** 2 * inside, axis=1))
    power = ndimage.median_filter(np.concatenate(cells), 3, mode="mirror")
    levels = np.log(power + 1e-4 * power.mean())
    threshold = _split(levels)
    is_on = levels > threshold
    if not 0 < is_on.sum() < count:
        return whole
    if np.median(levels[is_on]) - np.median(levels[~is_on]) < np.log(_LEAST_CONTRAST):
        return whole
    edges = np.flatnonzero(np.diff(ndimage.binary_dilation(is_on), prepend=0, append=0))
    return [
        (int(first * size), capture.length if end == count else int(end * size))
        for first, end in edges.reshape(-1, 2)
        if end - first >= _FEWEST_CELLS
    ] or whole


def _split(levels: NDArray[np.float32]) -> float:
    """Otsu's threshold, which leaves the least variance on its two sides."""
    ordered = np.sort(levels).astype(float)
    below = np.arange(1, len(ordered))
    sums = np.cumsum(ordered - ordered.mean())[:-1]
    cut = int(np.argmax(sums**2 / (below * below[::-1]))) + 1
    return float(ordered[:cut].mean() + ordered[cut:].mean()) / 2


def burst_edges(symbols: Samples) -> Span:
    """A burst's first symbol and its end, where the power steps up and down."""
    power = np.abs(symbols) ** 2
    reach = min(_EDGE_SYMBOLS, len(symbols) // 2)
    # A step is put late rather than early: a lost symbol costs less than one that was never sent.
    threshold = 0.5 * power[reach // 2 : len(power) - reach // 2].mean()
    first, last = (
        int(np.argmin(np.cumsum(np.append(0, side[:reach] - threshold))))
        for side in (power, power[::-1])
    )
    return first, len(symbols) - last
