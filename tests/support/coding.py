"""gr-fec's convolutional code of rate 1/2, on frames of 1,000 bits."""

import numpy as np
from gnuradio import blocks, fec, gr

from .flowgraph import run_to_end

_CODE = (1000, 7, 2, [109, 79])


def _through(source, *row):
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    graph.connect(source, *row, sink)
    run_to_end(graph)
    return np.array(sink.data(), np.uint8)


def encode(bits):
    """With two frames of zeros after them, since the decoder keeps the end of a stream."""
    encoder = fec.encoder(fec.cc_encoder_make(*_CODE, 0, fec.CC_TERMINATED), 1, 1)
    return _through(blocks.vector_source_b([*bits.tolist(), *[0] * 2000]), encoder)


def decode(soft_bits, count, *before):
    """By the stock decoder, whose range is ±2.65, with any blocks before it."""
    decoder = fec.extended_decoder(fec.cc_decoder.make(*_CODE, 0, -1, fec.CC_TERMINATED), None)
    return _through(
        blocks.vector_source_f(np.asarray(soft_bits, float).tolist()), *before, decoder
    )[:count]


def viterbi(soft_bits, count):
    """Unquantised, on all frames at once. Like gr-fec's, it ends a frame in its likeliest state."""
    length, memory = _CODE[0], _CODE[1] - 1
    frames, steps, states = -(-count // length), length + memory, 2**memory
    pairs = np.asarray(soft_bits, float)[: frames * steps * 2].reshape(frames, steps, 2)
    # The register's lowest bit is the newest. Its low bits are the new state, and its high the old.
    registers = np.arange(2 * states)
    sent = np.array([[(r & taps).bit_count() % 2 for r in range(2 * states)] for taps in _CODE[3]])
    scores = np.tile(np.where(np.arange(states) == 0, 0, -np.inf), (frames, 1))
    oldest = np.empty((steps, frames, states), bool)
    for step in range(steps):
        paths = scores[:, registers >> 1] + pairs[:, step] @ sent
        oldest[step] = paths[:, states:] > paths[:, :states]
        scores = np.maximum(paths[:, states:], paths[:, :states])
    bits, state = np.empty((frames, steps), np.uint8), scores.argmax(axis=1)
    for step in reversed(range(steps)):
        bits[:, step] = state & 1
        state = (state + states * oldest[step, np.arange(frames), state]) >> 1
    return bits[:, :length].ravel()[:count]
