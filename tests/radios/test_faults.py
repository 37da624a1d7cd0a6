"""Overflows, underflows, and drivers that throw, stall, hang or vanish."""

import signal

import numpy as np
import pytest

from support.on_air import bursts_of, each_receiver, ended, free_address, run_program, wait_for
from support.radios import STAND_INS

CONTENT = np.random.default_rng(0).bytes(40_000)


def command(bench, way, *more):
    (bench.folder / "in").write_bytes(CONTENT)
    radio = "--waveform", "im", "--device", bench.address, "--rate", "2M", "--frequency", "1G"
    return way, *(["in"] if way == "tx" else ["-o", "out"]), *radio, *more


@pytest.mark.parametrize(
    ("name", "way", "fault", "message"),
    [
        ("hackrf", "tx", {"open": "fails"}, "cannot open the device"),
        ("plutosdr", "tx", {"setup": "throws"}, "cannot set the device up"),
        ("plutosdr", "rx", {"setup": "throws"}, "cannot set the device up"),
        ("hackrf", "tx", {"start": "fails"}, "the stream did not start"),
        ("hackrf", "rx", {"start": "fails"}, "the stream did not start"),
        ("lime", "tx", {"start": "hangs"}, "the stream did not start"),
        ("rtlsdr", "rx", {"start": "fails"}, "the stream did not start"),
    ],
)
def test_a_stream_that_fails_to_start_ends_the_command(start, tmp_path, name, way, fault, message):
    """It does so without --timeout, which the test would outlast."""
    bench = STAND_INS[name].setup(tmp_path, **fault)
    status, errors = ended(start(bench, *command(bench, way, "--timeout", 1000)))
    assert (status, message in errors.splitlines()[-1]) == (1, True), errors


@pytest.mark.parametrize("way", ["tx", "rx"])
@pytest.mark.parametrize(
    ("name", "stream"),
    [
        ("hackrf", "vanishes"),
        ("plutosdr", "vanishes"),
        ("bladerf", "vanishes"),
        ("lime", "stalls"),
        ("bladerf", "throws"),
        ("plutosdr", "blocks"),
    ],
)
def test_a_driver_that_fails_ends_the_command_with_its_message(start, tmp_path, name, stream, way):
    bench = STAND_INS[name].setup(tmp_path, stream=stream, after=300_000)
    if way == "rx":
        bursts_of(CONTENT).tofile(bench.air())
    status, errors = ended(start(bench, *command(bench, way, "--timeout", 1.5)))
    assert (status, f"gr-thz {way}: {bench.address}: the " in errors) == (1, True), errors
    if way == "rx":
        assert (tmp_path / "out.partial").read_bytes()[:5000] == CONTENT[:5000]


@pytest.mark.parametrize(
    ("name", "way", "fault"),
    [
        ("hackrf", "tx", {"open": "hangs"}),
        ("lime", "rx", {"start": "hangs"}),
        ("bladerf", "tx", {"stream": "blocks"}),
        ("plutosdr", "rx", {"stream": "blocks"}),
    ],
)
def test_ctrl_c_works_while_a_driver_hangs(start, tmp_path, name, way, fault):
    bench = STAND_INS[name].setup(tmp_path, **fault)
    process = start(bench, *command(bench, way, "--timeout", 1000))
    wait_for(lambda: "hanging" in bench.log(), process)
    process.send_signal(signal.SIGINT)
    assert ended(process)[0] == 130


def test_a_driver_that_hangs_as_it_stops_does_not_lose_the_file(start, tmp_path):
    bench = STAND_INS["lime"].setup(tmp_path, stop="hangs")
    bursts_of(CONTENT).tofile(bench.air())
    assert ended(start(bench, *command(bench, "rx")))[0] == 0
    assert (tmp_path / "out").read_bytes() == CONTENT


def test_a_flowgraph_ends_with_the_drivers_error(tmp_path):
    program = """
        heard = listen(radio := thz.radio_source(address, 2e6, 1e9), 10**9)
        result = len(heard.data()), radio.status()["error"]
    """
    bench = STAND_INS["bladerf"].setup(tmp_path, stream="vanishes", after=50_000)
    count, error = run_program(bench, program)
    assert (40_000 < count < 60_000, "STREAM_ERROR" in error) == (True, True)


