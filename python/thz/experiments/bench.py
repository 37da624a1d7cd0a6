# SPDX-License-Identifier: GPL-3.0-or-later
"""The jobs of the benchmark: each of our blocks beside what a user would otherwise run."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from .. import im, layers, lowres, neural, onebit, phycom
from ..adc import quantizer
from ..core.constellations import constellation
from ..im.link import im_receiver
from ..impairments.blocks import impairments
from ..impairments.oscillators import RandomWalk
from ..lowres.detector import multinomial_detector
from ..lowres.front_end import array_channel
from ..modem.link import modem_receiver, modem_transmitter
from ..modem.waveforms import WAVEFORMS, resolve
from ..neural.demodulator import onnx_demodulator
from ..phycom.frame import positions_of
from .timing import Rate, Side, in_flowgraph, measure, on_arrays


@dataclass(frozen=True)
class Comparison:
    """Our rate, the best of the peers', and that of a plain copy, which is the limit."""

    job: str
    unit: str
    ours: Rate
    peer: Rate
    copy: Rate

    @property
    def ratio(self) -> float:
        """Ours over the peer's, per CPU second."""
        return self.ours.per_cpu_second / self.peer.per_cpu_second


def _compare(
    job: str, unit: str, ours: Side, peers: list[Side], copy: Side, runs: int
) -> Comparison:
    our_rate, copy_rate, *peer_rates = measure([ours, copy, *peers], runs)
    best = max(peer_rates, key=lambda rate: rate.per_cpu_second)
    return Comparison(job, unit, our_rate, best, copy_rate)


def _impairments(scale: float, runs: int) -> Comparison:
    from gnuradio import channels

    def stock() -> list[Any]:
        return [
            channels.iqbal_gen(1.6, 2.0, 0),
            channels.distortion_3_gen(-0.3),
            channels.phase_noise_gen(0.01, 0.1),
            channels.channel_model(noise_voltage=0.1),
            channels.iqbal_gen(1.6, 2.0, 1),
        ]

    def ours() -> list[Any]:
        return [onebit.channel(20, oscillator=RandomWalk(0.1), seed=0)]

    many, few = int(60e6 * scale), int(5e6 * scale)
    return _compare(
        "impairments, in a flowgraph",
        "samples",
        in_flowgraph("thz.impairments", many, ours),
        [in_flowgraph("five gr-channels blocks", few, stock)],
        in_flowgraph("blocks.copy", many, lambda: [blocks.copy(gr.sizeof_gr_complex)]),
        runs,
    )


def _dfnn(scale: float, runs: int) -> Comparison:
    from ..neural.onnx_runtime import open_session

    symbols, passes = 65_536, max(1, int(40 * scale))
    examples = onebit.simulate(symbols, 8, seed=0)
    model = neural.train(onebit.simulate(4096, 8, seed=1), "dfnn").network.to_onnx()
    demodulator = onnx_demodulator(model, backend="native")
    session = open_session(model)
    # The peer is spared the signs, their layout and the decision, all of which ours includes.
    rows = examples.samples.reshape(symbols, -1)
    signs = np.where(np.hstack([rows.real, rows.imag]) > 0, 1, -1).astype(np.float32)
    copied = np.empty_like(examples.samples)

    def in_batches(batch: int) -> None:
        for start in range(0, symbols, batch):
            session.run(None, {"signs": signs[start : start + batch]})

    def side(name: str, call: Callable[[], object]) -> Side:
        return on_arrays(name, symbols, passes, call)

    return _compare(
        "244-parameter DFNN, on arrays",
        "symbols",
        side("native kernel", partial(demodulator.process, examples.samples)),
        [side(f"onnxruntime, batch {n}", partial(in_batches, n)) for n in (256, 1024, 4096, 16384)],
        side("numpy.copyto", partial(np.copyto, copied, examples.samples)),
        runs,
    )


def _thresholds(scale: float, runs: int) -> Comparison:
    symbols, passes = 32_768, max(1, int(40 * scale))
    levels, snr_db, branches = [1, 3], 5.6, 64
    sent = np.random.default_rng(0).choice(lowres.constellation(levels), symbols)
    noisy = array_channel(branches, lowres.noise_power(levels, snr_db), seed=0).process(sent)
    samples = quantizer(1, 2, branches).process(noisy)
    detector = multinomial_detector(levels, 1, 2, branches, snr_db)
    table = np.zeros(branches + 1, np.uint8)

    def in_numpy() -> object:
        i, q = (table[np.count_nonzero(axis > 0, axis=1)] for axis in (samples.real, samples.imag))
        return 4 * i + q

    return _compare(
        "threshold detection on 64 branches, on arrays",
        "symbols",
        on_arrays("thz.multinomial_detector", symbols, passes, partial(detector.process, samples)),
        [on_arrays("NumPy", symbols, passes, in_numpy)],
        on_arrays(
            "numpy.copyto", symbols, passes, partial(np.copyto, np.empty_like(samples), samples)
        ),
        runs,
    )


