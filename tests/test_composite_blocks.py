"""The block rules, for hierarchical blocks and for those that take messages."""

import gc
import inspect
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pmt
import pytest
import scipy.io
from gnuradio import blocks, gr, pdu, thz
from gnuradio.thz.core.docstrings import text_of

from support import gaussian
from support.block_cases import CASES
from support.flowgraph import run_to_end

WAVEFORM = thz.modem.Qam("256qam", payload_len=256)


@dataclass
class Wired:
    """A flowgraph around a block, what it has given so far, and what it should give."""

    graph: gr.top_block
    output: Callable
    expected: np.ndarray


def pdus_from(graph, payloads, block):
    """From a stream that ends, as a file's would."""
    starts = np.cumsum([0, *map(len, payloads)]).tolist()
    tags = [
        gr.tag_utils.python_to_tag((start, pmt.intern("len"), pmt.from_long(len(each)), pmt.PMT_F))
        for start, each in zip(starts, payloads, strict=False)
    ]
    source = blocks.vector_source_b(list(b"".join(payloads)), False, 1, tags)
    cutter = pdu.tagged_stream_to_pdu(gr.types.byte_t, "len")
    cutter.set_max_noutput_items(10_000)
    graph.connect(source, cutter)
    graph.msg_connect(cutter, "pdus", block, "pdus")


def pdu_transmitter(count, folder):
    payloads = [np.random.default_rng(n).bytes(256) for n in range(count)]
    graph, block, sink = gr.top_block(), thz.modem_pdu_transmitter(WAVEFORM), blocks.vector_sink_c()
    pdus_from(graph, payloads, block)
    graph.connect(block, sink)
    return Wired(graph, sink.data, thz.modem_transmitter(WAVEFORM).process(b"".join(payloads)))


def recording_source(count, folder):
    samples = gaussian(100 * count + 1)
    np.save(folder / "x.npy", samples)
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(thz.recording_source(folder / "x.npy"), sink)
    return Wired(graph, sink.data, samples)


def recording_sink(count, folder):
    samples, graph = gaussian(100 * count + 1), gr.top_block()
    graph.connect(blocks.vector_source_c(samples.tolist()), thz.recording_sink(folder / "x.cf32"))
    return Wired(graph, lambda: np.fromfile(folder / "x.cf32", np.complex64), samples)


WIRINGS = {
    thz.modem_pdu_transmitter: pdu_transmitter,
    thz.recording_source: recording_source,
    thz.recording_sink: recording_sink,
}
RADIOS = thz.radio_source, thz.radio_sink  # They have no end of their own. See tests/radios.
each_block = pytest.mark.parametrize("kind", WIRINGS, ids=lambda kind: kind.__name__)


def test_every_such_block_is_here():
    public = [getattr(thz, name) for name in thz.__all__]
    composite = {x for x in public if inspect.isclass(x) and issubclass(x, gr.hier_block2)}
    for case in CASES:
        ports = case.make().message_ports_in()
        if any(str(pmt.vector_ref(ports, n)) != "system" for n in range(pmt.length(ports))):
            composite.add(case.block)
    assert composite == {*WIRINGS, *RADIOS}


@each_block
@pytest.mark.parametrize(
    ("count", "max_items"), [(0, 10_000_000), (1, 10_000_000), (20, 300), (1000, 10_000_000)]
)
def test_a_finite_source_ends_it_and_nothing_is_lost(kind, count, max_items, tmp_path):
    wired = WIRINGS[kind](count, tmp_path)
    gc.collect()
    run_to_end(wired.graph, max_items)
    np.testing.assert_array_equal(np.array(wired.output(), np.complex64), wired.expected)


@pytest.mark.parametrize("kind", [*WIRINGS, *RADIOS], ids=lambda kind: kind.__name__)
def test_parameters_are_documented_and_a_bad_one_is_named(kind, tmp_path):
    names = inspect.signature(kind.__init__).parameters.keys() - {"self"}
    assert text_of(kind).arguments.keys() == names
    gaussian(10).tofile(tmp_path / "x.cf32")
    (tmp_path / "x.csv").write_text("1,2\n3,4\n")
    scipy.io.savemat(tmp_path / "x.mat", {"x": gaussian(10)})
    for name in names:
        suffix = {"variable": "mat", "columns": "csv", "decimal": "csv"}.get(name, "cf32")
        good = {"path": tmp_path / f"x.{suffix}"} if "path" in names else {}
        good |= {"address": f"ipc://{tmp_path}/link"} if "address" in names else {}
        with pytest.raises(ValueError, match=name):
            kind(**good | {name: float("nan")})
