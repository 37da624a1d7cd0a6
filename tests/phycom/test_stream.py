import warnings
from dataclasses import replace

import numpy as np
import pytest
from gnuradio import thz
from gnuradio.thz import layers, phycom
from scipy.signal import lfilter

from support import coding, gaussian, random_indices
from support.flowgraph import Bench

FIRST = phycom.Scenario()
STACK = [layers.Dc(), layers.Iq(), layers.Cfo(), layers.InverseFir(4)]


def through_channel(sent, noise_power=1e-4, taps=(1, 0.3j, -0.1), **hardware):
    hardware = {"phase": 2, "frequency_offset": 0.003, "rx_dc_offset": 0.2} | hardware
    mixer = thz.IqMismatch.receiver(1.2, 5)
    return thz.impairments(noise_power=noise_power, rx_iq=mixer, seed=1, **hardware).process(
        lfilter(taps, 1, sent)
    )


@pytest.mark.parametrize(
    "constellation", ["bpsk", "8psk", "32qam", 10 * thz.constellation("64qam")]
)
@pytest.mark.parametrize(
    "positions",
    [
        "preamble",
        "periodic",
        np.arange(299, 259, -1),
        np.random.default_rng(0).permutation(300)[:40],
    ],
)
def test_any_constellation_and_any_pilots_from_framer_to_deframer(constellation, positions):
    frame = 300, phycom.known_symbols(40, constellation), positions, constellation
    order = len(phycom.frame.points_of(constellation))
    data = random_indices(5 * 260, order)
    received = through_channel(thz.phycom_framer(*frame).process(data))
    equalized = thz.phycom_equalizer(STACK, *frame).process(received)
    indices, soft, _ = thz.phycom_deframer(*frame).process_all(equalized)
    np.testing.assert_array_equal(indices, data)
    bits = np.unpackbits(data[:, None], axis=1)[:, -round(np.log2(order)) :]
    np.testing.assert_array_equal(soft > 0, bits.ravel())


@pytest.mark.parametrize("gain", [1e-9, 1e-3j, 1e9])
def test_any_gain_and_an_inverted_spectrum(gain):
    run = FIRST.simulate(4, 30, True, seed=1)
    assert run.mse(run.equalizer(FIRST.layers()).process(gain * run.received.conj())) < 0.002


def test_it_publishes_the_channel():
    run = replace(FIRST, frequency_offset=0.01).simulate(4, 40, True, seed=2)
    equalizer = run.equalizer(FIRST.layers())
    assert equalizer.estimate() is None
    messages = Bench(equalizer, [run.received]).run().messages("estimate")
    found = equalizer.estimate()
    assert [each["frames"] for each in messages] == [1, 2, 3, 4]
    assert messages[-1].keys() == found.keys()
    assert (found["locked"], found["restarts"]) == (True, 0)
    assert found["frequency_offset"] == pytest.approx(0.01, abs=2e-6)
    assert found["image_rejection_db"] == pytest.approx(FIRST.rx_iq.image_rejection_db, abs=0.05)
    assert found["error_power"] == pytest.approx(1.75e-4, rel=0.2)
    taps = np.array(FIRST.taps)
    np.testing.assert_allclose(messages[-1]["taps"] / found["taps"][0], taps / taps[0], atol=3e-3)
    assert found["iterations"] < messages[0]["iterations"] / 3


@pytest.mark.parametrize("change", ["phase", "channel", "noise", "nan"])
def test_it_notices_a_change_and_starts_again(change):
    run = FIRST.simulate(12, 30, True, seed=3)
    received = run.received.copy()
    if change == "phase":
        received[2500:] *= -3
    elif change == "channel":
        received[2500:] = through_channel(run.sent.ravel(), rx_dc_offset=0)[2500:]
    else:
        received[1200:2300] = gaussian(1100) if change == "noise" else np.nan
    equalizer = run.equalizer(FIRST.layers())
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        wrong = run.wrong(equalizer.process(received))
    assert not wrong[5:].any()
    assert len(caught) == (change in ("noise", "nan"))
    assert equalizer.estimate()["restarts"] >= (change == "channel")


def test_decisions_alone_follow_a_drifting_channel_for_long():
    pilots, data = phycom.known_symbols(100), random_indices(300_000, 16)
    sent = np.hstack([pilots, thz.constellation("16qam")[data]])
    received = through_channel(sent, 1e-3, oscillator=thz.oscillators.RandomWalk(0.3))
    stack = [*STACK[:3], layers.Phase(16), STACK[3]]
    equalizer = thz.phycom_equalizer(stack, 1000, pilots, "preamble", "16qam", repeat_pilots=False)
    pieces = equalizer.process_chunks(np.array_split(received, 7))
    assert np.abs(np.hstack(list(pieces)) - sent).max() < 0.2


