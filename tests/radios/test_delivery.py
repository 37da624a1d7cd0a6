"""Everything that is sent reaches the air, and what is on the air is received."""

import json
import os
import signal
import sys

import numpy as np
import pytest
from gnuradio import thz

from support import IS_SANITIZED, ROOT
from support.companion import compile_file
from support.on_air import (
    TRANSMITTERS,
    bursts_of,
    each_receiver,
    each_transmitter,
    ended,
    file_on,
    free_address,
    run_program,
    wait_for,
)
from support.radios import STAND_INS, loopback

CONTENT = np.random.default_rng(0).bytes(5000)
TUNED = "--waveform", "im", "--frequency", "1G"
PYTHON = [sys.executable]


def deliveries():
    """Every size at every rate takes minutes of air time, so that needs GR_THZ_EVERY_RATE=1."""
    for name in TRANSMITTERS:
        quick = [(1, 1e6), (5000, 2e6), *([] if IS_SANITIZED else [(10**6, 8e6)])]
        every = [(size, rate) for size in (1, 5000, 10**6) for rate in STAND_INS[name].rates]
        for size, rate in every if os.environ.get("GR_THZ_EVERY_RATE") else quick:
            yield name, size, rate


@pytest.mark.parametrize(("name", "size", "rate"), list(deliveries()))
def test_a_file_reaches_the_air_whole(start, tmp_path, name, size, rate):
    bench, content = STAND_INS[name].setup(tmp_path), np.random.default_rng(size).bytes(size)
    (tmp_path / "in").write_bytes(content)
    status, errors = ended(
        start(bench, "tx", "in", *TUNED, "--rate", rate, "--device", bench.address)
    )
    assert status == 0, errors
    assert file_on(bench.air(), tmp_path) == content
    assert not bench.log().get("dropped")


LONE_PDUS = """
    import os
    graph, modem = gr.top_block(), thz.modem_pdu_transmitter("im")
    radio = thz.radio_sink(address, RATE, 1e9)
    sender = gr.basic_block("sender", None, None)
    sender.message_port_register_out(pmt.intern("pdus"))
    graph.msg_connect(sender, "pdus", modem, "pdus")
    graph.connect(modem, radio)
    graph.start()
    result = []
    for n in range(6):
        before = os.path.getsize("air0.cf32") // 8 * 8
        pdu = pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(n + 1, [n] * (n + 1)))
        sender.message_port_pub(pmt.intern("pdus"), pdu)
        start = time.monotonic()
        while time.monotonic() - start < 20:
            air = np.fromfile("air0.cf32", np.complex64, offset=before)
            if np.count_nonzero(air) and not air[-1000:].any():
                break
            time.sleep(0.02)
        result.append(bytes(thz.modem_receiver("im").process(air)))
    graph.stop()
    graph.wait()
"""


@each_transmitter
@pytest.mark.parametrize("rate", [1e6, 2e6, 8e6] if os.environ.get("GR_THZ_EVERY_RATE") else [8e6])
def test_each_lone_pdu_is_on_the_air_before_the_next_is_given(tmp_path, name, rate):
    bench = STAND_INS[name].setup(tmp_path)
    heard = run_program(bench, LONE_PDUS.replace("RATE", str(rate)))
    assert heard == [bytes([n] * (n + 1)) for n in range(6)]


@each_receiver
def test_a_file_is_received_with_the_radios_dc_and_through_a_converter(start, tmp_path, name):
    bench = STAND_INS[name].setup(tmp_path, pace=0.5)
    # The carrier lies below the oscillator, and the radio is tuned 200 kHz above the IF.
    sent = bursts_of(CONTENT).conj()
    (sent * np.exp(-0.2j * np.pi * np.arange(len(sent)))).astype(np.complex64).tofile(bench.air())
    radio = "--device", bench.address, "--rate", "2M", "--frequency", "299G", "--lo-offset", "200k"
    converter = "--converter", "25G", "--multiplier", 12
    receiver = start(bench, "rx", "--waveform", "im", *radio, *converter, "-o", "out", "--json")
    printed, errors = receiver.communicate(timeout=60)
    assert receiver.returncode == 0, errors
    assert (tmp_path / "out").read_bytes() == CONTENT
    found = json.loads(printed)
    assert (found["overflows"], abs(found["frequency_offset"]) < 1e-4) == (0, True)
    assert bench.log()["frequency"] == pytest.approx(1e9 + 200e3, abs=100)


def test_the_sink_mirrors_and_shifts_as_the_source_undoes(tmp_path):
    bench = STAND_INS["lime"].setup(tmp_path)
    run_program(
        bench,
        """
        tone = 0.5 * np.exp(2j * np.pi * 0.05 * np.arange(4096))
        send(thz.radio_sink(address, 2e6, 299e9, converter_hz=300e9, lo_offset_hz=250e3), tone)
        """,
    )
    air = np.trim_zeros(np.fromfile(bench.air(), np.complex64))
    assert np.angle(np.vdot(air[:-1], air[1:])) / (2 * np.pi) == pytest.approx(-0.175, abs=1e-4)
    assert (len(air), bench.log()["frequency"]) == (4096, pytest.approx(1e9 + 250e3, abs=100))


def test_samples_past_full_scale_are_clipped_and_do_not_wrap(tmp_path):
    bench = STAND_INS["hackrf"].setup(tmp_path)
    program = """
        send(radio := thz.radio_sink(address, 8e6, 1e9), [1.5 - 3j] * 100 + [np.nan])
        result = radio.status()["clipped"]
    """
    assert run_program(bench, program) == 101
    air = np.trim_zeros(np.fromfile(bench.air(), np.complex64))
    np.testing.assert_allclose(air, [1 - 1j] * 100, atol=0.02)


