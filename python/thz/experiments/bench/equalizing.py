# SPDX-License-Identifier: GPL-3.0-or-later
"""The analysis's equaliser and phase tracker."""

from functools import partial
from typing import Any

import numpy as np

from ...analysis.acquired import Acquired, Segment, Spectrum
from ...core.constellations import constellation
from ...impairments.blocks import impairments
from ...impairments.iq import IqMismatch
from .timing import Job, Side, in_flowgraph

# Half a symbol apart: a raised cosine of roll-off 0.35, and an echo.
_PULSE = [0.06, 0, -0.16, 0, 0.62, 1, 0.62, 0, -0.16, 0, 0.06]
_ECHO = [1, 0, 0.2j, 0.1]


def capture(scale: float) -> Job:
    """Ours also chooses its taps and scores. The peer has 31 taps, and none for the image."""
    from gnuradio import digital

    from ...analysis.correction import correct  # It loads SciPy.

    count, points = max(int(8e6 * scale), 4096), constellation("qpsk")
    draw = np.random.default_rng(0)
    sent = points[draw.integers(4, size=count, dtype=np.uint8)]
    stuffed = np.zeros(2 * count, np.complex64)
    stuffed[::2] = sent
    taps, delay = np.convolve(_PULSE, _ECHO).astype(np.complex64), len(_PULSE) // 2
    radio = impairments(noise_power=0.01, rx_iq=IqMismatch.receiver(1.1, 2), seed=0)
    samples = radio.process(np.convolve(stuffed, taps)[delay : delay + 2 * count])
    wobble = 0.1 * np.sin(np.arange(2 * count, dtype=np.float32) / 1000)
    samples *= np.cos(wobble) + 1j * np.sin(wobble)

    def side(name: str, is_blind: bool) -> Side:
        symbols, known = (None, None) if is_blind else (sent, np.ones(count, bool))
        segment = Segment(samples, np.zeros(count), symbols, known, 0, 2)
        acquired = Acquired((segment,), 2, 2, 1, 0, 0.35, 0, Spectrum(np.zeros(0), np.zeros(0)))
        return Side(name, count, lambda: partial(correct, acquired, points))

    def stock() -> list[Any]:
        qpsk = digital.constellation_rect(points.tolist(), [], 4, 2, 2, 2**0.5, 2**0.5).base()
        lms = digital.adaptive_algorithm_lms(qpsk, 1e-3).base()
        return [digital.linear_equalizer(31, 2, lms, True, [], ""), digital.costas_loop_cc(0.02, 4)]

    peer = in_flowgraph(
        "digital.linear_equalizer and costas_loop_cc", count / 2, stock, samples[: 2**17]
    )
    return Job(
        "Equalising and tracking a capture, at two samples a symbol",
        "symbols",
        side("The analysis, with the sent symbols", is_blind=False),
        [Side(peer.name, peer.items // 2, peer.prepare)],
        [side("The analysis, blind", is_blind=True)],
    )
