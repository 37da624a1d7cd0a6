"""Running one block in a real flowgraph."""

import threading

import numpy as np
import pmt
from gnuradio import blocks, gr

_SUFFIXES = {np.dtype(np.uint8): "b", np.dtype(np.float32): "f", np.dtype(np.complex64): "c"}


def tag(offset, key="mark"):
    """A tag whose value is its own offset."""
    return gr.tag_utils.python_to_tag((offset, pmt.intern(key), pmt.from_long(offset), pmt.PMT_F))


class Bench:
    """Vector sources and sinks around a block, and a listener on each of its message ports.

    A tag is an offset, or an offset and a key.
    """

    def __init__(self, block, inputs, *, tags=(), repeat=False, outputs=None, head=None):
        self.graph = gr.top_block()
        self.sources = []
        for port, array in enumerate(inputs):
            make = getattr(blocks, f"vector_source_{_SUFFIXES[array.dtype]}")
            width = int(np.prod(array.shape[1:]))
            marks = [tag(*x) if isinstance(x, tuple) else tag(x) for x in tags if port == 0]
            self.sources.append(make(array.ravel().tolist(), repeat, width, marks))
            self.graph.connect(self.sources[-1], (block, port))
        self.ports = block._kernel.outputs[:outputs]
        self.sinks = []
        for index, port in enumerate(self.ports):
            self.sinks.append(
                blocks.null_sink(port.dtype.itemsize * port.width)
                if repeat
                else getattr(blocks, f"vector_sink_{_SUFFIXES[port.dtype]}")(port.width)
            )
            limit = [blocks.head(port.dtype.itemsize * port.width, head)] if head else []
            self.graph.connect((block, index), *limit, self.sinks[-1])
        self.listeners = {name: blocks.message_debug() for name in message_ports(block)}
        for name, listener in self.listeners.items():
            self.graph.msg_connect(block, name, listener, "store")

    def run(self, max_items=10_000_000):
        run_to_end(self.graph, max_items)
        return self

    def outputs(self):
        return [
            np.array(sink.data(), port.dtype).reshape((-1, port.width) if port.width > 1 else -1)
            for sink, port in zip(self.sinks, self.ports, strict=True)
        ]

    def tags(self, port=0):
        """Where each tag landed, by the offset that it had at the input."""
        marks = [each for each in self.sinks[port].tags() if str(each.key) == "mark"]
        return {pmt.to_long(each.value): each.offset for each in marks}

    def frames(self, port=0):
        """The value of each frame's tag, by its offset."""
        marks = [each for each in self.sinks[port].tags() if str(each.key) == "thz_frame"]
        assert len({each.offset for each in marks}) == len(marks)
        return {each.offset: pmt.to_python(each.value) for each in marks}

    def messages(self, name):
        listener = self.listeners[name]
        return [pmt.to_python(listener.get_message(n)) for n in range(listener.num_messages())]


def message_ports(block):
    ports = block.message_ports_out()
    return [pmt.symbol_to_string(pmt.vector_ref(ports, n)) for n in range(pmt.length(ports))]


def run_to_end(graph, max_items=10_000_000, seconds=60):
    graph.start(max_items)
    waiter = threading.Thread(target=graph.wait, daemon=True)
    waiter.start()
    waiter.join(seconds)
    ended = not waiter.is_alive()
    graph.stop()
    waiter.join()
    assert ended, "the flowgraph did not end by itself"
