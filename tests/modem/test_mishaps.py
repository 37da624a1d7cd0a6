# SPDX-License-Identifier: GPL-3.0-or-later
"""What rx, channel and convert keep when a recording or a run goes wrong."""

import json
import subprocess

import numpy as np
import pytest
from gnuradio import thz

from support import GR_THZ

CONTENT = np.random.default_rng(0).bytes(9000)
IM = "--waveform", "im"


@pytest.fixture
def sent(tmp_path, command, monkeypatch):
    """The bytes of ten bursts, which are also in all.cf32. The first seven are in some.cf32."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in").write_bytes(CONTENT)
    assert command("tx", "in", *IM, "-o", "all.cf32")[0] == 0
    samples = (tmp_path / "all.cf32").read_bytes()
    (tmp_path / "some.cf32").write_bytes(samples[: 8 * 7 * thz.modem.Im().burst_len])
    return samples


def test_a_damaged_partial_file_does_not_spoil_a_good_reception(sent, command, tmp_path):
    assert command("rx", "some.cf32", *IM, "-o", "out")[0] == 1
    (tmp_path / "out.partial").write_bytes(bytes(3000))
    assert command("rx", "all.cf32", *IM, "-o", "out")[0] == 0
    assert (tmp_path / "out").read_bytes() == CONTENT


def test_a_recording_that_ends_within_a_sample_is_received(sent, command, tmp_path):
    (tmp_path / "cut.cf32").write_bytes(sent + bytes(800_005))
    assert command("rx", "cut.cf32", *IM, "-o", "out")[0] == 0
    (tmp_path / "cut.cf32").write_bytes(sent[: len(sent) // 16 * 8 + 3])
    assert "cut short" in command("rx", "cut.cf32", *IM, "-o", "half")[2]
    assert (tmp_path / "half.partial").read_bytes()[:3000] == CONTENT[:3000]


def test_a_kill_keeps_what_arrived(sent, tmp_path):
    with subprocess.Popen([*GR_THZ, "rx", "-", *IM, "-o", "out"], stdin=subprocess.PIPE) as rx:
        # The write returns only once all but a pipe's worth has been read.
        rx.stdin.write((tmp_path / "some.cf32").read_bytes() + bytes(2**21))
        rx.terminate()
        assert rx.wait(30) == 130
    assert (tmp_path / "out.partial").read_bytes()[:3000] == CONTENT[:3000]


def test_no_other_name_of_an_input_may_be_the_output(sent, command, tmp_path):
    assert command("convert", "all.cf32", "r.sigmf-meta")[0] == 0
    assert "also an input" in command("channel", "r", "-o", "r.sigmf-meta")[2]
    assert "also an input" in command("rx", "r", *IM, "-o", "r.sigmf-data")[2]
    meta = {"global": {"core:datatype": "cf32_le", "core:dataset": "all.cf32"}}
    (tmp_path / "d.sigmf-meta").write_text(json.dumps(meta))
    assert "also an input" in command("channel", "d.sigmf-meta", "-o", "all.cf32")[2]
    training = "--waveform", "onebit", "--training", "./x.cs1", "-o", "x.cs1"
    assert "cannot both be" in command("rx", "all.cf32", *training)[2]


def test_a_format_may_not_contradict_an_extension_that_promises_a_header(sent, command):
    assert "says wav" in command("convert", "all.cf32", "x.wav", "--output-format", "cs16")[2]
