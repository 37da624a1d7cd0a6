import json
import tarfile
import zipfile

import numpy as np
import pytest
from gnuradio.thz.recordings import open_recording, read_samples, write_recording

from support import gaussian, measurements

SAMPLES = gaussian(70_001, power=0.05)
DATATYPES = [
    kind + name + order
    for kind in "cr"
    for name in ("f32", "f64", "i32", "i16", "u32", "u16", "i8", "u8")
    for order in (("",) if name[1:] == "8" else ("_le", "_be"))
]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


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
