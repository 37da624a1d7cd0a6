"""Format 2 against its specification, and against headers that lie."""

import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, pdu, thz
from gnuradio.thz import modem
from gnuradio.thz.core.block import Block
from gnuradio.thz.modem.link import receiver_kernel, record_len

from reference import modem_format as reference
from reference.radio import through_radio
from reference.thz_channel import Channel
from support import gaussian
from support.flowgraph import Bench

DATA = np.random.default_rng(0).bytes(3 * 4096)
ONEBIT = modem.Format2("onebit-1/2", 4, payload_len=256)
COHERENT = reference.NAMES[:-1]


def bursts(waveform, count):
    data = np.random.default_rng(count).bytes(count * waveform.payload_len)
    return data, thz.modem_transmitter(waveform).process(data).reshape(count, -1)


def forged(number=0, length=4096, version=2):
    """A preamble and a header with a right CRC, and then nothing."""
    fields = reference.header_fields(number, length, version)
    return reference.shaped(reference.header_symbols(fields))[:540]


def before_the_end(receiver, samples):
    return next(receiver.process_chunks([samples])).tobytes()


@pytest.mark.parametrize(
    ("name", "length", "rest"),
    [
        *((name, 1024, 1) for name in reference.NAMES),
        *((name, 230, 75) for name in reference.NAMES[::3]),
        ("64qam-1/2", 4096, 150),
    ],
)
def test_the_transmitter_sends_what_the_specification_says(name, length, rest):
    rate = 4 if name == "onebit-1/2" else 2
    waveform = modem.Format2(name, rate, payload_len=length)
    payloads = DATA[:length], DATA[length : length + rest]
    expected = [reference.burst(name, each, n, rate) for n, each in enumerate(payloads)]
    sent = thz.modem_transmitter(waveform).process(b"".join(payloads))
    np.testing.assert_allclose(sent, np.concatenate(expected), rtol=0, atol=2e-6)
    assert waveform.burst_len == len(expected[0])


@pytest.mark.parametrize(
    ("waveform", "rate", "period"),
    [
        (modem.Format2("64qam-2/3", 7), 7, None),
        (modem.Format2("onebit-1/2"), 20, 2),
        (modem.Format2("onebit-1/2", pulse=thz.onebit.Waveform(5, 1.5, window_end=0.8)), 5, 1.5),
    ],
)
def test_other_pulses(waveform, rate, period):
    expected = reference.burst(waveform.name, DATA[:300], 0, rate, period)
    sent = thz.modem_transmitter(waveform).process(DATA[:300])
    np.testing.assert_allclose(sent, expected, rtol=0, atol=2e-6)
    received = through_radio(expected, rate, 28, offset=-0.4)
    assert thz.modem_receiver(waveform).process(received).tobytes() == DATA[:300]


def test_the_overhead():
    assert len(thz.modem_transmitter("qpsk-1/2").process(bytes(20))) < 1500
    assert 8 * 1024 / (modem.Format2("16qam-1/2").burst_len / 2) >= 1.7


def test_auto_takes_any_waveform_and_length_untold(simd_target):
    lengths = np.resize([0, 1, 20, 33, 500, 4096, 1024], len(COHERENT))
    sent = [
        reference.burst(name, DATA[:length], n)
        for n, (name, length) in enumerate(zip(COHERENT, lengths, strict=True))
    ]
    received = Channel(32, 0.4, 100).send(sent)
    messages = Bench(thz.modem_receiver("auto"), [received]).run().messages("pdus")
    assert [(about["waveform"], about["sequence"], bytes(data)) for about, data in messages] == [
        (name, n, DATA[: lengths[n]]) for n, name in enumerate(COHERENT)
    ]


@pytest.mark.parametrize("waveform", [modem.Format2("16qam-1/2"), modem.Format2("im-1/2"), ONEBIT])
@pytest.mark.parametrize("gain", [1e-9, 1e9])
def test_a_radios_faults_at_any_gain(waveform, gain):
    data, sent = bursts(waveform, 4)
    received = through_radio(sent.ravel(), waveform.samples_per_symbol or 2, 14, gain=gain)
    assert thz.modem_receiver(waveform).process(received).tobytes() == data


