import io
import json
import resource
import subprocess
import sys

import numpy as np
import pytest
from gnuradio import thz
from gnuradio.thz import modem
from gnuradio.thz.modem.transfer import HEADER, MARK

from reference.radio import through_radio
from support import GR_THZ, needs_plain_allocator

DATA = np.random.default_rng(0).bytes(5000)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in").write_bytes(DATA)


def names(folder):
    return {path.name for path in folder.iterdir()}


@pytest.mark.parametrize(("name", "symbol_len"), [("onebit", 20), ("im", 2), ("qam", 2)])
@pytest.mark.parametrize(
    "content", [b"", b"x", bytes(3000), DATA], ids=["empty", "one", "zeros", "random"]
)
def test_a_file_arrives_intact(command, tmp_path, name, symbol_len, content):
    (tmp_path / "in").write_bytes(content)
    assert command("tx", "in", "--waveform", name, "-o", "tx.cs16")[0] == 0
    sent = thz.recordings.read_samples("tx.cs16")
    through_radio(sent, symbol_len, 16).tofile("rx.cf32")
    status, printed, _ = command("rx", "rx.cf32", "--waveform", name, "-o", "out", "--json")
    assert (status, json.loads(printed)["whole"]) == (0, True)
    assert (tmp_path / "out").read_bytes() == content


@pytest.mark.parametrize(
    "options",
    [(), ("--waveform", "64qam-3/4", "--payload-len", 4096), ("--waveform", "im-1/2", "--invert")],
)
def test_rx_needs_to_be_told_nothing_of_format_2(command, tmp_path, options):
    assert command("tx", "in", *options, "-o", "tx.cs16")[0] == 0
    through_radio(thz.recordings.read_samples("tx.cs16"), 2, 24).tofile("rx.cf32")
    status, printed, errors = command("rx", "rx.cf32", "-o", "out")
    assert (status, (tmp_path / "out").read_bytes()) == (0, DATA), errors
    assert f"The waveform was {options[1] if options else 'qpsk-1/2'}" in printed
    assert "The link would bear" in printed


def test_format_1_needs_its_name_and_a_file_needs_room_in_its_packets(command):
    command("tx", "in", "--waveform", "qam", "-o", "x.cf32")
    status, _, errors = command("rx", "x.cf32", "-o", "out")
    assert (status, "need --waveform" in errors) == (1, True)
    status, _, errors = command("tx", "in", "--payload-len", 20, "-o", "y.cf32")
    assert (status, "at least 256" in errors) == (2, True)


def with_gaps(lost, content=DATA, repeat=1):
    bursts = np.concatenate(list(modem.file_bursts(io.BytesIO(content), "im", repeat)))
    np.delete(bursts.reshape(-1, modem.Im().burst_len), lost, axis=0).tofile("x.cf32")
    return "rx", "x.cf32", "--waveform", "im", "-o", "out"


def test_gaps_are_named_kept_and_filled_by_a_later_reception(command, tmp_path):
    (tmp_path / "out").write_bytes(b"old")
    (tmp_path / "out.partial").write_bytes(b"someone else's")
    status, _, errors = command(*with_gaps([1, 3, 4]))
    assert (status, "3 of 6 packets are missing: 1, 3-4" in errors) == (1, True)
    assert (tmp_path / "out").read_bytes() == b"old"
    assert (tmp_path / "out.partial-2").read_bytes()[1984:2976] == DATA[1984:2976]

    assert command(*with_gaps([0, 2, 5], DATA[::-1]))[0] == 1  # Another file fills nothing.
    assert command(*with_gaps([0, 2, 5]))[0] == 0
    assert (tmp_path / "out").read_bytes() == DATA
    assert names(tmp_path) == {
        "in",
        "x.cf32",
        "out",
        "out.partial",
        "out.partial-3",
        "out.partial-3.json",
    }


def test_a_repeat_fills_the_gaps(command, tmp_path):
    assert command(*with_gaps([0, 2, 7, 11], repeat=2))[0] == 0
    assert (tmp_path / "out").read_bytes() == DATA


@pytest.mark.parametrize(("size", "index"), [(2**60, 0), (10, 2**32 - 1), (10, 0)])
def test_a_forged_packet_makes_no_file(command, tmp_path, size, index):
    payload = HEADER.pack(MARK, size, index, bytes(16)).ljust(1024, b"x")
    thz.modem_transmitter("im").process(payload).tofile("x.cf32")
    assert command("rx", "x.cf32", "--waveform", "im", "-o", "out")[0] == 1
    assert "out" not in names(tmp_path)


def test_messages_name_the_option_that_helps(command):
    link = "--waveform", "onebit"
    assert "--output-format" in command("tx", "in", *link, "-o", "x.bin")[2]
    command("tx", "--training", *link, "-o", "x.cf32")
    assert "need --training" in command("rx", "x.cf32", *link, "-o", "out")[2]
    assert "change it" in command("rx", "x.cf32", *link, "--training", "y", "-o", "x.bin")[2]
    assert "channel --help" in command("channel", "x.cf32", "-o", "y.cf32", "--snr", 3)[2]


