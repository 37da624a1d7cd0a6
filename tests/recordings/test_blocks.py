"""recording_sink and recording_source in flowgraphs."""

import json
import os
import resource
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pmt
import pytest
import sigmf
from gnuradio import blocks, gr, thz
from gnuradio.thz.recordings import open_recording, read_samples, sigmf_files, write_recording
from scipy.io import loadmat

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
SIGNS = np.sign(SAMPLES.view(np.float32)).view(np.complex64)
FRAME = {"snr_db": 12.0, "count": 3, "locked": True, "gain": 1 - 2j, "evm": float("inf")}
TAGS = [
    (0, "rx_rate", 2e6),
    (0, "rx_freq", 140e9),
    (0, "rx_time", (1_700_000_000, 0.123456789012)),
    (100, "thz_frame", FRAME),
    (30_000, "rx_freq", 2.5e12),
    (50_000, "rx_time", (1_700_000_001, 0.5)),
    (50_000, "thz_overflow", 1),
    (70_000, "thz_frame", {"note": 'a "b"\n'}),
]


def source_of(samples, tags=(), vlen=1):
    def value_of(key, value):
        if key == "rx_time" and isinstance(value, tuple):
            return pmt.make_tuple(pmt.from_uint64(value[0]), pmt.from_double(value[1]))
        return pmt.to_pmt(value)

    stock = [
        gr.tag_utils.python_to_tag((offset, pmt.intern(key), value_of(key, value), pmt.PMT_F))
        for offset, key, value in tags
    ]
    return blocks.vector_source_c(samples.reshape(-1).tolist(), False, vlen, stock)


def record(samples, sink, tags=(), vlen=1, max_items=10_000_000):
    graph = gr.top_block()
    graph.connect(source_of(samples, tags, vlen), sink)
    run_to_end(graph, max_items)


def play(source, vlen=1, count=10**9, max_items=10_000_000):
    graph, sink = gr.top_block(), blocks.vector_sink_c(vlen)
    graph.connect(source, blocks.head(8 * vlen, count), sink)
    run_to_end(graph, max_items)
    tags = [(x.offset, str(x.key), pmt.to_python(x.value)) for x in sink.tags()]
    return np.array(sink.data(), np.complex64), in_order(tags)


def in_order(tags):
    return sorted(tags, key=lambda tag: tag[:2])


def names():
    return sorted(path.name for path in Path().iterdir())


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


class Live:
    """A stream that never ends, and gives samples only when the test sends some."""

    def __init__(self, sink):
        self.graph, self.source = gr.top_block(), Feed()
        self.graph.connect(self.source, sink)
        self.graph.start()

    def send(self, samples):
        self.source.waiting = samples
        wait_until(lambda: self.source.is_idle and not len(self.source.waiting))

    def stop(self):
        self.graph.stop()
        self.graph.wait()


class Feed(gr.sync_block):
    def __init__(self):
        super().__init__("feed", None, [np.complex64])
        self.waiting, self.is_idle = SAMPLES[:0], True

    def work(self, _, outputs):
        count = min(len(outputs[0]), len(self.waiting))
        self.is_idle = count == 0
        if count:
            outputs[0][:count], self.waiting = self.waiting[:count], self.waiting[count:]
        return count


@pytest.mark.parametrize("suffix", WRITTEN)
def test_what_is_written_reads_back_also_in_a_flowgraph(suffix):
    write_recording(f"x.{suffix}", SAMPLES, sample_rate=2e6)
    graph = gr.top_block()
    graph.connect(
        thz.recording_source(f"x.{suffix}"), thz.recording_sink(f"y.{suffix}", sample_rate=2e6)
    )
    run_to_end(graph)
    np.testing.assert_allclose(read_samples(f"y.{suffix}"), SAMPLES, rtol=0, atol=WRITTEN[suffix])
    assert not [name for name in names() if "unfinished" in name or name[0] == "."]


@pytest.mark.parametrize("name", ["x.sigmf-meta", "x.sigmf", "x.wav", "x.npy", "x.cs1", "x.csv"])
def test_every_sample_is_on_the_disk_at_once_and_stopping_only_renames(name):
    live = Live(thz.recording_sink(name, sample_rate=1e6, frequency_hz=3e12))
    live.send(SIGNS[:1004])
    meta, data = map(Path, reversed(names()))
    assert meta.name == name.removesuffix(".sigmf-meta") + ".unfinished.sigmf-meta"
    with pytest.warns(UserWarning, match="unfinished"):
        wait_until(lambda: data.stat().st_size > 250 and open_recording(meta).length == 1004)
    with pytest.warns(UserWarning, match="unfinished"):
        early = open_recording(data)
    assert (early.sample_rate, early.frequency_hz) == (1e6, 3e12)
    np.testing.assert_array_equal(early.read(), SIGNS[:1004])
    inode = data.stat().st_ino
    live.stop()
    assert Path(name.replace("-meta", "-data")).stat().st_ino == inode
    np.testing.assert_array_equal(read_samples(name), SIGNS[:1004])


