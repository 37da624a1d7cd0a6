# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs each receiver on a long stream, and checks that neither memory nor errors grow.

    ./run python tools/soak.py [--samples 1e9] [RECEIVER...]

Another thread calls setters and getters throughout. Then the flowgraph is stopped, started, locked
and unlocked, and the same blocks must receive a new stream as well as they did the first.
"""

import argparse
import math
import random
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, gr, thz
from gnuradio.thz.core.flowgraphs import run_to_end, running

PARTS = 10
MOST_GROWTH_MB = 20


@dataclass
class Link:
    """Blocks from items below `classes` to the same items, and what to call meanwhile."""

    chain: Sequence[Any]
    classes: int
    samples_per_item: float
    pokes: Sequence[Callable[[], object]]
    align: int | None = None  # The most that the items are delayed.


def onebit() -> Link:
    """It trains anew in each frame, and tracks an oscillator that wanders."""
    channel = thz.onebit.channel(6, oscillator=thz.oscillators.RandomWalk(1, 20_000), seed=0)
    receiver = thz.onebit_receiver()
    noise = partial(channel.set_noise_power, thz.onebit.noise_power(6))
    pokes = noise, receiver.phase, receiver.training
    return Link((thz.onebit_transmitter(), channel, receiver), 2, 10, pokes)


def detector(kind: str) -> Link:
    """One of those that take unframed symbols."""
    examples = thz.onebit.simulate(20_000, 6, seed=1)
    network = thz.neural.train(examples).network
    is_onnx = kind == "onnx_demodulator"
    block = getattr(thz, kind)(network if is_onnx else examples)
    pokes = [partial(block.set_model, network)] if is_onnx else []
    return Link((thz.onebit_modulator(), thz.onebit.channel(6, seed=0), block), 4, 20, pokes)


def packed_detector() -> Link:
    """Symbols of 15 samples lie across the bytes."""
    waveform = thz.onebit.Waveform(samples_per_symbol=15)
    network = thz.neural.train(thz.onebit.simulate(20_000, 6, waveform, seed=1)).network
    block = thz.onnx_demodulator(network, packed=True)
    sender = thz.onebit_modulator(waveform), thz.onebit.channel(6, waveform, seed=0)
    chain = *sender, thz.sign_quantizer(15, 15, packed=True), block
    return Link(chain, 4, 15, [partial(block.set_model, network)])


def packed_receiver() -> Link:
    """It searches for its frame and follows it, in signs that it cannot rotate."""
    receiver = thz.onebit_receiver(rotate=False, search=True, packed=True)
    sender = thz.onebit_transmitter(), thz.onebit.channel(6, seed=0)
    chain = *sender, thz.sign_quantizer(20, 20, packed=True), receiver
    return Link(chain, 2, 10, [receiver.phase, receiver.training])


def multinomial() -> Link:
    """It is told the SNR, again and again."""
    noise, block = thz.lowres.noise_power([1, 3], 0), thz.multinomial_detector([1, 3], 1, 2, 64, 0)
    from gnuradio import digital

    mapper = digital.chunks_to_symbols_bc(block.constellation.tolist())
    chain = mapper, thz.array_channel(64, noise, seed=0), thz.quantizer(1, 2, 64), block
    return Link(chain, 16, 64, [partial(block.set_snr_db, 0)])


def array() -> Link:
    """It estimates the channel in each frame."""
    noise = thz.lowres.noise_power([1, 3], 0)
    channel, receiver = thz.array_channel(64, noise, seed=0), thz.array_receiver(64)
    pokes = partial(channel.set_noise_power, noise), receiver.estimate
    return Link((thz.array_transmitter(), channel, receiver), 16, 64, pokes)


def moving_pilots(make: Callable[..., Any], waveform: Any) -> Link:
    """On the paper's channel."""
    receiver = make(waveform=waveform)
    chain = thz.im_transmitter(waveform), thz.im.channel(9, waveform, seed=0), receiver
    size = waveform.block_len / waveform.bits_per_block
    return Link(chain, 2, size, [partial(receiver.set_noise_power, None), receiver.estimate])