def test_the_wrong_waveform_says_what_to_check(command):
    command("tx", "in", "--waveform", "qam", "--invert", "-o", "x.sigmf")
    status, _, errors = command("rx", "x.sigmf", "--waveform", "im", "-o", "out")
    assert (status, "no file was received" in errors) == (1, True)
    assert command("rx", "x.sigmf", "--waveform", "qam", "--invert", "-o", "out")[0] == 0


def test_through_pipes_and_the_channel(tmp_path):
    channel = "--snr-db 12 --frequency-offset 0.03 --clock-ppm -80 --delay 77.3"
    channel += " --rx-iq 1.1,3 --dc-offset 0.2j --gain-db -30 --seed 1"
    script = 'set -o pipefail; "$@" tx - --waveform im --repeat 9 -o - <in'
    script += f' | "$@" channel - -o - {channel} | "$@" rx - --waveform im -o -'
    assert (
        subprocess.run(["bash", "-c", script, "-", *GR_THZ], capture_output=True, check=True).stdout
        == DATA
    )


def test_the_channel_does_what_it_is_told(command):
    times = np.arange(100_000)
    np.exp(0.7j * times).astype(np.complex64).tofile("x.cf32")
    command(
        "channel",
        "x.cf32",
        "-o",
        "y.cf32",
        "--delay",
        10.25,
        "--clock-ppm",
        500,
        "--snr-db",
        30,
        "--gain-db",
        20,
        "--seed",
        0,
    )
    got = np.fromfile("y.cf32", np.complex64)
    assert len(got) == np.ceil(100_010.25 * 1.0005)
    error = got / 10 - np.exp(0.7j * (np.arange(len(got)) / 1.0005 - 10.25))
    assert np.mean(np.abs(error[50:-50]) ** 2) == pytest.approx(1e-3, rel=0.03)


@pytest.mark.parametrize("name", ["onebit", "onebit-1/2"])
def test_record_training_train_and_receive_with_the_model(command, tmp_path, name):
    link = "--waveform", name, "--symbol-period", 1, "--samples-per-symbol", 10

    def over_the_air(*what):
        assert command("tx", *what, *link, "-o", "tx.cf32")[0] == 0
        assert (
            command(
                "channel",
                "tx.cf32",
                "-o",
                "rx.cf32",
                "--snr-db",
                0,
                "--frequency-offset",
                0.004,
                "--clock-ppm",
                60,
                "--seed",
                1,
            )[0]
            == 0
        )

    over_the_air("--training", "--repeat", 4)
    assert command("rx", "rx.cf32", *link, "--training", "labels", "-o", "signs.cs1")[0] == 0
    printed = command(
        "train",
        "signs.cs1",
        "--symbols",
        "labels",
        "--samples-per-symbol",
        10,
        "-o",
        "m.onnx",
        "--json",
    )[1]
    figures = json.loads(printed)
    assert figures["symbols"] == 4 * (95 * 96 if name == "onebit" else 9100)
    assert figures["left_out_errors"] < 0.1 * figures["left_out_symbols"]
    over_the_air("in")
    assert command("rx", "rx.cf32", *link, "--model", "m.onnx", "-o", "out")[0] == 0
    assert (tmp_path / "out").read_bytes() == DATA
    assert command("rx", "rx.cf32", *link, "--training", "labels", "-o", "signs.cs1")[0] == 1


@pytest.mark.parametrize("target", ["x.cf32", "x.sigmf-data"])
def test_a_full_disk_leaves_what_was_there(tmp_path, target):
    (tmp_path / target).write_bytes(b"old")
    result = subprocess.run(
        [*GR_THZ, "tx", "in", "--waveform", "im", "-o", target],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000)),
        capture_output=True,
        text=True,
    )
    assert (result.returncode, result.stderr) == (1, f"gr-thz tx: {target}: File too large\n")
    assert names(tmp_path) == {"in", target}
    assert (tmp_path / target).read_bytes() == b"old"


@needs_plain_allocator
def test_ten_times_the_recording_takes_no_more_memory(tmp_path):
    code = (
        "import sys; from gnuradio.thz.cli import main; main(sys.argv[1:]);"
        "print([x for x in open('/proc/self/status') if 'VmHWM' in x][0].split()[1])"
    )
    peaks = []
    for bursts in (100, 1000):
        thz.modem_transmitter("im").process(bytes(1024 * bursts)).tofile("x.cf32")
        arguments = "rx", "x.cf32", "--waveform", "im", "-o", "out"
        peaks.append(int(subprocess.check_output([sys.executable, "-c", code, *arguments])))
    assert peaks[1] < peaks[0] + 5000  # In KiB. The file grew by 114,000.