@pytest.mark.parametrize("name", ["x.sigmf-meta", "x.sigmf", "x.wav", "x.mat", "x.cs1", "x.csv"])
def test_a_lock_and_a_restart_go_on_with_the_recording(name):
    live = Live(thz.recording_sink(name, sample_rate=1e6))
    live.send(SIGNS[:1001])
    live.graph.lock()
    live.graph.unlock()
    live.send(SIGNS[1001:2003])
    live.stop()
    np.testing.assert_array_equal(read_samples(name)[:2003], SIGNS[:2003])
    live.graph.start()
    live.send(SIGNS[2003:3000])
    live.stop()
    np.testing.assert_array_equal(read_samples(name), SIGNS[:3000])
    Path(name.replace("-meta", "-data")).rename("moved")
    live.graph.start()
    live.send(SIGNS[:8])
    live.stop()
    np.testing.assert_array_equal(read_samples(name), SIGNS[:8])
    assert not [each for each in names() if "unfinished" in each]


def test_starting_loses_no_older_file():
    write_recording("x.sigmf-meta", SAMPLES[:10])
    Path("x.unfinished.sigmf-data").write_bytes(b"older")
    before = {name: Path(name).read_bytes() for name in names()}
    Live(thz.recording_sink("x.sigmf-meta")).stop()
    assert {name: Path(name).read_bytes() for name in names()} == before
    live = Live(thz.recording_sink("x.sigmf-meta"))
    live.send(SAMPLES[:20])
    assert {name: Path(name).read_bytes() for name in before} == before
    assert "x.unfinished-2.sigmf-meta" in names()
    live.stop()
    assert (open_recording("x").length, names()) == (20, sorted(before))


RECORD = """
import sys
from gnuradio import blocks, gr, thz
graph = gr.top_block()
source = thz.recording_source("in.sigmf-meta", repeat=True)
graph.connect(source, blocks.throttle(8, 4e6), thz.recording_sink(sys.argv[1]))
graph.run()
"""


