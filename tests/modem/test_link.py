import struct
import time
import zlib

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, pdu, thz
from gnuradio.thz import _native, modem
from gnuradio.thz.modem.waveforms import burst_of
from hypothesis import given, settings
from hypothesis import strategies as st

from reference.radio import through_radio
from support import gaussian
from support.flowgraph import Bench

SHORT = {
    "onebit": modem.Onebit(thz.onebit.Waveform(8), payload_len=256),
    "im": modem.Im(payload_len=256),
    "qam": modem.Qam(payload_len=256),
}
each_waveform = pytest.mark.parametrize("waveform", SHORT.values(), ids=SHORT)


def send(waveform, packets):
    data = np.random.default_rng(0).bytes(packets * waveform.payload_len)
    return data, thz.modem_transmitter(waveform).process(data)


@each_waveform
@pytest.mark.parametrize(
    ("offset", "ppm", "gain"), [(0.1, 100, 1e-9), (-0.1, -100, 1e9), (0, 0, 1), (1e-4, 3, 1)]
)
def test_every_fault_at_once_and_what_is_reported(simd_target, waveform, offset, ppm, gain):
    data, sent = send(waveform, 5)
    receiver = thz.modem_receiver(waveform)
    received = through_radio(sent, burst_of(waveform).symbol_len, 18, offset, ppm, gain)
    assert receiver.process(received).tobytes() == data
    status = receiver.status()
    assert status["frequency_offset"] * burst_of(waveform).symbol_len == pytest.approx(
        offset, abs=2e-4
    )  # 4σ
    assert status["clock_error_ppm"] == pytest.approx(ppm, abs=20)
    assert 13 < status["snr_db"] < 20
    assert (status["packets"], status["damaged"], status["missed"]) == (5, 0, 0)


@pytest.mark.parametrize(
    "waveform",
    [
        modem.Onebit(thz.onebit.Waveform(5, 1.5, window_end=0.8), payload_len=256),
        modem.Im(thz.im.Waveform(64, 4, 2, "16qam"), 3, payload_len=257),
        modem.Qam("bpsk", 7, payload_len=300),
        modem.Qam("256qam", 4, payload_len=4096),
        modem.Qam("256qam", payload_len=256),
    ],
)
@pytest.mark.parametrize("snr_db", [32, 200])
def test_other_waveforms(waveform, snr_db):
    data, sent = send(waveform, 3)
    assert np.abs(sent).max() <= 0.9501
    received = through_radio(sent, burst_of(waveform).symbol_len, snr_db)
    assert thz.modem_receiver(waveform).process(received).tobytes() == data


@pytest.mark.parametrize(("name", "snr_db"), [("onebit", 4.3), ("im", 4.5), ("qam", 9.2)])
def test_it_is_within_1_db_of_ideal_synchronisation(name, snr_db):
    waveform, packets = SHORT[name], 200
    data, sent = send(waveform, packets)
    noise = np.mean(np.abs(sent) ** 2) * burst_of(waveform).symbol_len / 10 ** (snr_db / 10)
    ideal = np.mean(~modem.ideal_sync_bound(waveform, sent + gaussian(len(sent), power=noise)))
    received = through_radio(sent, burst_of(waveform).symbol_len, snr_db + 1, faults=False)
    assert 1 - len(thz.modem_receiver(waveform).process(received)) / len(data) < ideal < 0.9


