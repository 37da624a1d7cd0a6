# SPDX-License-Identifier: GPL-3.0-or-later
"""Jobs for the array detector, index-modulated pilots, the equaliser and the modem."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import im, layers, lowres, phycom
from ...adc import quantizer
from ...core.constellations import constellation
from ...im.link import im_receiver
from ...impairments.blocks import impairments
from ...impairments.iq import IqMismatch
from ...lowres.detector import multinomial_detector
from ...lowres.front_end import array_channel
from ...modem.link import modem_receiver, modem_transmitter
from ...modem.waveforms import burst_of
from ...phycom.equalizer import phycom_equalizer
from ...phycom.frame import positions_of
from .timing import Job, array_copy, in_flowgraph, on_arrays, repeated, streaming


def thresholds(scale: float) -> Job:
    """One-bit 16-QAM on 64 branches."""
    levels, snr_db, branches, total = [1, 3], 5.6, 64, 4e6 * scale
    sent = np.random.default_rng(0).choice(lowres.constellation(levels), 16_384)
    noisy = array_channel(branches, lowres.noise_power(levels, snr_db), seed=0).process(sent)
    samples = quantizer(1, 2, branches).process(noisy)
    ours = on_arrays(multinomial_detector(levels, 1, 2, branches, snr_db), samples, total)
    return Job("Threshold detection on 64 branches", "symbols", ours, [array_copy(samples, total)])


def joint(scale: float) -> Job:
    """Beside a receiver that only tracks the carrier and decides."""
    from gnuradio import digital

    def stock() -> list[Any]:
        qpsk = digital.constellation_qpsk().base()
        return [digital.constellation_receiver_cb(qpsk, 2 * np.pi / 100, -0.25, 0.25)]

    # Whole blocks repeat, so the preamble's place is taken by the end of the last one.
    signal = np.roll(im.simulate(512, 10, seed=0).samples[2:], 2)
    peer = in_flowgraph("digital.constellation_receiver_cb", 5e6 * scale, stock, signal)
    title = "The joint receiver for index-modulated pilots"
    return streaming(title, "symbols", im_receiver, signal, 20e6 * scale, peer)


def widely_linear(scale: float) -> Job:
    """Both sides follow decisions on QPSK. Ours has twice the taps, with those on the image."""
    from gnuradio import digital

    frame_len, points = 8192, constellation("qpsk")
    frame = np.random.default_rng(0).choice(points, frame_len)
    sent = np.tile(frame, 16)
    echoed = sent + 0.3j * np.roll(sent, 1) + 0.1 * np.roll(sent, 2)
    mixer = IqMismatch.receiver(1.1, 2)
    signal = impairments(noise_power=0.01, rx_iq=mixer, seed=0).process(echoed)

    def ours() -> Any:
        stack = [layers.WidelyLinearFir(31)]
        return phycom_equalizer(stack, frame_len, frame[:256], "preamble", points)

    def stock() -> list[Any]:
        lms = digital.adaptive_algorithm_lms(digital.constellation_qpsk().base(), 1e-3).base()
        return [digital.linear_equalizer(31, 1, lms, True, [], "")]

    peer = in_flowgraph("digital.linear_equalizer", 2e6 * scale, stock, signal)
    title = f"31 widely linear taps, tracking in frames of {frame_len:,}"
    return streaming(title, "symbols", ours, signal, 10e6 * scale, peer)


def frames(name: str, scenario: phycom.Scenario, snr_db: float, scale: float) -> Job:
    """Separate bursts, each from a cold start. Both sides self-train the same layers."""
    from .numpy_phycom import self_train

    count = max(2, int(20_000 * scale) // scenario.frame_len)
    run = scenario.simulate(count, snr_db, seed=0)
    stack = scenario.layers(layers.Phase(10) if scenario.step_deg else None)
    stairs = scenario.layers(layers.Phase(10, True, None) if scenario.step_deg else None)
    positions = positions_of(scenario.frame_len, scenario.pilots, scenario.pilot_positions)
    points = constellation(scenario.constellation).astype(complex)

    def in_numpy() -> None:
        for frame in run.received.reshape(count, -1).astype(complex):
            self_train(stairs, frame, run.pilots.astype(complex), positions, points)

    symbols = len(run.received)
    progressive = on_arrays(run.equalizer(stack), run.received, 5 * symbols)
    return Job(
        f"PhyCOM, {name}, in bursts of {scenario.frame_len:,}",
        "symbols",
        on_arrays(run.equalizer(stairs, "self_training"), run.received, 5 * symbols),
        [repeated("NumPy, self-training", symbols, symbols, in_numpy)],
        [replace(progressive, name="our default: progressive training")],
    )


def _bursts_at_14_db(name: str) -> NDArray[Any]:
    sent = modem_transmitter(name).process(np.random.default_rng(0).bytes(8 * 1024))
    noise = np.mean(np.abs(sent) ** 2) * burst_of(name).symbol_len / 10**1.4
    return impairments(frequency_offset=1e-3, noise_power=noise, seed=0).process(sent)


def coded_modem(scale: float) -> Job:
    """Format 2 beside format 1, each on its own bursts of 16-QAM at a code rate of ½."""
    old = _bursts_at_14_db("qam")
    peer = in_flowgraph("format 1's qam", 2e6 * scale, lambda: [modem_receiver("qam")], old)
    title, signal = "The modem's 16qam-1/2 receiver at 14 dB", _bursts_at_14_db("16qam-1/2")
    return streaming(title, "samples", lambda: modem_receiver("auto"), signal, 20e6 * scale, peer)


def modem(name: str, scale: float) -> Job:
    """No stock block does this job, so the peer is its first step alone."""
    from gnuradio import filter as filters

    burst, signal = burst_of(name), _bursts_at_14_db(name)
    total = {"onebit": 30e6, "im": 12e6, "qam": 2e6}[name] * scale

    def stock() -> list[Any]:
        return [filters.fir_filter_ccf(burst.symbol_len, burst.pulse().tolist())]

    peer = in_flowgraph("filter.fir_filter_ccf: the matched filter alone", total, stock, signal)
    title = f"The modem's {name} receiver at 14 dB"
    return streaming(title, "samples", lambda: modem_receiver(name), signal, total, peer)
