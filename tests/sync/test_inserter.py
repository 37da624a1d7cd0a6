import hashlib

import numpy as np
import pmt
import pytest
from gnuradio import blocks, digital, gr, thz

from reference.frames import QPSK, error_db, framed, on_air, root_raised_cosine
from support.flowgraph import Bench, run_to_end

WORD = thz.sync.word(40)


@pytest.mark.parametrize(
    ("rate", "rolloff", "tail"), [(2, 0.35, 8), (3.37, 0.2, 14), (20, 1, 8), (5, 0.05, 48)]
)
def test_it_sends_the_textbook_waveform_at_unit_power(simd_target, rate, rolloff, tail):
    symbols, data = framed(WORD, 3, 300)
    sent = thz.sync_inserter(WORD, 300, rate, rolloff).process(data.ravel())
    assert len(sent) == np.ceil((len(symbols) + 2 * tail) * rate)
    expected = on_air(np.r_[symbols, np.zeros(tail)], rate, 300, rolloff=rolloff, delay=tail * rate)
    expected = expected[: len(sent)] * np.exp(1j * np.angle(np.vdot(expected[: len(sent)], sent)))
    cut_off = (
        2
        * np.sum(root_raised_cosine(np.arange(tail * rate, 200 * rate) / rate, rolloff) ** 2)
        / rate
    )
    assert error_db(sent, expected) < 10 * np.log10(cut_off + 1e-5) + 1
    assert np.sum(np.abs(sent) ** 2) / (len(symbols) * rate) == pytest.approx(1, abs=0.01)


def test_a_frame_tag_pads_the_frame_and_leaves_no_gap():
    data = framed([], 1, 250)[0].astype(np.complex64)
    tags = [(0, "thz_frame"), (100, "thz_frame"), (130, "thz_frame")]
    bench = Bench(thz.sync_inserter(WORD, 100, 2.5), [data], tags=tags).run(17)
    padded = np.r_[data[:130], np.zeros(70), data[130:]]
    np.testing.assert_array_equal(
        bench.outputs()[0], thz.sync_inserter(WORD, 100, 2.5).process(padded)
    )


def test_bursts_have_silence_a_postamble_and_the_tags_of_radio_sinks():
    block = thz.sync_inserter(WORD, 100, 4, guard_len=10, postamble=QPSK)
    bench = Bench(block, [np.ones(200, np.complex64)]).run()
    bursts = bench.outputs()[0].reshape(2, 4 * 164)
    assert not bursts[:, :8].any()
    assert not bursts[:, -8:].any()
    tags = [(str(x.key), x.offset, pmt.to_python(x.value)) for x in bench.sinks[0].tags()]
    assert {("tx_sob", 656, True), ("packet_len", 0, 656), ("tx_eob", 655, True)} < set(tags)
    received = thz.synchronizer(WORD, 104, 4).process(bursts.ravel())
    assert error_db(received, np.tile(np.r_[np.ones(100), QPSK], 2)) < -40
    with pytest.raises(ValueError, match="guard_len must be 0, or at least the pulse's tail of 8"):
        thz.sync_inserter(WORD, 100, guard_len=3)


def test_a_stock_mapper_and_decoder_work_across_the_stock_channel():
    from gnuradio import channels

    points = digital.constellation_16qam().base()
    data = np.random.default_rng(0).integers(0, 16, 10_500).tolist()
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    stages = [
        blocks.vector_source_b(data),
        digital.constellation_encoder_bc(points),
        thz.sync_inserter(thz.sync.word(), 1000, 4),
        blocks.delay(gr.sizeof_gr_complex, 777),
        channels.channel_model(0.1, 0.13, 1.0002, [0.5j], 1),
        thz.synchronizer(thz.sync.word(), 1000, 4),
        digital.constellation_decoder_cb(points),
    ]
    graph.connect(*stages, sink)
    run_to_end(graph)
    assert np.mean(np.array(sink.data())[:10_000] != data[:10_000]) < 1e-3


def test_words_never_change_and_have_low_sidelobes():
    words = [thz.sync.word(length) for length in (20, 128, 1000)]
    assert (
        hashlib.sha256(np.sign(np.concatenate(words).view(np.float32)).astype("i1")).hexdigest()[
            :16
        ]
        == "504e8704959a79ae"
    )
    for word in words:
        np.testing.assert_allclose(np.abs(word), 1, rtol=1e-6)
        sidelobes = np.abs(np.correlate(word, word, "full"))[len(word) :]
        assert sidelobes.max() < 2.5 * np.sqrt(len(word))