@pytest.mark.parametrize("method", phycom.equalizer.METHODS)
def test_pilots_that_do_not_match_get_a_message(method):
    run = FIRST.simulate(20, 30, seed=4)
    equalizer = thz.phycom_equalizer(
        FIRST.layers(), 500, phycom.known_symbols(50), "preamble", "16qam", method
    )
    with pytest.warns(UserWarning, match="pilots do not match"):
        equalizer.process(run.received)
    assert equalizer.estimate()["lost_frames"] == 20


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"pilots": np.ones(10)}, "too few pilots: these layers need at least 11"),
        ({"pilot_positions": [1, 2]}, "has 2 values, but pilots has 50"),
        ({"pilot_positions": np.arange(50) * 11}, "from 0 to 499"),
        ({"pilot_positions": np.arange(50) // 2}, "different"),
        ({"constellation": [1, 1]}, "different points"),
        ({"pilots": np.resize([1 + 1j, -1 - 1j], 50)}, "lie on one line"),
        ({"layers": []}, "layers"),
        ({"repeat_pilots": False, "continuous": False}, "repeat_pilots"),
        ({"layers": [layers.Phase(512)], "frame_len": 65536}, "frame_len times"),
    ],
)
def test_what_cannot_work_is_refused(changes, cause):
    arguments = {
        "layers": FIRST.layers(),
        "frame_len": 500,
        "pilots": phycom.known_symbols(50),
        "pilot_positions": "preamble",
        "constellation": "16qam",
    }
    with pytest.raises(ValueError, match=cause):
        thz.phycom_equalizer(**arguments | changes)


def test_soft_bits_decode_better_than_hard_ones():
    message, frame = random_indices(20_000, 2), (500, phycom.known_symbols(50), "preamble", "16qam")
    coded = coding.encode(message)
    sent = thz.phycom_framer(*frame).process(coded.reshape(-1, 4) @ [8, 4, 2, 1])
    soft = thz.phycom_deframer(*frame).process_all(sent + gaussian(len(sent), power=0.13))[1]
    from_hard, from_soft = (
        np.sum(coding.decode(each, len(message)) != message) for each in (np.sign(soft), soft / 6)
    )
    assert from_soft < from_hard / 4


@pytest.mark.filterwarnings("ignore:a frame did not lock")
def test_short_frames_of_noise_do_not_lock():
    frame = 64, phycom.known_symbols(16), "preamble", "16qam"
    equalizer = thz.phycom_equalizer(FIRST.layers(), *frame)
    equalizer.process(gaussian(64 * 200))
    assert equalizer.estimate()["lost_frames"] >= 198


def test_a_frozen_phase_holds_in_every_frame_and_the_reported_one_is_at_the_start():
    frame = 500, phycom.known_symbols(50), "preamble", "16qam"
    sent = thz.phycom_framer(*frame).process(random_indices(4 * 450, 16))
    ramps = np.exp(1j * np.tile(np.linspace(0, 1, 500), 4))
    stack = [layers.Phase([0, 1], frozen=True), layers.Iq()]
    np.testing.assert_allclose(
        thz.phycom_equalizer(stack, *frame).process(sent * ramps), sent, atol=1e-3
    )
    equalizer = thz.phycom_equalizer(STACK, *frame)
    equalizer.process(sent[:500] * np.exp(0.7j + 0.6j * np.arange(500)))
    assert equalizer.estimate()["phase"] == pytest.approx(0.7, abs=0.01)


@pytest.mark.parametrize("continuous", [True, False])
def test_a_wandering_phase_does_not_slip_where_many_decisions_are_wrong(simd_target, continuous):
    frame = 1000, phycom.known_symbols(50, "64qam"), "preamble", "64qam"
    sent = thz.phycom_framer(*frame).process(random_indices(6 * 950, 64))
    walk = np.cumsum(np.random.default_rng(0).normal(0.002, np.radians(0.3), len(sent)))
    received = sent * np.exp(1j * walk) + gaussian(len(sent), power=0.01)
    stack = [layers.Cfo(), layers.Phase(16), layers.InverseFir(2)]
    symbols = thz.phycom_equalizer(stack, *frame, continuous=continuous).process(received)
    # A slip by a point over 100 symbols would add half the noise, and chance adds up to an eighth.
    assert np.mean(np.abs(symbols - sent).reshape(6, -1) ** 2, axis=1).max() < 0.0125


def test_pilots_that_are_nearly_even_do_not_take_an_alias_for_the_frequency():
    frame = 1422, phycom.known_symbols(50), "periodic", "16qam"
    sent = thz.phycom_framer(*frame).process(random_indices(20 * 1372, 16))
    received = sent + gaussian(len(sent), power=0.03)
    stack = [layers.Cfo(), layers.InverseFir(1)]
    equalizer = thz.phycom_equalizer(stack, *frame, "supervised", continuous=False)
    assert np.mean(np.abs(equalizer.process(received) - sent) ** 2) < 0.033
