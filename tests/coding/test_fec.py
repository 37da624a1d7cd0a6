# SPDX-License-Identifier: GPL-3.0-or-later
"""The coder objects in GNU Radio's own FEC blocks."""

import gc
import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, fec, gr, thz
from gnuradio.thz.coding import FecDecoder, FecEncoder

from support import random_indices
from support.flowgraph import run_to_end
from support.ldpc import link, llrs_of

CODE, N, K = "802.15.3d-11/15", 1440, 1056


def through(block, values, lengths=()):
    """The output of a stream, and its packets' lengths."""
    key, starts = pmt.intern("packet_len"), np.cumsum([0, *lengths]).tolist()
    tags = [
        gr.tag_utils.python_to_tag((start, key, pmt.from_long(length), pmt.PMT_F))
        for start, length in zip(starts, lengths, strict=False)
    ]
    source = blocks.vector_source_b if values.dtype == np.uint8 else blocks.vector_source_f
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    graph.connect(source(values.tolist(), False, 1, tags), block, sink)
    gc.collect(0)
    run_to_end(graph)
    found = [pmt.to_long(each.value) for each in sink.tags() if str(each.key) == "packet_len"]
    return np.array(sink.data(), np.uint8), found


def answers(block, packets):
    graph, store = gr.top_block(), blocks.message_debug()
    graph.msg_connect(block, "out", store, "store")
    for packet in packets:
        block.to_basic_block()._post(
            pmt.intern("in"), pmt.cons(pmt.make_dict(), pmt.to_pmt(packet))
        )
    graph.start()
    deadline = time.monotonic() + 20
    while store.num_messages() < len(packets) and time.monotonic() < deadline:
        time.sleep(0.002)
    graph.stop()
    graph.wait()
    return [pmt.to_python(pmt.cdr(store.get_message(n))) for n in range(len(packets))]


def filled(bits, k=K):
    return np.pad(bits, (0, -len(bits) % k))


@pytest.mark.parametrize("threading", ["plain", None, "capillary", "ordinary"])
def test_streams(threading):
    data, llrs = link(CODE, 8, 5.5)
    count = 1 if threading in ("plain", None) else 2
    encoders, decoders = ([kind(CODE) for _ in range(count)] for kind in (FecEncoder, FecDecoder))
    if threading == "plain":
        encoder, decoder = fec.encoder(encoders[0], 1, 1), fec.decoder(decoders[0], 4, 1)
    else:
        encoder = fec.extended_encoder(encoders, threading, "11")
        decoder = fec.extended_decoder(decoders, threading)
    del encoders
    words = through(encoder, data.ravel())[0]
    np.testing.assert_array_equal(words, thz.ldpc_encoder(CODE).process(data.ravel()))
    np.testing.assert_array_equal(through(decoder, llrs.ravel())[0], data.ravel())
    assert sum(each.counts().codewords for each in decoders) == 8


@pytest.mark.parametrize("is_extended", [False, True])
def test_tagged_packets_of_any_length(is_extended):
    packets = [random_indices(length, 2, length) for length in (K, 1, 3 * K + 5, 800)]
    if is_extended:
        encoder = fec.extended_tagged_encoder(FecEncoder(CODE), "11", "packet_len")
        decoder = fec.extended_tagged_decoder(FecDecoder(CODE), lentagname="packet_len")
    else:
        encoder = fec.tagged_encoder(FecEncoder(CODE), 1, 1, "packet_len")
        decoder = fec.tagged_decoder(FecDecoder(CODE), 4, 1, "packet_len")
    words, lengths = through(encoder, np.concatenate(packets), list(map(len, packets)))
    assert lengths == [N, N, 4 * N, N]
    bits, lengths = through(decoder, llrs_of(words, 6), lengths)
    assert lengths == [K, K, 4 * K, K]
    np.testing.assert_array_equal(bits, np.concatenate([filled(each) for each in packets]))


@pytest.mark.parametrize("code", thz.coding.CODES)
@pytest.mark.parametrize("is_packed", [False, True])
def test_pdus_of_any_length(code, is_packed):
    k = thz.ldpc_encoder(code).k
    packets = [random_indices(length // 8 * 8, 2, length) for length in (8, *range(k, 8 * k, k))]
    pack, unpack = (np.packbits, np.unpackbits) if is_packed else (np.asarray, np.asarray)
    encoder = fec.async_encoder(FecEncoder(code), is_packed, False, False)
    words = [unpack(each) for each in answers(encoder, [pack(each) for each in packets])]
    decoder = fec.async_decoder(FecDecoder(code), is_packed, False)
    received = answers(decoder, [llrs_of(each, 10) for each in words])
    for packet, answer in zip(packets, received, strict=True):
        whole = filled(packet, k)
        np.testing.assert_array_equal(
            unpack(answer), whole[: len(whole) // 8 * 8 if is_packed else None]
        )


def test_failures_and_cut_packets_are_counted():
    data, llrs = link(CODE, 2, 6)
    coder = FecDecoder(CODE, max_iterations=3)
    packets = [np.zeros(N, np.float32), llrs[0, :100], llrs.ravel()[:-100], llrs[1]]
    received = answers(fec.async_decoder(coder), packets)
    np.testing.assert_array_equal(received[2][:K], data[0])
    np.testing.assert_array_equal(received[3], data[1])
    assert (coder.counts().codewords, coder.counts().failed) == (5, 3)


def test_bad_parameters_are_named():
    with pytest.raises(ValueError, match="code must be"):
        FecEncoder("wifi")
    with pytest.raises(ValueError, match="max_iterations must be"):
        FecDecoder(CODE, 0)