@pytest.mark.parametrize("mishap", ["kill", "full disk"])
def test_what_was_received_outlasts_a_mishap(mishap):
    def limit():
        if mishap == "full disk":
            resource.setrlimit(resource.RLIMIT_FSIZE, (1_000_003, 1_000_003))

    record(SAMPLES, thz.recording_sink("in.sigmf-meta"), TAGS)
    Path("x.sigmf").write_bytes(b"older")
    data = Path("x.sigmf.unfinished.sigmf-data")
    command = sys.executable, "-c", RECORD, "x.sigmf"
    with subprocess.Popen(
        command, preexec_fn=limit, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as process:
        try:
            wait_until(lambda: data.exists() and data.stat().st_size > 1_000_000)
            if mishap == "full disk":
                assert "What was received is in" in process.communicate(timeout=60)[0]
        finally:
            process.send_signal(signal.SIGKILL)
    with pytest.warns(UserWarning, match="unfinished"):
        found = open_recording(data)
    assert (found.sample_rate, found.frequency_hz, found.length > 124_000) == (2e6, 140e9, True)
    np.testing.assert_array_equal(found.read(), np.resize(SAMPLES, found.length))
    carriers = [(tag.offset, tag.value) for tag in found.tags if tag.key == "rx_freq"]
    assert carriers[:3] == [(30_000, 2.5e12), (70_001, 140e9), (100_001, 2.5e12)]
    assert Path("x.sigmf").read_bytes() == b"older"


def test_a_recording_that_cannot_be_finished_stays_unfinished(capfd):
    live = Live(thz.recording_sink("x.sigmf"))
    live.send(SAMPLES[:100])
    Path("x.sigmf").mkdir()
    live.stop()
    assert "cannot finish" in "".join(capfd.readouterr())
    meta = Path("x.sigmf.unfinished.sigmf-meta")
    meta.write_bytes(meta.read_bytes()[:-2] + b',{"core:sample_start":5,"core:la')
    with pytest.warns(UserWarning, match="unfinished"):
        np.testing.assert_array_equal(read_samples(meta), SAMPLES[:100])


@pytest.mark.parametrize("name", ["x.sigmf-meta", "x.sigmf"])
def test_tags_become_valid_sigmf_and_play_back_with_each_repeat(name):
    others = [(7, "other", 1), (9, "rx_freq", "text"), (9, "rx_time", 1.5), (99, "rx_freq", 140e9)]
    record(SAMPLES, thz.recording_sink(name), in_order(TAGS + others), max_items=999)
    theirs = sigmf.sigmffile.fromfile(name)
    theirs.validate()
    assert theirs.get_global_field("core:sample_rate") == 2e6
    assert theirs.get_captures() == [
        {
            "core:sample_start": 0,
            "core:frequency": 140e9,
            "core:datetime": "2023-11-14T22:13:20.123456789012Z",
        },
        {"core:sample_start": 30_000, "thz:frequency": 2.5e12},
        {
            "core:sample_start": 50_000,
            "thz:frequency": 2.5e12,
            "core:datetime": "2023-11-14T22:13:21.500000Z",
        },
    ]
    marks = [(each["core:sample_start"], each["core:label"]) for each in theirs.get_annotations()]
    assert marks == [(100, "thz_frame"), (50_000, "thz_overflow"), (70_000, "thz_frame")]
    samples, tags = play(thz.recording_source(name, repeat=True), count=2 * len(SAMPLES))
    np.testing.assert_array_equal(samples, np.tile(SAMPLES, 2))
    assert tags == in_order(TAGS + [(offset + len(SAMPLES), *rest) for offset, *rest in TAGS])


def test_a_given_rate_and_carrier_stand_until_the_tags_change():
    tags = [(0, "rx_rate", 4e6), (0, "rx_freq", 1e9), (10, "rx_freq", 1e9), (20, "rx_freq", 2e9)]
    record(SAMPLES[:30], thz.recording_sink("x.sigmf", None, 1e6, 3e11), tags)
    assert play(thz.recording_source("x.sigmf"))[1] == [
        (0, "rx_freq", 3e11),
        (0, "rx_rate", 1e6),
        (20, "rx_freq", 2e9),
    ]


@pytest.fixture
def _without_temporary_files(monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", "no such folder")


@pytest.mark.usefixtures("_without_temporary_files")
@pytest.mark.parametrize(
    "datatype", ["ci8", "cu8", "ci16_be", "ru16_le", "ci32_le", "cu32_be", "rf64_be", "cf32_le"]
)
def test_the_source_plays_any_datatype_from_where_it_lies(datatype):
    fields = {"core:datatype": datatype, "core:num_channels": 3}
    meta = {"global": fields, "captures": [{"core:sample_start": 0, "core:header_bytes": 5}]}
    Path("x.sigmf-meta").write_text(json.dumps(meta))
    content = np.random.default_rng(0).integers(0, 256, 5 + 48 * 200, np.uint8)
    content[content & 0x7F == 0x7F] = 0  # So that no float is NaN.
    content.tofile("x.sigmf-data")
    for channel in (1, *[[2, 0], [0, 1]] * (datatype[0] == "r")):
        played = play(thz.recording_source("x", channel=channel), max_items=77)[0]
        np.testing.assert_array_equal(played, read_samples("x", channel=channel))


@pytest.mark.usefixtures("_without_temporary_files")
def test_the_source_plays_packed_signs_two_files_and_a_huge_one():
    write_recording("x.cs1", SIGNS[:1000])
    np.testing.assert_array_equal(play(thz.recording_source("x.cs1"), max_items=7)[0], SIGNS[:1000])
    np.int16([16384, -8192]).tofile("i.s16")
    np.float32([1, 2]).tofile("q.f32")
    assert play(thz.recording_source("i.s16", q_file="q.f32"))[0].tolist() == [0.5 + 1j, -0.25 + 2j]
    with pytest.raises(ValueError, match="must each be real"):
        thz.recording_source("i.s16", q_file="x.cs1")
    shutil.copy("i.s16", "huge.cs16")
    os.truncate("huge.cs16", 2**36)
    assert play(thz.recording_source("huge.cs16"), count=2)[0].tolist() == [0.5 - 0.25j, 0]


def test_a_large_file_plays_at_once_and_a_wrong_checksum_is_still_told(monkeypatch, capfd):
    monkeypatch.setattr(sigmf_files, "VERIFIED_AT_ONCE_BYTES", 100)
    write_recording("x.sigmf-meta", SAMPLES[:100])
    os.truncate("x.sigmf-data", 400)
    source = thz.recording_source("x")
    wait_until(lambda: "checksum" in "".join(capfd.readouterr()))
    assert len(play(source)[0]) == 50
    with pytest.raises(ValueError, match="checksum"):
        read_samples("x")


@pytest.mark.parametrize("name", ["x.sigmf-meta", "x.sigmf", "x.cf64", "x.npy", "x.mat"])
def test_both_take_vectors(name):
    rows = SAMPLES[:3000].reshape(-1, 3)
    record(rows, thz.recording_sink(name, vlen=3), [(500, "thz_overflow", 1)], vlen=3)
    read = {"npy": np.load, "mat": lambda x: loadmat(x)["samples"]}.get(name[2:])
    if "sigmf" in name:
        np.testing.assert_array_equal(sigmf.sigmffile.fromfile(name)[:], rows)
    elif read:
        np.testing.assert_array_equal(read(name), rows)
    samples, tags = play(thz.recording_source(name, vlen=3), 3)
    np.testing.assert_array_equal(samples, rows.reshape(-1))
    assert tags == [(500, "thz_overflow", 1)] * ("sigmf" in name)
    if name != "x.cf64":
        picked = play(thz.recording_source(name, channel=[2, 0], vlen=2), 2)[0]
        np.testing.assert_array_equal(picked, rows[:, [2, 0]].reshape(-1))
        with pytest.raises(ValueError, match="vlen is 2"):
            thz.recording_source(name, vlen=2)
