# SPDX-License-Identifier: GPL-3.0-or-later
"""What a release has made public stays, and what it has stored still opens.

Files in data/v1 are never rewritten: a new version of a format gets a folder of its own.
"""

import shutil

import numpy as np
import pytest
from gnuradio import thz

from support import ROOT, bit_error_rate

V1 = ROOT / "tests/data/v1"
MESSAGE = b"Every later release must receive these bytes from version 1.\n" * 5


def test_public_names_are_kept(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "tools")
    from generate import public_names

    now = [name + signature for name, signature in public_names({}).items()]
    listed = (ROOT / "tests/data/public_names.txt").read_text().splitlines()
    assert sorted(set(listed) - set(now)) == [], "a line may only gain optional parameters"


@pytest.mark.parametrize(
    ("name", "old", "new", "is_kept"),
    [
        ("thz.f", "(a, b=1)", "(a, b=1, *, c=None)", True),
        ("thz.f", "(a, b=1)", "(a, b=2)", False),
        ("thz.f", "(a, b=1)", "(a, c=0, b=1)", False),
        ("thz.f", "(a)", "(a, b)", False),
        ("thz.f", "()", None, False),
        ("thz_f", "(a, b)", "(c, b, a)", True),
        ("thz_f", "(a, b)", "(a, c)", False),
    ],
)
def test_the_list_takes_only_changes_that_break_no_program(monkeypatch, name, old, new, is_kept):
    monkeypatch.syspath_prepend(ROOT / "tools")
    from derive.names import promised

    listing = promised(f"{name}{old}\n", {} if new is None else {name: new})
    assert listing == f"{name}{new if is_kept else old}\n"


@pytest.mark.parametrize("waveform", ["onebit", "im", "qam"])
def test_a_modem_recording(command, tmp_path, waveform):
    options = "--waveform", waveform, "--payload-len", 256, "-o", tmp_path / "out"
    assert command("rx", V1 / f"modem-{waveform}.sigmf-meta", *options)[0] == 0
    assert (tmp_path / "out").read_bytes() == MESSAGE


@pytest.mark.parametrize(
    "waveform", ["qpsk-1/2", "16qam-3/4", "256qam-5/6", "im-1/2", "onebit-1/2"]
)
def test_a_modem_recording_of_format_2(command, tmp_path, waveform):
    recording = ROOT / f"tests/data/v2/modem-{waveform.partition('-')[0]}.sigmf-meta"
    told = ("--waveform", waveform, "--samples-per-symbol", 4) if "onebit" in waveform else ()
    assert command("rx", recording, *told, "-o", tmp_path / "out")[0] == 0
    assert (tmp_path / "out").read_bytes() == MESSAGE.replace(b"version 1", b"version 2")


def test_a_partial_file(tmp_path):
    for name in ("message.partial", "message.partial.json"):
        shutil.copy(V1 / name, tmp_path)
    waveform = thz.modem.Im(payload_len=256)
    second_burst = thz.recordings.read_samples(V1 / "modem-im.sigmf-meta")[waveform.burst_len :]
    with thz.modem.Reception(tmp_path / "message", waveform) as reception:
        assert reception.receive([second_burst])
        assert reception.save().read_bytes() == MESSAGE


@pytest.mark.parametrize("name", ["context", "dfnn"])
@pytest.mark.parametrize("backend", ["native", "onnxruntime"])
def test_a_model(name, backend):
    demodulator = thz.onnx_demodulator(V1 / f"{name}.onnx", backend=backend)
    assert bit_error_rate(demodulator, thz.onebit.simulate(20_000, 8, seed=9)) < 7e-3


def test_an_amplifier():
    inner = thz.amplifiers.MemoryPolynomial([(0, 0, [2, 0, -0.2j]), (1, 2, [0.1, 0.05])], 1.5)
    assert thz.amplifiers.load(V1 / "amplifier.json") == thz.amplifiers.BackedOff(
        inner, 6, 0.5, True
    )


def test_tables():
    np.testing.assert_array_equal(
        thz.recordings.read_samples(V1 / "samples.csv"), [0.5 - 1j, 2 + 0.25j, 1j]
    )
    assert thz.oscillators.Mask.load(V1 / "mask.csv", 1e9) == thz.oscillators.Mask(
        [1e3, 1e6], [-80, -110], 1e9
    )


def test_a_sweep_loads_and_resumes(tmp_path):
    stored = thz.sweep.load(V1 / "sweep")
    assert [(row["ebn0_db"], row["errors"], row["trials"]) for row in stored.rows()] == [
        (6, 2931, 160000),
        (10, 430, 160000),
    ]
    shutil.copytree(V1 / "sweep", tmp_path / "out")
    assert thz.sweep.run(V1 / "sweep/spec.toml", tmp_path / "out", workers=0) == stored
