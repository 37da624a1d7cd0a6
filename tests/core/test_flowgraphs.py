# SPDX-License-Identifier: GPL-3.0-or-later
import signal
import threading

import pytest
from gnuradio import blocks, gr
from gnuradio.thz.core.flowgraphs import run_to_end


def test_ctrl_c_stops_the_graph_with_a_single_wait():
    main, calls = threading.get_ident(), []

    class Endless(gr.top_block):
        def wait(self):
            calls.append("waiting")
            signal.pthread_kill(main, signal.SIGINT)
            super().wait()
            calls.append("ended")

    graph = Endless()
    graph.connect(blocks.null_source(1), blocks.null_sink(1))
    with pytest.raises(KeyboardInterrupt):
        run_to_end(graph)
    assert calls == ["waiting", "ended"]
