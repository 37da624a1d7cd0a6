"""The calls into gr-uhd, against the signatures of its installed bindings. No USRP is opened."""

import re
import signal
import sys

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, thz

from support import gaussian
from support.flowgraph import run_to_end
from support.on_air import wait_for

uhd = pytest.importorskip("gnuradio.uhd")

TYPES = {
    "float": (float, int),
    "int": int,
    "str": str,
    "bool": bool,
    "stream_args_t": uhd.stream_args_t,
}


def assert_fits(method, arguments):
    """Some overload that pybind11 lists takes them."""
    for listed in re.findall(r"\(self: [\w.]+(.*?)\) -> ", method.__doc__):
        taken = re.findall(r", \w+: (?:[\w.]+\.)?(\w+)( = )?", listed)
        given, rest = zip(arguments, taken, strict=False), taken[len(arguments) :]
        fits = all(isinstance(value, TYPES.get(kind, ())) for value, (kind, _) in given)
        if fits and len(arguments) <= len(taken) and all(default for _, default in rest):
            return
    pytest.fail(f"{method.__name__} does not take {arguments}")


class Sensor:
    def __init__(self, is_locked):
        self.to_bool = lambda: is_locked


class Board(gr.hier_block2):
    """Answers as a B200 would, once the real class has the method and takes the arguments."""

    def __init__(self, real, arguments, inner, is_locked=True):
        assert_fits(real.__init__, arguments)
        ports = gr.io_signature(1, 1, gr.sizeof_gr_complex), gr.io_signature(0, 0, 0)
        is_sink = real.__name__ == "usrp_sink"
        super().__init__("board", *(ports if is_sink else ports[::-1]))
        self.connect(*((self, inner) if is_sink else (inner, self)))
        self.real, self.arguments = real, arguments
        self.answers = {
            "samp_rates": uhd.meta_range_t(31.25e3, 16e6, 0),
            "freq_range": uhd.meta_range_t(70e6, 6e9, 0),
            "gain_range": uhd.meta_range_t(0, 76, 1),
            "bandwidth_range": uhd.meta_range_t(200e3, 56e6, 0),
            "antennas": ["TX/RX", "RX2"],
            "antenna": "RX2",
            "clock_sources": ["internal", "external", "gpsdo"],
            "usrp_info": {"mboard_id": "B200"},
            "mboard_sensor_names": ["ref_locked"],
            "mboard_sensor": Sensor(is_locked),
        }
        if is_sink:
            self.message_port_register_hier_out("async_msgs")
            self.events = blocks.message_strobe(UNDERFLOW, 10)
            self.msg_connect(self.events, "strobe", self, "async_msgs")

    def __getattr__(self, name):
        way, _, setting = name.partition("_")
        if way not in ("get", "set") or name == "set_min_output_buffer":
            return super().__getattr__(name)

        def call(*arguments):
            assert_fits(getattr(self.real, name), arguments)
            if way == "set":
                self.answers[setting] = arguments[0]
            if name == "set_samp_rate":  # The master clock follows it.
                self.answers["samp_rates"] = uhd.meta_range_t(62.5e3, 61.44e6, 0)
            return self.answers[setting]

        return call


UNDERFLOW = pmt.cons(
    pmt.intern("uhd_async_msg"),
    pmt.dict_add(pmt.make_dict(), pmt.intern("event_code"), pmt.list1(pmt.intern("underflow"))),
)


@pytest.fixture
def board(monkeypatch):
    def install(name, inner, **options):
        real, made = getattr(uhd, name), []
        monkeypatch.setattr(
            uhd, name, lambda *given: made.append(Board(real, given, inner, **options)) or made[0]
        )
        return made

    return install


def time_tag(offset, seconds):
    time = pmt.make_tuple(pmt.from_uint64(int(seconds)), pmt.from_double(seconds % 1))
    return gr.tag_utils.python_to_tag((offset, pmt.intern("rx_time"), time, pmt.PMT_F))


def test_the_source_is_set_up_and_takes_a_jump_in_time_for_an_overflow(board):
    # The second tag is that of a retuning, which loses nothing.
    tags = [time_tag(0, 7.999), time_tag(4000, 8.001), time_tag(6000, 8.003)]
    made = board("usrp_source", blocks.vector_source_c(gaussian(9000).tolist(), False, 1, tags))
    options = {"converter_hz": 25e9, "multiplier": 12, "clock_source": "external", "agc": True}
    radio = thz.radio_source("uhd:type=b200", 2e6, 302e9, channel=1, antenna="TX/RX", **options)
    wanted = {"samp_rate": 2e6, "center_freq": 2e9, "bandwidth": 2e6, "antenna": "TX/RX"}
    wanted |= {"clock_source": "external", "rx_agc": True, "auto_dc_offset": True}
    assert wanted.items() <= made[0].answers.items()
    assert (made[0].arguments[0], made[0].arguments[1].channels) == ("type=b200", [1])

    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(radio, sink)
    run_to_end(graph)
    assert [tag.offset for tag in sink.tags() if str(tag.key) == "thz_overflow"] == [6000]
    assert radio.status()["overflows"] == 1


def test_a_rate_above_the_present_master_clock_is_taken(board):
    board("usrp_source", blocks.null_source(8))
    assert thz.radio_source("uhd", 20e6, 1e9).settings()["sample_rate"] == 20e6
    with pytest.raises(ValueError, match=r"61\.44 MS/s"):
        thz.radio_source("uhd", 100e6, 1e9)


def test_a_reference_that_does_not_lock_is_an_error(board, monkeypatch):
    monkeypatch.setattr("gnuradio.thz.radios.tuner._LOCK_SECONDS", 0.1)
    board("usrp_source", blocks.null_source(8), is_locked=False)
    with pytest.raises(OSError, match="did not lock"):
        thz.radio_source("uhd", 2e6, 1e9, clock_source="external")


def test_the_sink_gets_spans_and_no_length_tag_and_counts_underflows(board):
    class Air(gr.hier_block2):
        def __init__(self):
            super().__init__("air", gr.io_signature(1, 1, 8), gr.io_signature(0, 0, 0))
            self.sink = blocks.vector_sink_c()
            self.connect(self, blocks.throttle(8, 2e6), self.sink)

    made = board("usrp_sink", air := Air())
    graph, radio = gr.top_block(), thz.radio_sink("uhd", 2e6, 1e9)
    graph.connect(blocks.vector_source_b([7] * 3000), thz.modem_transmitter(), radio)
    graph.start()
    expected = thz.modem_transmitter().process([7] * 3000)
    wait_for(lambda: radio.status()["samples"] > len(expected) and radio.status()["underflows"])
    wait_for(lambda: np.count_nonzero(air.sink.data()) == np.count_nonzero(expected))
    graph.stop()
    graph.wait()
    assert made[0].arguments[2] == ""
    assert {str(tag.key) for tag in air.sink.tags()} <= {"tx_sob", "tx_eob"}
    assert air.sink.tags()[0].offset == 0


def test_ctrl_c_works_while_the_constructor_holds_the_interpreter(start):
    program = """if True:
        import ctypes
        from gnuradio import uhd
        from gnuradio.thz.cli import main
        uhd.usrp_source = lambda *_: (print(flush=True), ctypes.PyDLL(None).sleep(600))
        main("rx --waveform im --device uhd --rate 2M --frequency 1G -o out".split())
    """
    process = start(None, "-c", program, program=[sys.executable])
    process.stdout.readline()
    process.send_signal(signal.SIGINT)
    assert process.wait(30) == -signal.SIGINT
