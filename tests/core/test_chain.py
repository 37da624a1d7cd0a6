import numpy as np
import pytest
from gnuradio import blocks, gr, thz

from support import gaussian, random_indices
from support.flowgraph import Bench, run_to_end, tag


def link():
    return thz.im_transmitter(), thz.impairments(noise_power=0.05, seed=1), thz.im_receiver()


def test_it_gives_what_the_blocks_give_in_a_row_with_their_frames_and_tags():
    bits = random_indices(200_000, 2)
    tags = [
        (0, "thz_frame"),
        (5, "mark"),
        (70_001, "thz_frame"),
        (70_001, "mark"),
        (150_000, "mark"),
    ]
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    source = blocks.vector_source_b(bits.tolist(), False, 1, [tag(*each) for each in tags])
    graph.connect(source, *link(), sink)
    run_to_end(graph)

    bench = Bench(thz.chain(*link()), [bits], tags=tags).run()
    np.testing.assert_array_equal(bench.outputs()[0], sink.data())
    placed = [
        sorted((x.offset, str(x.key)) for x in each.tags()) for each in (sink, bench.sinks[0])
    ]
    assert placed[0] == placed[1]
    assert list(bench.frames()) == [0, 515 * 136]
    assert bench.messages("estimate")


def test_a_pair_picks_an_output_and_chains_nest():
    bits = random_indices(1360, 2)
    transmitter, channel, receiver = link()
    symbols = receiver.process_all(channel.process(transmitter.process(bits)))[2]
    nested = thz.chain((thz.chain(*link()), 2), thz.iq_imbalance(None, 1))
    np.testing.assert_array_equal(nested.process(bits), symbols + 1)


def test_the_setters_of_its_blocks_still_work():
    inner, signal = thz.iq_imbalance(None, 0), gaussian(100)
    whole = thz.chain(inner, thz.iq_imbalance(None, 0))
    inner.set_dc_offset(2)
    np.testing.assert_array_equal(whole.process(signal), signal + 2)


def test_what_cannot_be_chained_is_refused_by_name():
    block = thz.impairments()
    for links, message in [
        ((), "at least one block"),
        ((block, blocks.copy(8)), "blocks of this module"),
        ((block, thz.chain(thz.impairments(), block)), "twice"),
        ((block, thz.im_transmitter()), "block 2, im_transmitter, takes bytes, but .* complex"),
        (((block, 1), thz.impairments()), "the output of block 1, impairments, must be"),
        ((thz.im_receiver(), thz.error_rate()), "takes bytes and bytes"),
    ]:
        with pytest.raises(ValueError, match=message):
            thz.chain(*links)