def phycom() -> Link:
    """The carrier turns for ever."""
    frame = 2000, thz.phycom.known_symbols(100), "preamble", "16qam"
    mixer, stack = thz.IqMismatch.receiver(1.2, 5), [thz.layers.Iq(), thz.layers.Cfo()]
    channel = thz.impairments(frequency_offset=1e-3, noise_power=0.03, rx_iq=mixer, seed=0)
    receiver = thz.phycom_equalizer(stack, *frame)
    chain = thz.phycom_framer(*frame), channel, receiver, thz.phycom_deframer(*frame)
    return Link(chain, 16, 1, [partial(channel.set_rx_iq, mixer), receiver.estimate])


def synchronizer() -> Link:
    """One lost frame would put all later symbols out of step."""
    frame, ends = (1000, thz.phycom.known_symbols(4), "preamble", "qpsk"), (thz.sync.word(), 1000)
    channel = thz.impairments(frequency_offset=0.1, noise_power=0.2, seed=0)
    receiver = thz.synchronizer(*ends)
    sender = thz.phycom_framer(*frame), thz.sync_inserter(*ends)
    return Link(
        (*sender, channel, receiver, thz.phycom_deframer(*frame)), 4, 2.3, [receiver.status]
    )


def blind() -> Link:
    """Between stock blocks. Differential coding takes out the rotation that it cannot know."""
    from gnuradio import digital
    from gnuradio import filter as filters

    qpsk = digital.constellation_calcdist([1, 1j, -1, -1j], [], 4, 1)
    pulse = filters.firdes.root_raised_cosine(2, 2, 1, 0.35, 45)
    chain = (
        digital.diff_encoder_bb(4),
        digital.chunks_to_symbols_bc(qpsk.points()),
        filters.interp_fir_filter_ccf(2, pulse),
        thz.impairments(frequency_offset=0.01, noise_power=0.2, seed=0),
        thz.blind_synchronizer(qpsk.points()),
        digital.constellation_decoder_cb(qpsk.base()),
        digital.diff_decoder_bb(4),
    )
    return Link(chain, 4, 2, [], align=100)


def modem(name: str) -> Link:
    """One lost packet would put all later bytes out of step."""
    sent = thz.modem_transmitter(name).process(np.random.default_rng(0).bytes(1024))
    noise = float(np.mean(np.abs(sent) ** 2)) * (0.5 if "onebit" in name else 0.02)
    channel = thz.impairments(frequency_offset=1e-3, noise_power=noise, seed=0)
    receiver = thz.modem_receiver(name)
    pokes = partial(channel.set_noise_power, noise), receiver.status
    return Link((thz.modem_transmitter(name), channel, receiver), 256, len(sent) / 1024, pokes)


LINKS: dict[str, Callable[[], Link]] = {
    "onebit": onebit,
    **{
        kind: partial(detector, kind)
        for kind in ("onnx_demodulator", "ml_detector", "linear_detector", "sector_detector")
    },
    "packed-detector": packed_detector,
    "packed-receiver": packed_receiver,
    "multinomial": multinomial,
    "array": array,
    "joint": lambda: moving_pilots(thz.im_receiver, thz.im.Waveform()),
    "turbo": lambda: moving_pilots(partial(thz.im_receiver, "turbo"), thz.im.Waveform()),
    "fixed": lambda: moving_pilots(thz.fixed_pilot_receiver, thz.im.FixedWaveform()),
    **{f"modem-{name}": partial(modem, name) for name in ("onebit", "im", "qam")},
    **{f"modem-{name}": partial(modem, name) for name in ("onebit-1/2", "im-1/2", "16qam-1/2")},
    "synchronizer": synchronizer,
    "blind": blind,
    "phycom": phycom,
    "selective": lambda: moving_pilots(thz.im_selective_receiver, thz.im.SelectiveWaveform()),
}


