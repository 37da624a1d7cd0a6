# SPDX-License-Identifier: GPL-3.0-or-later
"""Jobs for the hardware models and the converters."""

from typing import Any

import numpy as np
from gnuradio import blocks, gr
from numpy.typing import NDArray

from ... import onebit
from ...adc import quantizer, sign_quantizer
from ...impairments.blocks import impairments
from ...impairments.oscillators import RandomWalk
from .timing import Job, Side, array_copy, in_flowgraph, on_arrays, stream_copy, streaming


def _signal() -> NDArray[np.complex64]:
    angles = np.random.default_rng(0).uniform(0, 2 * np.pi, 65_536)
    return np.asarray(0.5 * np.exp(1j * angles), np.complex64)


def whole_chain(scale: float) -> Job:
    """Both mixers, the amplifier, phase noise on every sample, and noise."""
    from gnuradio import channels

    def stock() -> list[Any]:
        return [
            channels.iqbal_gen(1.6, 2.0, 0),
            channels.distortion_3_gen(-0.3),
            channels.phase_noise_gen(0.01, 0.1),
            channels.channel_model(noise_voltage=0.1),
            channels.iqbal_gen(1.6, 2.0, 1),
        ]

    def ours() -> Any:
        return onebit.channel(20, oscillator=RandomWalk(0.1), seed=0)

    peer = in_flowgraph("five gr-channels blocks", 3e6 * scale, stock, _signal())
    return streaming("All impairments", "samples", ours, _signal(), 40e6 * scale, peer)


def _stock_noise(scale: float) -> Side:
    from gnuradio import analog

    def chain() -> list[Any]:
        return [analog.noise_source_c(analog.GR_GAUSSIAN, 1, 1)]

    return in_flowgraph("analog.noise_source_c", 6e6 * scale, chain, None)


def noise(scale: float) -> Job:
    """Ours adds noise to a stream, so it also pays for a source of zeros."""

    def chain() -> list[Any]:
        return [blocks.null_source(gr.sizeof_gr_complex), impairments(noise_power=1, seed=0)]

    ours = in_flowgraph("thz.impairments", 40e6 * scale, chain, None)
    copy = stream_copy(_signal(), 40e6 * scale)
    return Job("Noise alone", "samples", ours, [_stock_noise(scale)], [copy])


def noise_on_arrays(scale: float) -> Job:
    """The stock source runs only in a flowgraph."""
    ours = on_arrays(impairments(noise_power=1, seed=0), _signal(), 80e6 * scale)
    copy = array_copy(_signal(), 200e6 * scale)
    return Job("Noise alone, on arrays", "samples", ours, [_stock_noise(scale)], [copy])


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
