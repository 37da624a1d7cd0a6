# SPDX-License-Identifier: GPL-3.0-or-later
"""Binary files of instruments and recorders."""

import bz2
import gzip
import lzma
import os
import random
import struct
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pmt
import pytest
import soundfile
from gnuradio import blocks, gr
from gnuradio.thz.core import files
from gnuradio.thz.recordings import open_recording, read_samples
from gnuradio.thz.recordings.recording import Tag
from gnuradio.thz.recordings.samples import files_of

from support import ROOT, gaussian, instrument_files
from support.flowgraph import run_to_end

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
CODES = np.random.default_rng(1).integers(-100, 100, (3, 40))
PAIRS = CODES[0].reshape(-1, 2).astype("<i2")
IQ = PAIRS @ [1, 1j]
SOUND = sorted((ROOT / "tests/data/fuzz/binary").glob("sound.*"))


def opened(content, name="x.dat", **options):
    Path(name).unlink(missing_ok=True)
    Path(name).write_bytes(content)
    return open_recording(name, **options)


def check(recording, samples, rate, carrier=None):
    np.testing.assert_allclose(recording.read(), samples, rtol=1e-6, atol=1e-7)
    assert (recording.sample_rate, recording.frequency_hz) == (rate, carrier)


@pytest.mark.parametrize("version", [b"10", b"03"])
def test_keysight_channels_and_segments(version):
    waves = [(b"1", 1, 1, CODES[0]), (b"D0", 0, 6, [1] * 5), (b"2", 1, 1, CODES[1])]
    content = instrument_files.keysight(waves, version)
    with pytest.warns(UserWarning, match=r"2 channels \(CH1 segment 1, CH2 segment 1\)"):
        check(opened(content), CODES[0], 80e9)
    check(opened(content, channel=(0, 1)), CODES[0] + 1j * CODES[1], 80e9)


@pytest.mark.parametrize("order", "<>")
def test_tektronix_frames_and_iq(order):
    check(opened(instrument_files.tektronix(CODES, order), channel=2), CODES[2] / 500 + 0.5, 50e9)
    content = instrument_files.tektronix(CODES[:1], order, 3e9)
    check(opened(content), IQ / 500 + 0.5 + 0.5j, 25e9, 3e9)


@pytest.mark.parametrize(("order", "code"), [("<", "i2"), (">", "i2"), ("<", "i1")])
def test_lecroy_sequences(order, code):
    content = instrument_files.lecroy(CODES, order, code)
    check(opened(content, channel=1), CODES[1] / 500 - 0.5, 40e9)


def test_iq_tar_of_each_kind():
    values = CODES.reshape(-1, 3, 2).astype("<i2")
    content = instrument_files.iq_tar(values, ScalingFactor=0.25)
    check(opened(content, channel=1), values[:, 1] @ [0.25, 0.25j], 2e9, 3e11)
    content = instrument_files.iq_tar(values, Name="Python iq.tar Writer")
    check(opened(content, channel=1), CODES[1].reshape(-1, 2) @ [1, 1j], 2e9, 3e11)
    polar = np.stack([abs(IQ), np.angle(IQ)], 1)[:, None]
    check(opened(instrument_files.iq_tar(polar, "polar")), IQ, 2e9, 3e11)
    check(opened(instrument_files.iq_tar(polar[..., :1], "real")), abs(IQ), 2e9, 3e11)
    Path("outside").write_bytes(polar.tobytes())
    with pytest.raises(ValueError, match="it lacks outside"):
        opened(instrument_files.iq_tar(polar, DataFilename="outside"))


def test_wv():
    check(opened(instrument_files.wv(PAIRS)), IQ / 32768, 2e9)
    with pytest.raises(ValueError, match="encrypted"):
        opened(instrument_files.wv(PAIRS, b"WWAVEFORM"))


def test_an_rtp_pair_is_opened_by_either_file():
    settings = {
        "SignalFormat": "eRS_SIGNAL_FORMAT_FLOAT",
        "TraceType": "eRS_TRACE_TYPE_NORMAL",
        "MultiChannelExport": "eRS_ONOFF_OFF",
        "Source": "eRS_SIGNAL_SOURCE_CH1_TR1",
        **dict(NumberOfAcquisitions=1, SignalHardwareRecordLength=40, RecordLength=32),  # noqa: C408
        **dict(LeadingSettlingSamples=4, XStart=0, XStop=32e-9, VerticalScale=1),  # noqa: C408
    }
    rows = "".join(f'<Prop Name="{name}" Value="{value}"/>' for name, value in settings.items())
    Path("a.bin").write_text(
        f'<?xml version="1.0"?><Database SaveItemType="Data">{rows}</Database>'
    )
    Path("a.Wfm.bin").write_bytes(struct.pack("<II40f", 4, 40, *CODES[0]))
    for name in ("a.bin", "a.Wfm.bin"):
        check(open_recording(name), CODES[0, 4:36], 1e9)


@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE"])
@pytest.mark.parametrize(
    ("form", "endian"), [("WAV", "LITTLE"), ("WAV", "BIG"), ("WAVEX", "FILE"), ("RF64", "FILE")]
)
def test_wav_as_libsndfile_writes_it(form, endian, subtype):
    soundfile.write("x.dat", PAIRS / 128, 48_000, subtype, endian, form)
    check(open_recording("x.dat"), IQ / 128, 48_000)


@pytest.mark.parametrize("size", [0, 16, 2**32 - 1, 2**31 - 4096])
def test_a_wav_with_a_wrong_size_is_read_whole(size):
    with pytest.warns(UserWarning, match="all 20 that it holds"):
        check(opened(instrument_files.wav(PAIRS.tobytes() + b"\1", size)), IQ / 32768, 48_000)