def test_a_flowgraph_ends_when_any_kind_of_source_stays_silent(tmp_path):
    program = f"""
        listen(radio := thz.radio_source("{free_address()}", timeout=0.5), 1000)
        result = radio.status()["error"]
    """
    assert "gave no samples for 0.5 s" in run_program(STAND_INS["lime"].setup(tmp_path), program)


@pytest.mark.parametrize("name", ["hackrf", "rtlsdr", "lime", "bladerf"])
def test_an_overflow_is_counted_and_tagged_where_the_samples_are_missing(tmp_path, name):
    """Debian's modules overflow because their reader stops, and the profiles when they are told."""
    is_real = STAND_INS[name].library is not None
    faults = {} if is_real else {"overflow_after": 400_000}
    bench = STAND_INS[name].setup(tmp_path, dc=0, **faults)
    sent = np.random.default_rng(0).integers(2, size=2**24, dtype=np.uint8)
    (sent - np.float32(0.5)).tofile(bench.air())
    program = f"""
        class Pause(gr.sync_block):
            def work(self, input_items, output_items):
                time.sleep({2.0 * is_real} * (self.nitems_read(0) == 0))
                output_items[0][:] = input_items[0]
                return len(input_items[0])

        graph, sink, file = gr.top_block(), blocks.vector_sink_c(), blocks.file_sink(8, "heard")
        radio, pause = thz.radio_source(address, 2e6, 1e9), Pause("", *[[np.complex64]] * 2)
        graph.connect(radio, pause, head := blocks.head(8, 1_500_000), sink)
        graph.connect(head, file)
        graph.run()
        file.close()
        gaps = [tag.offset for tag in sink.tags() if str(tag.key) == "thz_overflow"]
        result = radio.status()["overflows"], gaps
    """
    count, gaps = run_program(bench, program)
    assert count >= len(gaps) > 0
    heard, end = np.fromfile(tmp_path / "heard", np.float32) > 0, -1
    for piece in np.split(heard, 2 * np.array(gaps)):
        start = sent.tobytes().find(piece.tobytes())
        assert start > end
        end = start + len(piece)


@each_receiver
def test_rx_warns_when_it_cannot_keep_up_and_of_clipping(start, tmp_path, name):
    """The Pluto reports no overflow, and shows only by its rate that samples are lost."""
    fault = {"pace": 0.5} if name == "plutosdr" else {"overflow_after": 300_000}
    bench = STAND_INS[name].setup(tmp_path, **fault)
    (4 * bursts_of(CONTENT)[:200_000]).tofile(bench.air())
    process = start(bench, *command(bench, "rx"))
    wanted = {"cannot keep up", "is clipped"}
    for line in process.stderr:
        if not (wanted := {part for part in wanted if part not in line}):
            break
    assert wanted == set()


def test_underflows_are_counted_within_a_burst_and_not_between_two(tmp_path):
    program = """
        class Slow(gr.sync_block):
            def __init__(self, keys):
                super().__init__("slow", None, [np.complex64])
                self.keys, self.pieces = keys, 0

            def work(self, _, output_items):
                if self.nitems_written(0) == 300_000 * self.pieces:
                    time.sleep(0.5 * bool(self.pieces))
                    self.pieces += 1
                    if self.pieces == 3:
                        return -1
                    for key, value in self.keys[self.pieces - 1].items():
                        tag = pmt.intern(key), pmt.to_pmt(value)
                        self.add_item_tag(0, self.nitems_written(0), *tag)
                count = min(len(output_items[0]), 300_000 * self.pieces - self.nitems_written(0))
                output_items[0][:count] = 0.5
                return count

        graph, radio = gr.top_block(), thz.radio_sink(address, 2e6, 1e9)
        graph.connect(source := Slow([{"packet_len": 600_000}, {}]), radio)
        graph.run()
        result = radio.status()["underflows"]
    """
    assert run_program(STAND_INS["hackrf"].setup(tmp_path), program) >= 1
    apart = program.replace('{"packet_len": 600_000}, {}', '{"packet_len": 300_000}] * 2 + [{}')
    assert run_program(STAND_INS["lime"].setup(tmp_path), apart) == 0
