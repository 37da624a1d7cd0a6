import json
import tarfile
import zipfile
from unittest.mock import ANY

import numpy as np
import pytest
import sigmf
from gnuradio.thz.recordings import open_recording, read_samples, write_recording
from gnuradio.thz.recordings.recording import Tag

from support import gaussian, measurements

SAMPLES = gaussian(70_001, power=0.05)
DATATYPES = [
    kind + name + order
    for kind in "cr"
    for name in ("f32", "f64", "i32", "i16", "u32", "u16", "i8", "u8")
    for order in (("",) if name[1:] == "8" else ("_le", "_be"))
]


def write_pair(folder, values, captures=({},), **fields):
    meta = {"global": {f"core:{k}": v for k, v in fields.items()}, "captures": list(captures)}
    (folder / "x.sigmf-meta").write_text(json.dumps(meta), "utf-8-sig")
    (folder / "x.sigmf-data").write_bytes(bytes(values))


@pytest.mark.parametrize("datatype", DATATYPES)
def test_every_sigmf_datatype_on_the_second_of_three_channels(tmp_path, datatype):
    kind, size = datatype[1], int(datatype[2:].partition("_")[0]) // 8
    dtype, half = np.dtype(f"{'>' if 'be' in datatype else '<'}{kind}{size}"), 2 ** (8 * size - 1)
    wanted = np.array([[-1, 0.5], [0.25, -0.75]])[:, : 2 if datatype[0] == "c" else 1]
    values = np.zeros((2, 3, wanted.shape[1]), dtype)
    values[:, 1] = wanted if kind == "f" else wanted * half + half * (kind == "u")
    write_pair(tmp_path, values, datatype=datatype, num_channels=3)
    np.testing.assert_array_equal(
        read_samples("x.sigmf-data", channel=1), wanted @ [1, 1j][: wanted.shape[1]]
    )


def test_the_sigmf_logo(command):
    logo = measurements.folder("sigmf") / "sigmf_logo.sigmf-meta"
    status, _, errors = command("convert", logo, "x.cf32")
    assert (status, "has 2 channels" in errors) == (2, True)
    assert command("convert", logo, "x.wav", "--channel", 1)[0] == 0
    expected = np.fromfile(logo.with_suffix(".sigmf-data"), "<i2")[1::2] / 32768
    np.testing.assert_array_equal(read_samples("x.wav"), expected)
    assert open_recording("x.wav").sample_rate == 48_000


def test_compressed_archives_and_a_dataset_with_a_header(tmp_path):
    write_recording("x.sigmf-meta", SAMPLES, "cs16")
    with tarfile.open("a.sigmf.gz", "w:gz") as tar, zipfile.ZipFile("a.sigmf.zip", "w") as archive:
        for name in ("x.sigmf-meta", "x.sigmf-data"):
            tar.add(name, f"../{name}")
            archive.write(name)
    for name in ("a.sigmf.gz", "a.sigmf.zip"):
        np.testing.assert_array_equal(read_samples(name), read_samples("x.sigmf-meta"))
    (tmp_path / "other.bin").write_bytes(b"abc\x40\xc0z")
    write_pair(
        tmp_path,
        b"",
        [{"core:header_bytes": 3}],
        datatype="ci8",
        dataset="other.bin",
        trailing_bytes=1,
    )
    assert read_samples("x.sigmf-meta").tolist() == [0.5 - 0.5j]


def test_headers_between_captures_are_skipped_on_every_channel(tmp_path):
    captures = [
        {"core:sample_start": 100, "core:header_bytes": 1},
        {"core:sample_start": 101.0, "core:frequency": 5},
        {"core:sample_start": 102, "core:header_bytes": 3},
    ]
    fields = {"datatype": "ri8", "num_channels": 2, "trailing_bytes": 2, "offset": 100}
    write_pair(tmp_path, [9, 1, 2, 3, 4, 9, 9, 9, 5, 6, 9, 9], captures, **fields)
    found = open_recording("x", channel=[0, 1])
    assert (128 * found.read()).tolist() == [1 + 2j, 3 + 4j, 5 + 6j]
    assert found.tags == (Tag(1, "rx_freq", 5),)
    for size in 9, 11:
        write_pair(tmp_path, bytes(size), captures, **fields)
        with pytest.raises(ValueError, match="cut short"):
            open_recording("x", channel=0)


def test_convert_keeps_captures_and_annotations_or_warns(command):
    SAMPLES[:64].tofile("x.sigmf-data")
    fields = {"core:datatype": "cf32_le", "core:sample_rate": 1e6}
    theirs = sigmf.SigMFFile(data_file="x.sigmf-data", global_info=fields)
    theirs.add_capture(0, {"core:frequency": 140e9, "core:datetime": "2024-02-29T12:00:00.250000Z"})
    theirs.add_capture(32, {"core:frequency": 150e9})
    theirs.add_annotation(8, 16, {"core:label": "burst", "core:freq_lower_edge": 139e9})
    theirs.tofile("x.sigmf-meta")
    assert open_recording("x").tags == (
        Tag(0, "rx_time", (1_709_208_000, 0.25)),
        Tag(8, "sigmf_annotation", ANY),
        Tag(32, "rx_freq", 150e9),
    )
    assert command("convert", "x", "y.sigmf", "--output-format", "cs16")[::2] == (0, "")
    ours = sigmf.sigmffile.fromfile("y.sigmf")
    ours.validate()
    assert ours.get_captures() == theirs.get_captures()
    assert ours.get_annotations() == theirs.get_annotations()
    status, _, errors = command("convert", "x", "y.npy")
    assert (status, "not keep 1 change of carrier, 1 time stamp, 1 annotation" in errors) == (
        0,
        True,
    )


@pytest.mark.parametrize(
    "capture",
    [{"core:datetime": "yesterday"}, {"core:frequency": "high"}, {"core:frequency": 1e400}],
)
def test_a_later_capture_that_makes_no_sense_does_not_bar_the_samples(tmp_path, capture):
    write_pair(tmp_path, bytes(4), [{}, {"core:sample_start": 1} | capture], datatype="ci8")
    with pytest.warns(UserWarning, match="1 of its captures"):
        found = open_recording("x")
    assert (found.length, found.tags) == (2, ())


def test_archives_and_metadata_are_known_by_their_content(tmp_path):
    write_recording("x.sigmf-meta", SAMPLES[:100])
    for name, mode in ("a.cf32", "w"), ("b.bin", "w:gz"), ("c", "w:xz"):
        with tarfile.open(name, mode, format=tarfile.GNU_FORMAT) as tar:
            tar.add("x.sigmf-data")
            tar.add("x.sigmf-meta")
    with zipfile.ZipFile("d.cs8", "w") as archive:
        archive.write("x.sigmf-data")
        archive.write("x.sigmf-meta")
    (tmp_path / "x.sigmf-meta").rename("x.json")
    for name in "a.cf32", "b.bin", "c", "d.cs8", "x.json":
        np.testing.assert_array_equal(read_samples(name), SAMPLES[:100])
