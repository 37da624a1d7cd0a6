"""Format 2's PSK and QAM through the faults of terahertz hardware, from a channel of its own."""

from functools import cache

import numpy as np
import pytest
from gnuradio import thz
from scipy import signal

from reference.thz_channel import Channel
from support import gaussian

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

PAYLOAD = np.random.default_rng(0).bytes(1024)
OFFSETS = {"offset": 0.1, "clock_ppm": 100}
EVERYTHING = Channel(
    18,
    offset=0.3,
    clock_ppm=100,
    walk_deg=3,
    echo_db=-6,
    backoff_db=3,
    tx_image_db=-26,
    rx_image_db=-26,
    impulse_db=43,
)


@cache
def burst_of(name):
    return thz.modem_transmitter(name).process(PAYLOAD)


def received(samples):
    """The count of right packets, and the receiver's status."""
    receiver = thz.modem_receiver("auto")
    data = bytes(receiver.process(samples))
    assert data == PAYLOAD * (len(data) // len(PAYLOAD))
    return len(data) // len(PAYLOAD), receiver.status()


def through(channel, name, count):
    return received(channel.send([burst_of(name)] * count))


def linear_mmse_db(esn0_db, echo_db):
    """The EVM of an endless unbiased MMSE equaliser, for an echo a whole number of symbols late."""
    echo = 10 ** (echo_db / 20)
    power = np.abs(1 + echo * np.exp(2j * np.pi * np.arange(256) / 256)) ** 2 / (1 + echo**2)
    error = np.mean(1 / (1 + 10 ** (esn0_db / 10) * power))
    return 10 * np.log10(error / (1 - error))


@pytest.mark.parametrize(
    ("name", "esn0_db", "faults"),
    [
        ("qpsk-1/2", 2.5, {}),
        ("16qam-1/2", 7.9, {}),
        ("16qam-3/4", 11.7, {}),
        ("64qam-5/6", 19, {}),
        ("16qam-1/2", 11, {"walk_deg": 5}),
        ("qpsk-1/2", 6.5, {"walk_deg": 8}),
        ("16qam-1/2", 12.5, {"echo_db": -6}),
        ("16qam-1/2", 12.5, {"echo_db": 6}),
        ("256qam-5/6", 27, {"tx_image_db": -18}),
    ],
)
def test_at_most_one_packet_in_ten_is_lost(name, esn0_db, faults):
    assert through(Channel(esn0_db, **OFFSETS, **faults), name, 10)[0] >= 9


def test_all_faults_at_once_on_every_instruction_set(simd_target):
    assert through(EVERYTHING, "16qam-1/2", 6)[0] == 6


# The tolerance is three deviations of a noise that is measured at 600 known symbols.
@pytest.mark.parametrize("esn0_db", [9, 20, 35])
def test_a_flat_channel_keeps_its_evm(esn0_db):
    _, status = through(Channel(esn0_db, **OFFSETS), "16qam-1/2", 1)
    assert status["evm_db"] == pytest.approx(-esn0_db, abs=0.75)


@pytest.mark.parametrize("delay", [1, 3, 16])
def test_an_echo_costs_what_it_costs_the_ideal_equalizer(delay):
    _, status = through(Channel(16, **OFFSETS, echo_db=-6, echo_delay=delay), "16qam-1/2", 1)
    assert status["evm_db"] == pytest.approx(linear_mmse_db(16, -6), abs=0.75)


@pytest.mark.parametrize("delay", [1, 1.2])
def test_an_echo_that_fades_the_edges_of_the_band_does_not_mislead_the_timing(delay):
    channel = Channel(12.5, **OFFSETS, echo_db=-6, echo_delay=delay, echo_phase=0)
    count, status = through(channel, "16qam-1/2", 4)
    assert count == 4
    assert status["evm_db"] < linear_mmse_db(12.5, -6) + 1


def test_feedback_decodes_what_no_linear_equalizer_could():
    least_db = 17.6  # Below this, most packets of 64qam-5/6 are lost in white noise.
    assert -linear_mmse_db(19.5, -6) < least_db - 0.2
    assert through(Channel(19.5, **OFFSETS, echo_db=-6, echo_delay=5), "64qam-5/6", 10)[0] >= 9


@pytest.mark.parametrize(
    ("channel", "fast_enough"),
    [
        (Channel(14.5), ["16qam-5/6"]),
        (Channel(20, echo_db=-6, echo_delay=7), ["64qam-2/3", "64qam-3/4"]),
        (Channel(20, walk_deg=5), ["16qam-5/6", "64qam-2/3"]),
    ],
)
def test_the_link_bears_the_best_waveform(channel, fast_enough):
    best = through(channel, "qpsk-1/2", 1)[1]["best_waveform"]
    assert best in fast_enough
    assert through(channel, best, 4)[0] == 4


@pytest.mark.parametrize("value", [np.nan, np.inf, 1e12, 0])
def test_a_ruined_body_leaves_the_next_burst_whole(value):
    samples = Channel(14, echo_db=-6).send([burst_of("16qam-1/2")] * 2)
    samples[1500:8000] = value
    count, status = received(samples)
    assert (count, status["damaged"]) == (1, 1)
    assert status["evm_db"] < -10


@pytest.mark.parametrize(("taps", "cutoff"), [(21, 0.9), (63, 0.85)])
def test_an_impulse_in_the_preamble_that_rings_in_the_radios_filter(taps, cutoff):
    sent = np.tile(burst_of("16qam-1/2"), (16, 1))
    power = np.mean(np.abs(sent) ** 2)
    samples = sent + 0.5 * np.roll(sent, 9)
    samples[np.arange(16), 40 + 15 * np.arange(16)] += np.sqrt(power * 10**4.3)
    samples = samples.ravel() + gaussian(samples.size, power=2 * power / 10**1.8)
    assert received(signal.lfilter(signal.firwin(taps, cutoff), 1, samples))[0] == 16
