"""Other people's recordings, in flowgraphs of public blocks."""

import numpy as np
import pytest
from gnuradio import blocks, gr, thz
from gnuradio.thz.layers import Cfo, Dc, InverseFir, Iq, Phase, WidelyLinearFir

from support import measurements
from support.flowgraph import run_to_end


def errors_db(path, pulse, points, word_len, pilots, stack, continuous):
    """Of each frame, on the symbols that were neither word nor pilots.

    `pilots` is a count and a placement, or None if the word serves as them.
    """
    frame = np.fromfile(path.with_name("frame.cf32"), np.complex64)
    word, rest = frame[:word_len], frame if pilots is None else frame[word_len:]
    count, placement = pilots or (word_len, "preamble")
    positions = thz.phycom.frame.positions_of(len(rest), count, placement)
    equalizer = thz.phycom_equalizer(
        stack, len(rest), rest[positions], placement, points, continuous=continuous
    )
    synchronizer = thz.synchronizer(word, len(frame) - word_len, *pulse, keep_word=pilots is None)
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(thz.recording_source(path), synchronizer, equalizer, sink)
    run_to_end(graph)
    assert equalizer.estimate()["lost_frames"] == 0
    errors = np.delete(np.reshape(sink.data(), (-1, len(rest))) - rest, positions, axis=1)
    return 10 * np.log10(np.mean(np.abs(errors) ** 2, axis=1) / np.mean(np.abs(frame) ** 2))


@pytest.mark.parametrize("continuous", [True, False])
@pytest.mark.parametrize(
    ("word_len", "pilots", "stack"),
    [
        (128, None, [Cfo(), Phase(16), WidelyLinearFir(7)]),
        (50, (50, "preamble"), [Cfo(), Phase(16), WidelyLinearFir(7)]),
        (80, (100, "preamble"), [Dc(), Iq(), Cfo(), Phase(32), InverseFir(4)]),
        (200, (40, "periodic"), [Cfo(), Phase(10), InverseFir(8)]),
    ],
)
def test_every_frame_of_32_apsk_through_a_satellite(word_len, pilots, stack, continuous):
    folder = measurements.folder("captures/qo100")
    points = np.fromfile(folder / "points.cf32", np.complex64)
    link = folder / "capture.cf32", (8000 / 2570, 0.05), points
    errors = errors_db(*link, word_len, pilots, stack, continuous)
    assert len(errors) == 32
    assert errors.max() < -16


@pytest.mark.parametrize(
    ("word_len", "pilots", "stack", "continuous"),
    [
        (3328, None, [Cfo(), WidelyLinearFir(31)], True),
        (3328, (128, "preamble"), [WidelyLinearFir(31)], False),
        (2560, (768, "preamble"), [Dc(), Cfo(), WidelyLinearFir(31)], True),
        (3000, (200, "periodic"), [Cfo(), Phase(10), WidelyLinearFir(31)], True),
    ],
)
def test_every_burst_of_802_11ad(word_len, pilots, stack, continuous):
    link = measurements.folder("captures/mimorph") / "capture.cs16", (2, 0.25), [1, 1j, -1, -1j]
    errors = errors_db(*link, word_len, pilots, stack, continuous)
    assert len(errors) == 9
    assert errors.max() < -36
