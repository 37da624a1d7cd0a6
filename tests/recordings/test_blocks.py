import numpy as np
import pytest
from gnuradio import blocks, gr, thz
from gnuradio.thz.recordings import read_samples, write_recording

from support import gaussian
from support.flowgraph import run_to_end

SAMPLES = gaussian(70_001, power=0.05)
WRITTEN = {
    **dict.fromkeys(
        ("cf32", "cf64", "npy", "mat", "csv", "wav", "sigmf", "sigmf-meta", "sigmf-data"), 0
    ),
    "cs16": 2**-15,
    "cs8": 2**-7,
    "cu8": 2**-7,
}


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("suffix", WRITTEN)
def test_what_is_written_reads_back_also_in_a_flowgraph(suffix):
    write_recording(f"x.{suffix}", SAMPLES, sample_rate=2e6)
    graph = gr.top_block()
    graph.connect(
        thz.recording_source(f"x.{suffix}"), thz.recording_sink(f"y.{suffix}", sample_rate=2e6)
    )
    run_to_end(graph)
    np.testing.assert_allclose(read_samples(f"y.{suffix}"), SAMPLES, rtol=0, atol=WRITTEN[suffix])


def test_a_sink_saves_when_the_flowgraph_is_stopped(tmp_path):
    graph, source = gr.top_block(), blocks.vector_source_c([0.5j] * 100, True)
    graph.connect(source, blocks.throttle(8, 1e6), thz.recording_sink("x.sigmf", "cs8"))
    graph.start()
    while source.nitems_written(0) < 50_000:
        assert not list(tmp_path.iterdir())
    graph.stop()
    graph.wait()
    assert set(read_samples("x.sigmf").tolist()) == {0.5j}