@pytest.mark.parametrize(
    ("waveform", "esn0_db"),
    [(modem.Format2("im-1/2"), 3.9), (modem.Format2("onebit-1/2", 8), 4.3)],
    ids=["im", "onebit"],
)
def test_a_tenth_is_lost_at_most_1_5_db_below_format_1(waveform, esn0_db):
    """Of 40 packets, a link that loses a tenth loses more than 9 once in 200 runs."""
    _, sent = bursts(waveform, 40)
    receiver = thz.modem_receiver(waveform)
    receiver.process(Channel(esn0_db, 0.1).send(sent, waveform.samples_per_symbol or 2))
    assert receiver.status()["packets"] >= 31


def test_onebit_sees_only_signs():
    data, sent = bursts(ONEBIT, 3)
    received = through_radio(sent.ravel(), 4, 14, faults=False)
    sizes = 10 ** np.random.default_rng(1).uniform(-1, 1, len(received))
    for samples in (received * sizes, np.sign(received.view(np.float32)).view(np.complex64)):
        assert thz.modem_receiver(ONEBIT).process(samples).tobytes() == data


def test_onebit_trains_a_model_and_receives_with_it():
    burst = modem.training_burst(ONEBIT)
    other = bursts(ONEBIT, 1)[1][0]
    examples = modem.record_training([Channel(9, 0.2).send([burst] * 4 + [other], 4)], ONEBIT)
    assert len(examples.symbols) == 4 * (ONEBIT.burst_len // 4 - 16 - 128 - 48)
    data, sent = bursts(ONEBIT, 3)
    receiver = thz.modem_receiver(ONEBIT, thz.neural.train(examples, seed=0).network)
    assert receiver.process(Channel(9, 0.2).send(sent, 4, seed=1)).tobytes() == data


@pytest.mark.parametrize(
    ("esn0_db", "best"), [(4.5, "qpsk-1/2"), (9.5, "16qam-1/2"), (35, "256qam-5/6")]
)
def test_the_symbols_the_evm_and_the_best_waveform(esn0_db, best):
    receiver = thz.modem_receiver("auto")
    assert [receiver.status()[key] for key in ("waveform", "evm_db", "best_waveform")] == [None] * 3
    sent = reference.burst("qpsk-1/2", DATA[:1024])
    _, symbols = receiver.process_all(Channel(esn0_db, 0.1).send([sent]))
    clean = thz.modem_receiver("auto").process_all(sent)[1]
    assert len(symbols) == 8 * (1024 + 8)
    np.testing.assert_allclose(np.abs(clean.view(np.float32)), np.sqrt(0.5), atol=0.03)
    status = receiver.status()
    assert 10 * np.log10(np.mean(np.abs(symbols - clean) ** 2)) == pytest.approx(-esn0_db, abs=1)
    assert status["evm_db"] == pytest.approx(-esn0_db, abs=1)
    assert (status["waveform"], status["best_waveform"]) == ("qpsk-1/2", best)


def test_a_damaged_im_burst_shows_that_the_link_has_faded():
    sent, receiver = reference.burst("im-1/2", DATA[:300]), thz.modem_receiver("auto")
    receiver.process(np.append(Channel(30).send([sent]), Channel(1).send([sent])))
    status = receiver.status()
    assert (status["packets"], status["damaged"], status["best_waveform"]) == (1, 1, "qpsk-1/2")
    assert status["evm_db"] == pytest.approx(-1, abs=1.5)


@pytest.mark.parametrize(("version", "best"), [(None, "qpsk-1/2"), (3, "256qam-5/6")])
@pytest.mark.filterwarnings("ignore:a header names")
def test_a_damaged_header_withdraws_the_best_waveform_and_a_foreign_one_does_not(version, best):
    bad = (
        forged(version=version) if version else np.append(forged()[:300], gaussian(240, power=0.2))
    )
    receiver = thz.modem_receiver("auto")
    receiver.process(np.concatenate([reference.burst("qpsk-1/2", DATA[:300]), bad, np.zeros(600)]))
    status = receiver.status()
    assert (status["packets"], status["damaged"], status["best_waveform"]) == (1, 1, best)


def test_records_have_one_length_whatever_the_packets_have():
    sent = np.concatenate([reference.burst("16qam-3/4", DATA[:n]) for n in (4096, 0, 7)])
    records = Block(receiver_kernel("auto", None, True)).process(sent)
    assert [row.tobytes() for row in records.reshape(-1, record_len("auto"))] == [
        n.to_bytes(2, "little") + DATA[:n].ljust(4096, b"\0") for n in (4096, 0, 7)
    ]


@pytest.mark.parametrize("waveform", ["256qam-5/6", "qpsk-1/2", modem.Format2("im-1/2", 3), ONEBIT])
@pytest.mark.parametrize("length", [1, 45, 256])
def test_a_lone_burst_comes_out_with_no_sample_after_it(waveform, length):
    sent, receiver = (
        thz.modem_transmitter(waveform).process(DATA[:length]),
        thz.modem_receiver(waveform),
    )
    for silence in range(0, 1600, 83):
        assert before_the_end(receiver, np.append(np.zeros(silence), sent)) == DATA[:length]


def test_pdus_up_to_the_longest_come_back():
    payloads = [b"", b"a", DATA[:4097], DATA[:4096], DATA[:20]]
    graph, store = gr.top_block(), blocks.message_debug()
    source = pdu.pdu_remove(pmt.intern("nothing"))
    transmitter, receiver = thz.modem_pdu_transmitter("64qam-3/4"), thz.modem_receiver("auto")
    graph.msg_connect(source, "pdus", transmitter, "pdus")
    graph.connect(transmitter, receiver)
    graph.msg_connect(receiver, "pdus", store, "store")
    graph.start()
    for payload in payloads:
        vector = pmt.init_u8vector(len(payload), list(payload))
        source.message_port_pub(pmt.intern("pdus"), pmt.cons(pmt.PMT_NIL, vector))
    deadline = time.monotonic() + 20
    while store.num_messages() < 4 and time.monotonic() < deadline:
        time.sleep(0.01)
    graph.stop()
    graph.wait()
    got = [pmt.cdr(store.get_message(n)) for n in range(store.num_messages())]
    assert [bytes(pmt.u8vector_elements(x)) for x in got] == payloads[:2] + payloads[3:]


@pytest.mark.parametrize("max_items", [13, 10_000_000])
def test_each_burst_is_tagged_with_its_own_length(max_items):
    tags = [(n, key) for n in (0, 100, 1030) for key in ("packet_len", "tx_sob", "tx_eob")]
    bench = Bench(thz.modem_transmitter("16qam-1/2"), [np.zeros(1040, np.uint8)], tags=tags)
    found = [
        (t.offset, str(t.key), pmt.to_python(t.value)) for t in bench.run(max_items).sinks[0].tags()
    ]
    first = modem.Format2("16qam-1/2").burst_len
    assert sorted(found) == [
        tag
        for start, length in ((0, first), (first, 1200))
        for tag in (
            (start, "packet_len", length),
            (start, "tx_sob", True),
            (start + length - 1, "tx_eob", True),
        )
    ]


@pytest.mark.parametrize("good_before", [0, 1])
@pytest.mark.parametrize("after", [3, 12], ids=["the stream ends", "the claim ends"])
def test_a_false_length_swallows_no_burst(good_before, after):
    data, sent = bursts(modem.Format2("16qam-1/2"), good_before + after)
    samples = np.concatenate([*sent[:good_before], forged(), *sent[good_before:]])
    receiver = thz.modem_receiver("auto")
    received = samples + gaussian(len(samples), power=1e-3)
    assert receiver.process(received).tobytes() == data
    assert receiver.status()["damaged"] == 1


def test_false_lengths_cost_no_wait_and_no_decoding():
    good = reference.burst("qpsk-1/2", b"behind them")
    samples = np.concatenate([forged()] * 200 + [good])
    receiver = thz.modem_receiver("auto")
    assert before_the_end(receiver, samples) == b"behind them"
    assert len(receiver.process_all(samples)[1]) < 500


def test_a_good_burst_between_false_lengths_buys_them_little():
    samples = np.concatenate([reference.burst("qpsk-1/2", b"a"), forged()] * 150)
    data, symbols = thz.modem_receiver("auto").process_all(samples)
    assert data.tobytes() == b"a" * 150
    assert len(symbols) < len(samples) / 2


@pytest.mark.parametrize("fields", [{"version": 3}, {"number": 18}, {"length": 4097}])
def test_a_header_from_the_future_is_skipped_with_a_warning(fields):
    samples = np.append(forged(**fields), reference.burst("qpsk-1/2", b"next"))
    with pytest.warns(UserWarning, match="newer gr-thz"):
        assert before_the_end(thz.modem_receiver("auto"), samples) == b"next"


def test_a_header_that_names_another_waveform_costs_only_its_burst():
    good = reference.burst("qpsk-1/2", DATA[:200])
    samples = np.concatenate([forged(17, 200), good[540:], forged(4, 200), good[540:], good])
    receiver = thz.modem_receiver("auto")
    assert receiver.process(samples).tobytes() == DATA[:200]
    assert receiver.status()["damaged"] == 2


@pytest.mark.parametrize("waveform", [modem.Format2("16qam-3/4"), modem.Format2("im-1/2"), ONEBIT])
@pytest.mark.parametrize("damage", ["dropped", "nan", "silence", "overload", "header"])
def test_it_joins_mid_stream_and_loses_only_the_burst_that_was_hit(waveform, damage):
    data, sent = bursts(waveform, 6)
    length, size, sent = waveform.burst_len, waveform.payload_len, sent.ravel()
    hit = slice(int(3.2 * length), int(3.8 * length))
    if damage == "dropped":
        sent = np.delete(sent, hit)
    elif damage == "header":
        rate = waveform.samples_per_symbol or 2
        sent[3 * length :][150 * rate : 240 * rate] = gaussian(90 * rate, power=0.2)
    else:
        sent[hit] = {"nan": np.nan, "silence": 0, "overload": 1e6}[damage]
    receiver = thz.modem_receiver(waveform)
    assert (
        receiver.process(sent[length // 3 :]).tobytes() == data[size : 3 * size] + data[4 * size :]
    )
    assert (receiver.status()["missed"], receiver.status()["damaged"]) == (1, 1)


def test_an_overflow_in_a_burst_costs_only_that_one():
    data, sent = bursts(modem.Format2("16qam-1/2"), 3)
    samples = np.concatenate([sent[0], sent[1][:3000], sent[2]])
    tags = [(sent.shape[1] + 3000, "thz_overflow")]
    bench = Bench(thz.modem_receiver("auto"), [samples], tags=tags).run()
    assert bench.outputs()[0].tobytes() == data[:1024] + data[2048:]


def test_noise_gives_no_burst():
    receiver = thz.modem_receiver("auto")
    assert len(receiver.process(gaussian(2_000_000))) == 0
    assert receiver.status()["damaged"] == 0


def test_the_formats_do_not_see_each_other():
    for sender, name in (("qam", "auto"), ("16qam-1/2", "qam")):
        receiver = thz.modem_receiver(name)
        receiver.process(thz.modem_transmitter(sender).process(DATA[:2048]))
        assert (receiver.status()["packets"], receiver.status()["damaged"]) == (0, 0)


@pytest.mark.parametrize("waveform", [modem.Format2("16qam-1/2", payload_len=256), ONEBIT])
def test_the_bound_of_ideal_synchronisation(waveform):
    _, sent = bursts(waveform, 3)
    sent[1, sent.shape[1] // 3 :] = 0
    assert modem.ideal_sync_bound(waveform, sent).tolist() == [True, False, True]


@pytest.mark.parametrize(
    ("make", "name"),
    [
        (lambda: thz.modem_transmitter("16qam-7/8"), "waveform"),
        (lambda: modem.Format2("qam"), "name"),
        (lambda: modem.Format2(payload_len=4097), "payload_len"),
        (lambda: modem.Format2("qpsk-1/2", pulse=thz.onebit.Waveform()), "pulse"),
        (lambda: modem.Format2("onebit-1/2", 2), "samples_per_symbol"),
        (lambda: modem.Format2("onebit-1/2", 8, thz.onebit.Waveform(20)), "samples_per_symbol"),
        (lambda: thz.modem_receiver("auto", thz.onebit.matched_network()), "model"),
        (lambda: modem.training_burst("im-1/2"), "waveform"),
    ],
)
def test_a_bad_setting_is_named(make, name):
    with pytest.raises(ValueError, match=name):
        make()