def test_training_counts_time_without_progress(start, tmp_path):
    """The bursts come over three times the timeout."""
    sender = STAND_INS["lime"].setup(tmp_path)
    training = "--waveform", "onebit", "--frequency", "1G", "--rate", "8M", "--training"
    assert ended(start(sender, "tx", *training, "--repeat", 8, "--device", sender.address))[0] == 0
    bench = STAND_INS["lime"].setup(tmp_path, pace=0.04)
    options = "--device", bench.address, "--bursts", 8, "--timeout", 1.5, "-o", "signs.cs1"
    status, errors = ended(start(bench, "rx", *training, "labels.u8", *options))
    assert (status, "packets, SNR" in errors) == (0, True), errors
    assert (tmp_path / "labels.u8").stat().st_size == 8 * 95 * 96


@each_transmitter
@pytest.mark.parametrize("example", ["modem_transmit", "replay"])
def test_an_example_transmits_with_only_its_address_changed(start, tmp_path, name, example):
    bench, script = (
        STAND_INS[name].setup(tmp_path),
        compile_file(ROOT / f"examples/{example}.grc", tmp_path),
    )
    (tmp_path / "message.txt").write_bytes(CONTENT)
    recording = thz.modem_transmitter("auto").process(CONTENT)
    thz.recordings.write_recording(tmp_path / "recording.sigmf-meta", recording)
    status, errors = ended(start(bench, script, "--address", bench.address, program=PYTHON))
    assert status == 0, errors
    air = np.fromfile(bench.air(), np.complex64)
    assert bytes(thz.modem_receiver("auto").process(air)) == CONTENT


@each_receiver
def test_the_examples_receive_with_only_their_address_changed(start, tmp_path, name):
    sent = thz.modem_transmitter("16qam-3/4").process(CONTENT)

    def run(example, has_all):
        bench = STAND_INS[name].setup(tmp_path)
        sent.tofile(bench.air())
        script = compile_file(ROOT / f"examples/{example}.grc", tmp_path)
        process = start(bench, script, "--address", bench.address, program=PYTHON)
        wait_for(lambda: has_all(process), process)
        process.communicate("\n", timeout=60)
        assert process.returncode == 0

    def holds_the_bursts(_):
        growing = tmp_path / "recording.unfinished.sigmf-data"
        return growing.exists() and growing.stat().st_size > 2 * sent.nbytes + 2**21

    output = tmp_path / "received.txt"
    run("modem_receive", lambda _: output.exists() and output.stat().st_size == len(CONTENT))
    assert output.read_bytes() == CONTENT
    run("record", holds_the_bursts)
    recorded = thz.recordings.open_recording(tmp_path / "recording.sigmf-meta")
    assert (recorded.sample_rate, recorded.frequency_hz) == pytest.approx((2e6, 1e9))
    assert bytes(thz.modem_receiver("auto").process(recorded.read())) == CONTENT


def test_a_driver_that_tells_nothing_of_itself_still_carries_a_file(start, tmp_path):
    bench = loopback(tmp_path)
    (tmp_path / "in").write_bytes(CONTENT)
    link = *TUNED, "--rate", "2M", "--gain", 20, "--device"
    receiver = start(bench, "rx", *link, bench.address + ",overflow_at=40000", "-o", "out")
    status, errors = ended(start(bench, "tx", "in", *link, bench.address, "--repeat", 2))
    assert (status, errors, ended(receiver)[0]) == (0, "", 0)
    assert (tmp_path / "out").read_bytes() == CONTENT
    assert bench.air().stat().st_size < 2 * bursts_of(CONTENT).nbytes + 2**23


@pytest.mark.parametrize("waveform", ["64qam-2/3", "onebit"])
def test_zeromq_between_two_processes(start, tmp_path, waveform):
    (tmp_path / "in").write_bytes(CONTENT)
    link = "--waveform", waveform, "--device", free_address()
    transmitter, receiver = start(None, "tx", "in", *link), start(None, "rx", *link, "-o", "out")
    assert (ended(transmitter)[0], ended(receiver)[0]) == (0, 0)
    assert (tmp_path / "out").read_bytes() == CONTENT


def test_zeromq_with_nobody_at_the_other_end(start, tmp_path):
    (tmp_path / "in").write_bytes(CONTENT)
    link = "--waveform", "im", "--device", free_address(), "--timeout", 1
    status, errors = ended(start(None, "tx", "in", *link))
    assert (status, "took no samples for 1 s" in errors) == (1, True)
    status, errors = ended(start(None, "rx", *link, "-o", "out"))
    assert (status, "gave no samples" in errors, "no file was received" in errors) == (
        1,
        True,
        True,
    )
    assert not (tmp_path / "out").exists()


def test_ctrl_c_keeps_what_arrived(start, tmp_path):
    bench = STAND_INS["bladerf"].setup(tmp_path)
    bursts_of(CONTENT)[: 3 * thz.modem.Im().burst_len].tofile(bench.air())
    receiver = start(bench, "rx", *TUNED, "--rate", "1M", "--device", bench.address, "-o", "out")
    assert "3 of 6 packets, SNR" in next(x for x in receiver.stderr if "packets" in x)
    receiver.send_signal(signal.SIGINT)
    assert ended(receiver)[0] == 130
    assert (tmp_path / "out.partial").read_bytes()[:2976] == CONTENT[:2976]
