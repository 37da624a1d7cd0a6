# SPDX-License-Identifier: GPL-3.0-or-later
"""The job for the multipath receiver of index-modulated pilots."""

from typing import Any

import numpy as np

from ... import im
from ...im.link import im_selective_receiver
from .timing import Job, in_flowgraph, streaming

_PATH_POWERS = np.array([8, 4, 2, 1]) / 15
_BLOCKS, _BLOCKS_PER_CHANNEL = 200, 20
# Four for each path, since a linear equaliser must be longer than the channel that it inverts.
_PEER_TAPS = 16


def four_paths(scale: float) -> Job:
    """No stock block does this job, so the peer is a yardstick: one pass of a linear LMS equaliser.

    It gets the same samples but cannot decode them, since the phase is new in each block. It seeks
    no pilots, corrects no I/Q imbalance and does not iterate. Our side does, with its defaults.
    """
    from gnuradio import digital

    def stock() -> list[Any]:
        lms = digital.adaptive_algorithm_lms(digital.constellation_qpsk().base(), 1e-3).base()
        return [digital.linear_equalizer(_PEER_TAPS, 1, lms, True, [], "")]

    waveform = im.SelectiveWaveform()
    turns = np.random.default_rng(0).random((_BLOCKS // _BLOCKS_PER_CHANNEL, len(_PATH_POWERS)))
    taps = np.repeat(np.sqrt(_PATH_POWERS) * np.exp(2j * np.pi * turns), _BLOCKS_PER_CHANNEL, 0)
    samples = im.simulate(_BLOCKS, 14, waveform, taps=taps, seed=0).samples
    # Whole blocks repeat, so the preamble's place is taken by the end of the last one.
    lead = waveform.preamble_len
    signal = np.roll(samples[lead:], lead)
    peer = in_flowgraph("digital.linear_equalizer", 2e6 * scale, stock, signal)
    title = "The multipath receiver for index-modulated pilots, at 14 dB"
    return streaming(title, "symbols", im_selective_receiver, signal, 5e6 * scale, peer)