def _joint(scale: float, runs: int) -> Comparison:
    from gnuradio import digital

    def stock() -> list[Any]:
        qpsk = digital.constellation_qpsk().base()
        return [digital.constellation_receiver_cb(qpsk, 2 * np.pi / 100, -0.25, 0.25)]

    # Whole blocks repeat, so the preamble's place is taken by the end of the last one.
    signal = np.roll(im.simulate(512, 10, seed=0).samples[2:], 2)
    many, few = int(40e6 * scale), int(8e6 * scale)
    return _compare(
        "joint receiver for index-modulated pilots, in a flowgraph",
        "symbols",
        in_flowgraph("thz.im_receiver", many, lambda: [im_receiver()], signal),
        [in_flowgraph("digital.constellation_receiver_cb", few, stock, signal)],
        in_flowgraph("blocks.copy", many, lambda: [blocks.copy(gr.sizeof_gr_complex)], signal),
        runs,
    )


def _phycom(
    job: str, scenario: phycom.Scenario, snr_db: float, scale: float, runs: int
) -> Comparison:
    from .numpy_phycom import self_train

    frames = max(2, int(20_000 * scale) // scenario.frame_len)
    run = scenario.simulate(frames, snr_db, seed=0)
    stack = scenario.layers(layers.Phase(10) if scenario.step_deg else None)
    stairs = scenario.layers(layers.Phase(10, True, None) if scenario.step_deg else None)
    positions = positions_of(scenario.frame_len, scenario.pilots, scenario.pilot_positions)
    points = constellation(scenario.constellation).astype(complex)

    def in_numpy() -> None:
        for frame in run.received.reshape(frames, -1).astype(complex):
            self_train(stairs, frame, run.pilots.astype(complex), positions, points)

    count = len(run.received)
    return _compare(
        f"PhyCOM, {job}, in bursts of {scenario.frame_len:,}, on arrays",
        "symbols",
        on_arrays(
            "thz.phycom_equalizer", count, 5, partial(run.equalizer(stack).process, run.received)
        ),
        [on_arrays("NumPy, self-training", count, 1, in_numpy)],
        on_arrays(
            "numpy.copyto",
            count,
            1000,
            partial(np.copyto, np.empty_like(run.received), run.received),
        ),
        runs,
    )


def _modem(name: str, scale: float, runs: int) -> Comparison:
    from gnuradio import filter as filters

    waveform = resolve(name)
    sent = modem_transmitter(waveform).process(np.random.default_rng(0).bytes(8 * 1024))
    noise = np.mean(np.abs(sent) ** 2) * waveform._symbol_len / 10**1.4
    signal = impairments(frequency_offset=1e-3, noise_power=noise, seed=0).process(sent)
    count = int({"onebit": 60e6, "im": 25e6, "qam": 3e6}[name] * scale)

    def stock() -> list[Any]:
        return [filters.fir_filter_ccf(waveform._symbol_len, waveform._pulse(1).tolist())]

    return _compare(
        f"the modem's {name} receiver at 14 dB, in a flowgraph",
        "samples",
        in_flowgraph("thz.modem_receiver", count, lambda: [modem_receiver(waveform)], signal),
        [in_flowgraph("filter.fir_filter_ccf: the matched filter alone", count, stock, signal)],
        in_flowgraph("blocks.copy", count, lambda: [blocks.copy(gr.sizeof_gr_complex)], signal),
        runs,
    )


JOBS: dict[str, Callable[[float, int], Comparison]] = {
    "impairments": _impairments,
    "dfnn": _dfnn,
    "joint": _joint,
    "phycom1": partial(_phycom, "scenario 1", phycom.Scenario(), 30),
    "phycom1-long": partial(_phycom, "scenario 1", phycom.Scenario(frame_len=5000, pilots=500), 30),
    "phycom2": partial(_phycom, "scenario 2", phycom.Scenario.second(), 40),
    "thresholds": _thresholds,
    **{f"modem-{name}": partial(_modem, name) for name in WAVEFORMS},
}
"""Each takes the share of its full size to run at, and the number of runs."""
