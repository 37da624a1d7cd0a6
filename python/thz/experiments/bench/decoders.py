# SPDX-License-Identifier: GPL-3.0-or-later
"""Jobs for the LDPC decoder."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from gnuradio import blocks, fec, gr
from numpy.typing import NDArray

from ...coding.fec import FecDecoder
from ...coding.ldpc import ldpc_decoder, ldpc_encoder
from ...core.flowgraphs import run_to_end
from .timing import BUFFER_ITEMS, Job, Side, on_arrays

CODE, CODEWORDS, VECTOR_LEN = "wifi-1944-1/2", 128, 1024
VITERBI_FRAMES = (972, 8192)


def _in_fec_block(name: str, make: Callable[[], Any], soft: NDArray[Any], bits: float) -> Side:
    """A coder object in gr-fec's decoder block, between a source that repeats and a sink."""
    frames = max(1, round(bits / make().get_output_size()))

    def prepare() -> Callable[[], object]:
        coder, graph = make(), gr.top_block()
        source = blocks.vector_source_f if soft.itemsize > 1 else blocks.vector_source_b
        # As vectors, since the source copies single items one by one.
        graph.stages = [
            source(soft.tolist(), True, VECTOR_LEN),
            blocks.vector_to_stream(soft.itemsize, VECTOR_LEN),
            fec.decoder(coder, soft.itemsize, 1),
            blocks.head(1, frames * coder.get_output_size()),
        ]
        for stage in graph.stages[1:]:
            stage.set_min_output_buffer(4 * BUFFER_ITEMS)
        graph.connect(*graph.stages, blocks.null_sink(1))
        return lambda: run_to_end(graph)

    return Side(f"{name}, in fec.decoder", frames * make().get_output_size(), prepare)


def half_rate(esn0_db: float, scale: float) -> Job:
    """QPSK at rate 1/2. Viterbi decoding takes the same time on any input, and gets it as bytes."""
    generator, encoder = np.random.default_rng(0), ldpc_encoder(CODE)
    sent = 2.0 * encoder.process(generator.integers(0, 2, CODEWORDS * encoder.k)) - 1
    esn0 = 10 ** (esn0_db / 10)
    received = sent + generator.normal(0, esn0**-0.5, len(sent))
    llrs = (2 * esn0 * received).astype(np.float32)
    levels = np.clip(48 * received + 128, 0, 255).astype(np.uint8)

    def viterbi(frame_bits: int) -> Side:
        make = partial(fec.cc_decoder.make, frame_bits, 7, 2, [109, 79], 0, -1, fec.CC_TERMINATED)
        return _in_fec_block(f"Viterbi, frames of {frame_bits}", make, levels, 1e7 * scale)

    return Job(
        f"Decoding {CODE} at an Es/N0 of {esn0_db} dB",
        "data bits",
        _in_fec_block("thz.coding.FecDecoder", partial(FecDecoder, CODE), llrs, 2e7 * scale),
        [viterbi(frame_bits) for frame_bits in VITERBI_FRAMES],
        [on_arrays(ldpc_decoder(CODE), llrs, 2e7 * scale, 2)],
    )
