"""gr-fec's convolutional code of rate 1/2, on frames of 1,000 bits."""

import numpy as np
from gnuradio import blocks, fec, gr

from .flowgraph import run_to_end

_CODE = (1000, 7, 2, [109, 79])


def _through(source, block):
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    graph.connect(source, block, sink)
    run_to_end(graph)
    return np.array(sink.data(), np.uint8)


def encode(bits):
    """With two frames of zeros after them, since the decoder keeps the end of a stream."""
    encoder = fec.encoder(fec.cc_encoder_make(*_CODE, 0, fec.CC_TERMINATED), 1, 1)
    return _through(blocks.vector_source_b([*bits.tolist(), *[0] * 2000]), encoder)


def decode(soft_bits, count):
    """The decoder's range is about ±2.6."""
    decoder = fec.extended_decoder(fec.cc_decoder.make(*_CODE, 0, -1, fec.CC_TERMINATED), None)
    return _through(blocks.vector_source_f(np.asarray(soft_bits, float).tolist()), decoder)[:count]