@each_waveform
@pytest.mark.parametrize("damage", ["dropped", "nan", "silence", "overload"])
def test_it_joins_mid_stream_and_loses_only_the_burst_that_was_hit(waveform, damage):
    data, sent = send(waveform, 6)
    length = waveform.burst_len
    hit = slice(int(3.2 * length), int(3.8 * length))
    if damage == "dropped":
        sent = np.delete(sent, hit)
    else:
        sent[hit] = {"nan": np.nan, "silence": 0, "overload": 1e6}[damage]
    receiver = thz.modem_receiver(waveform)
    assert receiver.process(sent[length // 3 :]).tobytes() == data[256:768] + data[1024:]
    assert receiver.status()["missed"] == 1


@pytest.mark.parametrize("name", SHORT)
def test_no_packet_from_1e8_samples_of_noise(name):
    noise = thz.impairments(noise_power=1, seed=1).process_chunks(
        [np.zeros(10**6, np.complex64)] * 100
    )
    receiver = thz.modem_receiver(name)
    assert sum(map(len, receiver.process_chunks(noise))) == 0
    assert receiver.status()["packets"] == 0


def test_onebit_sees_only_signs():
    waveform = SHORT["onebit"]
    data, sent = send(waveform, 3)
    received = through_radio(sent, 8, 12, faults=False)
    sizes = 10 ** np.random.default_rng(1).uniform(-1, 1, len(received))
    for samples in (received * sizes, np.sign(received.view(np.float32)).view(np.complex64)):
        assert thz.modem_receiver(waveform).process(samples).tobytes() == data


def test_qam_copes_with_echoes_and_phase_noise():
    data, sent = send(modem.Qam(), 10)
    echoed = np.convolve(sent, [0.15, 0, 1, 0, 0.3j])
    noisy = thz.phase_noise(thz.oscillators.RandomWalk(0.4), seed=1).process(echoed)
    assert thz.modem_receiver("qam").process(through_radio(noisy, 2, 18)).tobytes() == data


@pytest.mark.parametrize("max_items", [13, 10_000_000])
def test_bursts_carry_the_tags_of_radio_sinks(max_items):
    waveform = SHORT["im"]
    bench = Bench(thz.modem_transmitter(waveform), [np.zeros(300, np.uint8)]).run(max_items)
    tags = {(str(t.key), t.offset, pmt.to_python(t.value)) for t in bench.sinks[0].tags()}
    length = waveform.burst_len
    assert tags == {
        tag
        for start in (0, length)
        for tag in (
            ("tx_sob", start, True),
            ("packet_len", start, length),
            ("tx_eob", start + length - 1, True),
        )
    }


def test_pdus_of_any_length_come_back_as_pdus_with_no_more_samples_after_them():
    payloads = [b"", b"a", bytes(257), bytes(range(256))]
    graph, store = gr.top_block(), blocks.message_debug()
    source = pdu.pdu_remove(pmt.intern("nothing"))
    transmitter, receiver = (
        thz.modem_pdu_transmitter(SHORT["qam"]),
        thz.modem_receiver(SHORT["qam"]),
    )
    graph.msg_connect(source, "pdus", transmitter, "pdus")
    graph.connect(transmitter, receiver)
    graph.msg_connect(receiver, "pdus", store, "store")
    graph.start()
    for payload in payloads:
        source.message_port_pub(
            pmt.intern("pdus"),
            pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(len(payload), list(payload))),
        )
    deadline = time.monotonic() + 20
    while store.num_messages() < 3 and time.monotonic() < deadline:
        time.sleep(0.01)
    graph.stop()
    graph.wait()
    got = [store.get_message(n) for n in range(store.num_messages())]
    assert [bytes(pmt.u8vector_elements(pmt.cdr(x))) for x in got] == [b"", b"a", bytes(range(256))]
    assert [pmt.to_python(pmt.car(x))["sequence"] for x in got] == [0, 1, 2]


def test_the_lock_is_reported_and_lost():
    _, sent = send(SHORT["im"], 2)
    received = np.concatenate([sent, gaussian(30_000, power=1e-3)])
    messages = Bench(thz.modem_receiver(SHORT["im"]), [received]).run().messages("status")
    assert [each["locked"] for each in messages] == [True, True, False]


def packet(payload, sequence, room=40, version=1, length=None):
    header = struct.pack("<BBHI", version, 0, len(payload) if length is None else length, sequence)
    body = payload.ljust(room, b"\0")
    return bytearray(
        b"".join(part + struct.pack("<I", zlib.crc32(part)) for part in (header, body))
    )


@settings(derandomize=True, database=None, max_examples=300)
@given(
    st.binary(max_size=40),
    st.integers(0, 2**32 - 1),
    st.integers(0, 56 * 8 - 1),
    st.integers(41, 65535),
    st.binary(max_size=80),
)
def test_the_packet_parser(payload, sequence, bit, length, junk):
    def parse(content):
        return _native.parse_packet(np.frombuffer(content, np.uint8))

    good = packet(payload, sequence)
    assert parse(good) == (sequence, payload)
    good[bit // 8] ^= 1 << bit % 8
    for bad in (
        good,
        packet(payload, sequence, version=2),
        packet(payload, sequence, length=length),
        junk,
    ):
        assert parse(bad) is None


def test_a_burst_has_one_length_tag_whatever_the_input_has():
    tags = [(n, key) for n in (0, 100, 1500) for key in ("packet_len", "tx_sob", "tx_eob")]
    bench = Bench(thz.modem_transmitter(), [np.zeros(2048, np.uint8)], tags=tags).run()
    length = thz.modem.Im().burst_len
    found = sorted((tag.offset, str(tag.key)) for tag in bench.sinks[0].tags())
    marks = (0, "packet_len"), (0, "tx_sob"), (length - 1, "tx_eob")
    assert found == [(start + n, key) for start in (0, length) for n, key in marks]
