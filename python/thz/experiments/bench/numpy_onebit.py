# SPDX-License-Identifier: GPL-3.0-or-later
"""The one-bit link in vectorised, single-precision NumPy: the peer in the benchmark."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ... import neural, onebit
from ...onebit.waveform import pulses_of


def send(
    bits: NDArray[np.uint8], ebn0_db: float, network: neural.Network, random: np.random.Generator
) -> NDArray[np.uint8]:
    """The bits that a single layer decides, with the paper's waveform and hardware."""
    waveform, hardware = onebit.Waveform(), onebit.Hardware.paper()
    parts: Any = hardware
    pulses = np.array(pulses_of(waveform), np.float32).reshape(-1, waveform.samples_per_symbol)

    # Rows are I and Q, which carry d0 and d1.
    levels = (1 - 2 * bits.reshape(-1, 2).T[::-1].astype(np.float32)) * np.float32(0.5**0.5)
    mixed = np.array(parts.tx_iq.matrix, np.float32) @ levels
    reach = len(pulses) // 2
    spans = sliding_window_view(np.pad(mixed, ((0, 0), (reach, reach))), len(pulses), axis=1)
    x = (np.ascontiguousarray(spans) @ pulses).reshape(2, -1)

    y = random.standard_normal(x.shape, np.float32)
    y *= np.float32(np.sqrt(onebit.noise_power(ebn0_db) / 2))
    for row, out, coefficients in zip(x, y, (parts.amplifier.i, parts.amplifier.q), strict=True):
        out += row * np.polyval(np.array(coefficients[::-1], np.float32), row * row)
    signs = np.sign(np.array(parts.rx_iq.matrix, np.float32) @ y)

    (layer,) = network.layers
    rows = np.hstack(signs.reshape(2, -1, waveform.samples_per_symbol))
    rows = np.pad(rows, ((network.context, network.context), (0, 0)))
    weights = np.hsplit(layer.weights.astype(np.float32), 2 * network.context + 1)
    count = len(bits) // 2
    scores = sum(rows[k : k + count] @ each.T for k, each in enumerate(weights)) + layer.bias
    symbols = np.argmax(scores, axis=1).astype(np.uint8)
    return np.column_stack([symbols >> 1, symbols & 1]).ravel()
