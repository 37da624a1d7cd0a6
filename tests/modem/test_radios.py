"""Through gr-soapy with the driver of tests/support/loopback.cc, and ZeroMQ on 127.0.0.1."""

import contextlib
import itertools
import os
import signal
import socket
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from gnuradio.thz import modem
from gnuradio.thz.modem.radios import Device

from support import GR_THZ, ROOT

DATA = np.random.default_rng(0).bytes(20_000)
RADIO = "--waveform", "im", "--rate", "2M", "--frequency", "298GHz"
CONVERTER = "--converter", "25GHz", "--multiplier", "12"


@pytest.fixture(scope="module")
def drivers(tmp_path_factory):
    folder = tmp_path_factory.mktemp("soapy")
    source = ROOT / "tests/support/loopback.cc"
    subprocess.run(
        [
            "c++",
            "-std=c++17",
            "-shared",
            "-fPIC",
            source,
            "-lSoapySDR",
            "-o",
            folder / "loopback.so",
        ],
        check=True,
    )
    # With this root, no other driver is loaded.
    return os.environ | {"SOAPY_SDR_PLUGIN_PATH": str(folder), "SOAPY_SDR_ROOT": str(folder)}


@pytest.fixture
def start(drivers, tmp_path):
    (tmp_path / "in").write_bytes(DATA)
    started = []

    def run(*arguments):
        started.append(
            subprocess.Popen(
                [*GR_THZ, *arguments],
                cwd=tmp_path,
                env=drivers,
                text=True,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
            )
        )
        return started[-1]

    yield run
    for process in started:
        process.kill()
        process.communicate()


def end(process):
    errors = process.communicate(timeout=60)[1]
    assert "Traceback" not in errors
    return process.returncode, errors


def test_through_a_radio_with_time_outs_an_overflow_and_a_converter(start, tmp_path):
    device = "--device", "driver=thz_loopback,path=air"
    receiver = start(
        "rx",
        *RADIO,
        *CONVERTER,
        device[0],
        device[1] + ",overflow_at=40000",
        "-o",
        "out",
        "--timeout",
        "15",
    )
    assert (
        end(start("tx", "in", *RADIO, *CONVERTER, *device, "--gain", "20", "--repeat", "2"))[0] == 0
    )
    status, errors = end(receiver)
    assert status == 0, errors
    assert (tmp_path / "out").read_bytes() == DATA

    log = (tmp_path / "air.log").read_text().splitlines()
    assert {"rate 2000000", "frequency 2000000000", "gain 20"} <= set(log)
    # The carrier lies below the oscillator, so the radio's own spectrum is mirrored.
    plain = "rx", "air", "--format", "cf32", "--waveform", "im", "-o", "again"
    assert (end(start(*plain))[0], end(start(*plain, "--invert"))[0]) == (1, 0)


def test_zeromq_between_two_processes(start, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        link = "--waveform", "qam", "--device", f"tcp://127.0.0.1:{probe.getsockname()[1]}"
    transmitter, receiver = start("tx", "in", *link), start("rx", *link, "-o", "out")
    assert (end(transmitter)[0], end(receiver)[0]) == (0, 0)
    assert (tmp_path / "out").read_bytes() == DATA
    status, errors = end(start("tx", "in", *link, "--timeout", "1"))
    assert (status, "took no samples for 1 s" in errors) == (1, True)


def test_a_user_who_may_not_widen_a_pipe_still_receives(monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr("fcntl.fcntl", refuse)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        device = Device(f"tcp://127.0.0.1:{probe.getsockname()[1]}")
    sent = np.arange(100_000, dtype=np.complex64)
    with ThreadPoolExecutor() as pool, device.receiving() as pieces:
        sending = pool.submit(device.transmit, [sent], len(sent), 30)
        heard = np.concatenate(list(itertools.takewhile(lambda _: not sending.done(), pieces)))
    sending.result()
    assert np.array_equal(heard[:1000], sent[:1000])


def test_a_missing_device_and_a_silent_one(start, tmp_path):
    status, errors = end(start("rx", *RADIO, "--device", "driver=thz_loopback", "-o", "out"))
    assert (status, "cannot open the device" in errors) == (1, True)
    status, errors = end(
        start(
            "rx",
            *RADIO,
            "--device",
            "driver=thz_loopback,path=air",
            "-o",
            "out",
            "--timeout",
            "0.5",
        )
    )
    assert (status, "no file was received" in errors) == (1, True)
    assert not (tmp_path / "out").exists()


def test_ctrl_c_keeps_what_arrived(start, tmp_path):
    assert (
        end(start("tx", "in", "--waveform", "im", "-o", "air", "--output-format", "cf32"))[0] == 0
    )
    os.truncate(tmp_path / "air", 8 * 5 * modem.Im().burst_len)
    receiver = start("rx", *RADIO, "--device", "driver=thz_loopback,path=air", "-o", "out")
    while not any("(deleted)" in x and tmp_path.name in x for x in open_files(receiver)):
        assert receiver.poll() is None
        time.sleep(0.05)
    time.sleep(0.5)
    receiver.send_signal(signal.SIGINT)
    assert end(receiver)[0] == 130
    assert {x.name for x in tmp_path.iterdir()} == {
        "in",
        "air",
        "air.log",
        "out.partial",
        "out.partial.json",
    }
    assert (tmp_path / "out.partial").read_bytes()[:992] == DATA[:992]


def open_files(process):
    for link in Path(f"/proc/{process.pid}/fd").iterdir():
        with contextlib.suppress(FileNotFoundError):  # It was closed meanwhile.
            yield str(link.readlink())
