# SPDX-License-Identifier: GPL-3.0-or-later
"""Jobs for the hardware models and the converters."""

from typing import Any

import numpy as np
from gnuradio import blocks, gr
from numpy.typing import NDArray

from ... import onebit
from ...adc import quantizer, sign_quantizer
from ...core.block import chain
from ...impairments.blocks import impairments
from ...impairments.oscillators import RandomWalk
from .timing import (
    BUFFER_ITEMS,
    Job,
    Side,
    array_copy,
    in_flowgraph,
    on_arrays,
    repeated,
    stream_copy,
    streaming,
)


def _signal() -> NDArray[np.complex64]:
    angles = np.random.default_rng(0).uniform(0, 2 * np.pi, 65_536)
    return np.asarray(0.5 * np.exp(1j * angles), np.complex64)


def whole_chain(scale: float) -> Job:
    """Both mixers, the amplifier, phase noise on every sample, and noise.

    The peer adds its noise from a pool, which is its fastest source, and with no Channel Model,
    whose resampler and filter ours does not run.
    """
    from gnuradio import channels

    def stock() -> list[Any]:
        return [
            channels.iqbal_gen(1.6, 2.0, 0),
            channels.distortion_3_gen(-0.3),
            channels.phase_noise_gen(0.01, 0.1),
            _pooled_noise_adder(0.1),
            channels.iqbal_gen(1.6, 2.0, 1),
        ]

    def ours() -> Any:
        return onebit.channel(20, oscillator=RandomWalk(0.1), seed=0)

    peer = in_flowgraph("stock blocks for the same five faults", 3e6 * scale, stock, _signal())
    return streaming("All impairments", "samples", ours, _signal(), 40e6 * scale, peer)


def _pooled_noise_adder(deviation: float) -> Any:
    from gnuradio import analog

    port = gr.io_signature(1, 1, gr.sizeof_gr_complex)
    block = gr.hier_block2("pooled noise", port, port)
    block.parts = source, adder = (
        analog.fastnoise_source_c(analog.GR_GAUSSIAN, deviation, 1),
        blocks.add_cc(),
    )
    for part in block.parts:
        part.set_min_output_buffer(BUFFER_ITEMS)
    block.connect(block, adder, block)
    block.connect(source, (adder, 1))
    return block


def noise(is_pooled: bool, scale: float) -> Job:
    """Ours adds noise to a stream, so it also pays for a source of zeros."""
    from gnuradio import analog

    def stock() -> list[Any]:
        if is_pooled:
            return [analog.fastnoise_source_c(analog.GR_GAUSSIAN, 1, 1)]
        return [analog.noise_source_c(analog.GR_GAUSSIAN, 1, 1)]

    def ours() -> list[Any]:
        return [blocks.null_source(gr.sizeof_gr_complex), impairments(noise_power=1, seed=0)]

    name = (
        "analog.fastnoise_source_c, which replays a pool" if is_pooled else "analog.noise_source_c"
    )
    return Job(
        "Noise alone",
        "samples",
        in_flowgraph("thz.impairments", 40e6 * scale, ours, None),
        [in_flowgraph(name, (40e6 if is_pooled else 6e6) * scale, stock, None)],
        [stream_copy(_signal(), 40e6 * scale)],
    )


def noise_on_arrays(scale: float) -> Job:
    """Both sides add fresh noise in single precision, to pieces that fit the cache."""
    signal, random = _signal(), np.random.Generator(np.random.SFC64(0))
    drawn = np.empty_like(signal)

    def in_numpy() -> None:
        parts = random.standard_normal(out=drawn.view(np.float32), dtype=np.float32)
        parts *= np.float32(0.5**0.5)
        np.add(drawn, signal, out=drawn)

    ours = on_arrays(impairments(noise_power=1, seed=0), signal, 80e6 * scale)
    peer = repeated("NumPy's standard_normal", len(signal), 10e6 * scale, in_numpy)
    return Job(
        "Noise alone, on arrays", "samples", ours, [peer], [array_copy(signal, 200e6 * scale)]
    )


def chained(scale: float) -> Job:
    """A transmitter's faults, a receiver's, and its converter."""

    def parts() -> list[Any]:
        hardware = onebit.Hardware.paper()
        return [
            impairments(hardware.tx_iq, hardware.amplifier),
            impairments(noise_power=0.01, rx_iq=hardware.rx_iq, seed=0),
            quantizer(3, 0.2),
        ]

    total = 40e6 * scale
    return Job(
        "Three hardware blocks as one",
        "samples",
        in_flowgraph("thz.chain", total, lambda: [chain(*parts())], _signal()),
        [in_flowgraph("the same three, wired one by one", total, parts, _signal())],
        [stream_copy(_signal(), total)],
    )


def denormals(scale: float) -> Job:
    """The peer is the same block on ordinary samples, so the ratio should be 1."""
    hardware = onebit.Hardware.paper()
    block = impairments(hardware.tx_iq, hardware.amplifier, phase=1, rx_iq=hardware.rx_iq)
    tiny, plain = (on_arrays(block, _signal() * size, 100e6 * scale) for size in (1e-40, 1))
    peer = Side("the same on ordinary samples", plain.items, plain.prepare)
    return Job("Mixers and amplifier on denormal samples", "samples", tiny, [peer])


def _beside_a_copy(title: str, block: Any, scale: float) -> Job:
    signal, total = np.tile(_signal(), 16), 300e6 * scale
    return Job(title, "samples", on_arrays(block, signal, total), [array_copy(signal, total)])


def three_bits(scale: float) -> Job:
    """The uniform quantiser."""
    return _beside_a_copy("Three-bit quantiser", quantizer(3, 0.2), scale)


def signs(scale: float) -> Job:
    """The comparators."""
    return _beside_a_copy("One-bit quantiser", sign_quantizer(20, 20), scale)