@pytest.mark.parametrize("after", [b"LIST\4\0\0\0INFO", b"TAG" + b"x" * 125, bytes(100)])
def test_what_follows_the_samples_of_a_wav_is_left(after):
    check(opened(instrument_files.wav(PAIRS.tobytes(), after=after)), IQ / 32768, 48_000)


def test_a_wav_whose_size_has_wrapped():
    with Path("x.wav").open("wb") as file:
        file.write(instrument_files.wav(PAIRS.tobytes()))
        file.seek(2**32, os.SEEK_CUR)
        file.write(b"LIST\4\0\0\0INFO")
    with pytest.warns(UserWarning, match="past 4 GiB"):
        assert open_recording("x.wav").length == 2**30 + 20


def test_carriers_in_chunks_and_names():
    xml = '<?xml?><SDR-XML-Root RadioCenterFreq="10368000000"/>'.encode("utf-16-le")
    binary = bytes(32) + struct.pack("<I", 433_920_000)
    for name, auxi, carrier in (
        ("x.wav", binary, 433.92e6),
        ("x.wav", xml, 10.368e9),
        ("SDRSharp_20200101_000000Z_5760000000Hz_IQ.wav", binary, 5.76e9),
        ("HDSDR_20200101_000000Z_7100kHz_RF.wav", b"", 7.1e6),
        ("tone_1000Hz.wav", b"", None),
    ):
        chunk = b"auxi" + struct.pack("<I", len(auxi)) + auxi
        content = instrument_files.wav(PAIRS.tobytes(), before=chunk)
        check(opened(content, name), IQ / 32768, 48_000, carrier)
    name = "gqrx_20200101_000000_433920000_1800000_fc.raw"
    check(opened(IQ.astype("<c8").tobytes(), name), IQ, 1.8e6, 433.92e6)


@pytest.mark.parametrize("is_detached", [False, True])
def test_a_file_meta_sink_with_its_tags(is_detached):
    samples = gaussian(1000)
    told = [(0, "rx_freq", 1.4e11), (0, "rx_time", (1_700_000_000, 0.25))]
    told += [(450, "rx_freq", 1.5e11), (720, "rx_time", (1_700_000_009, 0.5))]
    tags = []
    for offset, key, value in told:
        if key == "rx_time":
            value = pmt.make_tuple(pmt.from_uint64(value[0]), pmt.from_double(value[1]))
        else:
            value = pmt.from_double(value)
        tags.append(gr.python_to_tag((offset, pmt.intern(key), value, pmt.PMT_F)))
    sink = blocks.file_meta_sink(
        8, "x.cfile", 1e6, 1, blocks.GR_FILE_FLOAT, True, 300, pmt.make_dict(), is_detached
    )
    graph = gr.top_block()
    graph.connect(blocks.vector_source_c(samples, tags=tags), sink)
    run_to_end(graph)
    sink.close()
    for name in ("x.cfile", "x.cfile.hdr")[: 1 + is_detached]:
        check(recording := open_recording(name), samples, 1e6, 1.4e11)
        assert recording.tags == tuple(Tag(*each) for each in told[1:])
    with pytest.raises(ValueError, match="also an input"):
        files.check_output("x.cfile", *files_of(name))

    # A sink that is killed leaves the size in its last header at 0.
    headers = Path("x.cfile.hdr" if is_detached else "x.cfile")
    content = headers.read_bytes()
    at = content.rindex(b"\5bytes\x0b") + 7
    headers.write_bytes(content[:at] + bytes(8) + content[at + 8 :])
    with pytest.warns(UserWarning, match="never finished"):
        check(open_recording("x.cfile"), samples, 1e6, 1.4e11)


@pytest.mark.parametrize("path", SOUND, ids=lambda path: path.suffix)
def test_content_counts_before_the_format_that_is_given(path):
    with pytest.warns(UserWarning, match="read as what it is"):
        recording = opened(path.read_bytes(), "x.cf32", format="cf32")
    np.testing.assert_array_equal(recording.read(), read_samples(path))


@pytest.mark.parametrize("path", SOUND, ids=lambda path: path.suffix)
def test_damage_gives_one_line(path):
    warnings.simplefilter("ignore", UserWarning)
    whole, chance = path.read_bytes(), random.Random(1)
    with pytest.raises(ValueError, match=r"\A.*(cut short|damaged).*\Z"):
        opened(whole[: len(whole) * 3 // 4 - 1]).read()
    for _ in range(10):
        content = bytearray(whole)
        content[chance.randrange(len(whole))] ^= 0xFF
        try:
            assert opened(content).read().dtype == np.complex64
        except ValueError as error:
            assert str(error).isprintable()  # noqa: PT017


def test_other_containers_are_refused_by_name():
    data = IQ.astype("<c8").tobytes()
    with zipfile.ZipFile("zip", "w") as archive:
        archive.writestr("x.cf32", data)
    soundfile.write("FLAC", PAIRS, 48_000, format="FLAC")
    for name, module in (("gzip", gzip), ("bzip2", bz2), ("xz", lzma)):
        Path(name).write_bytes(module.compress(data))
    for name in ("zip", "FLAC", "gzip", "bzip2", "xz"):
        with pytest.raises(ValueError, match=f"it is an? {name} "):
            open_recording(name, "cu8")
    assert opened(b"\x1f\x8b\x08\0" + b"\xff" * 60, format="cu8").length == 32


@pytest.mark.parametrize(("name", "values"), [("x.cs8", [1, -1]), ("x.cu8", [0, 1])])
def test_signs_in_a_format_with_a_fixed_scale_get_a_warning(name, values):
    with pytest.warns(UserWarning, match="nothing but"):
        opened(np.int8(values * 8).tobytes(), name)
