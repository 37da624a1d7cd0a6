# SPDX-License-Identifier: GPL-3.0-or-later
"""Jobs for the synchroniser."""

from typing import Any

import numpy as np

from ... import sync
from ...core.constellations import constellation
from ...impairments.blocks import impairments
from ...sync.blocks import sync_inserter, synchronizer
from .timing import Job, in_flowgraph, streaming

RATE, ROLLOFF, FRAME_LEN, FRAMES, SNR_DB = 2, 0.35, 1000, 64, 15


def frames(sent_frames: int, scale: float) -> Job:
    """QPSK at two samples a symbol: so many frames back to back in the time of 64, and noise.

    The carrier is nearly right, since the stock correlator does not search for it.
    """
    from gnuradio import digital
    from gnuradio import filter as filters

    word = sync.word()
    data = np.random.default_rng(0).choice(constellation("qpsk"), (FRAMES + 2) * FRAME_LEN)
    period = (len(word) + FRAME_LEN) * RATE
    sent = sync_inserter(word, FRAME_LEN, RATE, ROLLOFF).process(data)[period:][: FRAMES * period]
    channel = impairments(
        frequency_offset=10 / len(sent), noise_power=RATE / 10 ** (SNR_DB / 10), seed=0
    )
    sent[sent_frames * period + 100 :] = 0
    signal = channel.process(sent)

    def stock() -> list[Any]:
        taps = np.array(filters.firdes.root_raised_cosine(1, RATE, 1, ROLLOFF, 16 * RATE - 1))
        shaped = np.convolve(np.kron(word, np.eye(RATE)[0]), np.convolve(taps, taps), "same")
        # Of its detectors and interpolators, this pair is the fastest that needs no decisions.
        timing = digital.symbol_sync_cc(
            digital.TED_GARDNER, RATE, 0.01, 1.0, 1.0, 0.01, 1, None, digital.IR_MMSE_8TAP
        )
        return [
            filters.fft_filter_ccf(1, taps.tolist()),
            digital.corr_est_cc((RATE * shaped).tolist(), RATE, 1, 0.7, digital.THRESHOLD_ABSOLUTE),
            timing,
        ]

    def ours() -> synchronizer:
        return synchronizer(word, FRAME_LEN, RATE, ROLLOFF)

    peer = in_flowgraph("a matched filter, corr_est_cc and symbol_sync", 8e6 * scale, stock, signal)
    title = f"Synchronising at {RATE} samples a symbol, with {sent_frames} of {FRAMES} frames sent"
    return streaming(title, "samples", ours, signal, 30e6 * scale, peer)