def _resident_mb() -> float:
    return int(Path("/proc/self/status").read_text().split("VmRSS:")[1].split()[0]) / 1024


def _graph(link: Link, items: int) -> tuple[Any, Any]:
    data = np.random.default_rng(0).integers(0, link.classes, 100_003).tolist()
    graph, counter = gr.top_block(), thz.error_rate(100_000, align=link.align)
    graph.connect(blocks.vector_source_b(data, True), blocks.head(1, items), *link.chain, counter)
    graph.connect(blocks.vector_source_b(data, True), blocks.head(1, items), (counter, 1))
    return graph, counter


def _long_stream(link: Link, items: int) -> list[tuple[int, int, float, float]]:
    """The errors, trials, memory and CPU time at the start and after each part."""
    graph, counter = _graph(link, items)
    marks = [(0, 0, _resident_mb(), time.process_time())]
    with running(graph) as ended:
        while len(marks) <= PARTS:
            is_over, count = ended.is_set(), counter.result()
            if count.trials + (link.align or 0) >= items * len(marks) // PARTS:
                marks.append((count.errors, count.trials, _resident_mb(), time.process_time()))
            elif is_over:
                raise RuntimeError(f"the stream ended after {count.trials:,} of {items:,} items")
            else:
                for poke in link.pokes:
                    poke()
                ended.wait(0.02)
        ended.wait()
    graph.disconnect_all()
    return marks


def _interrupt(link: Link) -> None:
    graph, _ = _graph(link, 2**60)
    graph.handle_sigint = False
    pauses = random.Random(0)
    for _ in range(10):
        graph.start()
        for _ in range(2):
            time.sleep(pauses.uniform(0, 0.01))
            graph.lock()
            for poke in link.pokes:
                poke()
            graph.unlock()
        graph.stop()
        graph.wait()
    graph.disconnect_all()
    for block in link.chain:
        if isinstance(block, thz.Block):
            block.restart()


def soak(name: str, samples: float) -> bool:
    """Prints one line, and returns whether all is well."""
    link = LINKS[name]()
    items = math.ceil(samples / link.samples_per_item)
    errors, trials, memory, seconds = np.array(_long_stream(link, items)).T
    _interrupt(link)
    graph, counter = _graph(link, min(items, math.ceil(2e7 / link.samples_per_item)))
    run_to_end(graph)

    half, again = PARTS // 2, counter.result()
    counts = [(errors[half], trials[half]), (errors[-1] - errors[half], trials[-1] - trials[half])]
    counts.append((again.errors, again.trials))
    rate = errors[-1] / trials[-1]
    is_steady = all(
        abs(e - rate * n) <= 0.1 * rate * n + 10 * math.sqrt(rate * n) for e, n in counts
    )
    growth = memory[-1] - memory[1]
    is_well = is_steady and min(n for _, n in counts) > 0 and rate < 0.1 and growth < MOST_GROWTH_MB
    first, second, after = (f"{e / max(n, 1):.3e}" for e, n in counts)
    slowing = (seconds[-1] - seconds[0]) / (seconds[1] - seconds[0]) * trials[1] / trials[-1]
    print(
        f"{'ok' if is_well else 'FAIL':5}{name}: rates {first}, {second}, then {after}; from a "
        f"tenth to the whole, memory {growth:+.1f} MB and time for each sample ×{slowing:.2f}",
        flush=True,
    )
    return bool(is_well)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("receivers", nargs="*", metavar="RECEIVER", help=", ".join(LINKS))
    parser.add_argument("--samples", type=float, default=1e9)
    options = parser.parse_args()
    results = [soak(name, options.samples) for name in options.receivers or LINKS]
    sys.exit(not all(results))
