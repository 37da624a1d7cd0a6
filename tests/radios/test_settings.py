"""What the blocks ask of a radio, what they refuse, and what they read back."""

import numpy as np
import pytest

from support import gaussian
from support.on_air import each_receiver, each_transmitter, ended, run_program
from support.radios import STAND_INS

FLAWS = "wrong_antenna", "narrow_bandwidth", "least_gain"


@pytest.mark.parametrize(
    ("name", "kind", "frequency"),
    [
        (name, kind, frequency)
        for name, each in STAND_INS.items()
        for kind in ("source", "sink")[: 1 + each.transmits]
        for frequency in ((1e9, 2.4e9) if name == "lime" else (1e9,))
    ],
)
def test_the_defaults_are_sound_and_are_read_back(tmp_path, name, kind, frequency):
    bench = STAND_INS[name].setup(tmp_path)
    use = "listen(radio, 1000)" if kind == "source" else "send(radio, [0.5])"
    program = (
        f"radio = thz.radio_{kind}(address, 2e6, {frequency}); {use}; result = radio.settings()"
    )
    settings, log = run_program(bench, program), bench.log()
    assert [flaw for flaw in FLAWS if log.get(flaw)] == []
    assert not log.get("agc")
    read_back = settings["sample_rate"], settings["tuning_hz"]
    assert read_back == pytest.approx((log["rate"], log["frequency"]), abs=1)
    assert (log["rate"], log["frequency"]) == pytest.approx((2e6, frequency), abs=100)


@each_transmitter
def test_302_ghz_with_no_converter_is_refused_and_sends_nothing(start, tmp_path, name):
    bench = STAND_INS[name].setup(tmp_path)
    (tmp_path / "in").write_bytes(b"x")
    radio = "--device", bench.address, "--rate", "2M", "--frequency", "302GHz"
    status, errors = ended(start(bench, "tx", "in", "--waveform", "im", *radio))
    line = errors.splitlines()[-1]
    assert (status, "302 GHz" in line, "Hz to " in line, "--converter" in line) == (2, *[True] * 3)
    assert (bench.air().stat().st_size, bench.log().get("streaming", 0)) == (0, 0)


@each_receiver
def test_what_a_radio_cannot_do_is_refused_with_what_it_can(tmp_path, name):
    program = """
        good = {"sample_rate": 2e6, "frequency_hz": 1e9}
        result = [
            refusal(thz.radio_source, address, **good | change)
            for change in (
                {"sample_rate": 1e9}, {"gain_db": 150}, {"antenna": "dish"}, {"bandwidth_hz": 1e9},
                {"clock_source": "sundial"}, {"channel": 5}, {"converter_hz": 300e9},
                {"lo_offset_hz": 1e6},
            )
        ]
    """
    expected = (
        "S/s, and the device can",
        "dB to ",
        "'dish', and the device has only",
        "filters of",
    )
    expected += ("the device", "channel must be from 0 to", "the IF is 299 GHz", "half the sample")
    messages = run_program(STAND_INS[name].setup(tmp_path), program)
    assert [
        (x, part) for x, part in zip(messages, expected, strict=True) if part not in str(x)
    ] == []


@pytest.mark.parametrize(
    ("name", "call", "message"),
    [
        ("plutosdr", "radio_sink, address, 2e6, 5e9", "did not tune to 5 GHz"),
        ("rtlsdr", "radio_sink, address, 2e6, 1e9", "cannot transmit"),
        ("rtlsdr", "radio_source, address, 2e6, 1e9, dc_removal=True", "has no DC removal"),
        ("hackrf", "radio_source, address, 2e6, 1e9, agc=True", "has no AGC"),
        ("hackrf", "radio_source, address, 2e6, 1e9, clock_source='external'", "the internal one"),
        ("lime", "radio_source, address, 2e6", "needs its sample_rate and its frequency_hz"),
    ],
)
def test_a_radios_own_limits(tmp_path, name, call, message):
    bench = STAND_INS[name].setup(tmp_path, **{"unlocked": True} if name == "hackrf" else {})
    assert message in run_program(bench, f"result = refusal(thz.{call})")


def test_the_pluto_takes_a_wider_filter_than_it_lists(tmp_path):
    bench = STAND_INS["plutosdr"].setup(tmp_path)
    run_program(bench, "thz.radio_source(address, 20e6, 1e9)")
    assert bench.log()["bandwidth"] == 20e6


def test_a_half_duplex_radio_takes_one_block_at_a_time(tmp_path):
    program = """
        source = thz.radio_source(address, 2e6, 1e9)
        result = [refusal(thz.radio_sink, address, 2e6, 1e9)]
        del source
        result.append(refusal(thz.radio_sink, address, 2e6, 1e9))
    """
    busy, free = run_program(STAND_INS["hackrf"].setup(tmp_path), program)
    assert ("half duplex" in busy, free) == (True, None)


def test_a_rounded_rate_is_reported(tmp_path):
    bench = STAND_INS["rtlsdr"].setup(tmp_path)
    program = """
        with warnings.catch_warnings(record=True) as caught:
            radio = thz.radio_source(address, 1_234_567.8, 1e9)
        result = [str(each.message) for each in caught], radio.settings()["sample_rate"]
    """
    (warning,), rate = run_program(bench, program)
    assert "rounded the sample rate" in warning
    assert (rate, abs(rate - 1_234_567.8) > 0.5) == (
        pytest.approx(bench.log()["rate"], abs=1),
        True,
    )


@pytest.mark.parametrize(("name", "reference"), [("lime", "external"), ("bladerf", "ref_in")])
def test_options_and_setters_reach_the_hardware(tmp_path, name, reference):
    bench = STAND_INS[name].setup(tmp_path)
    program = """
        radio = thz.radio_source(address, 2e6, 1e9, bandwidth_hz=5e6, clock_source="external")
        radio.set_gain_db(12)
        radio.set_frequency_hz(1.2e9)
        refused = [refusal(radio.set_frequency_hz, 302e9), refusal(radio.set_gain_db, 150)]
        tags = {str(tag.key): pmt.to_python(tag.value) for tag in listen(radio, 1000).tags()}
        result = all(refused), tags
    """
    tags = pytest.approx({"rx_freq": 1.2e9, "rx_rate": 2e6}, abs=100)
    assert run_program(bench, program) == (True, tags)
    wanted = {
        "gain": 12,
        "frequency": 1.2e9,
        "bandwidth": 5e6,
    }
    assert bench.log()["clock_source"] == reference
    assert {key: bench.log()[key] for key in wanted} == pytest.approx(wanted, rel=1e-7)


def test_the_antenna_may_stand_in_the_address_and_the_channel_is_any(tmp_path):
    bench = STAND_INS["lime"].setup(tmp_path)
    run_program(
        bench, "send(thz.radio_sink(address + ',antenna=BAND2', 2e6, 1e9, channel=1), [0.5])"
    )
    assert bench.log()["antenna.1"] == "BAND2"
    assert (bench.air(0).stat().st_size, np.fromfile(bench.air(1), np.complex64).max() > 0.4) == (
        0,
        True,
    )


@pytest.mark.parametrize("name", ["lime", "bladerf"])
def test_several_channels_come_as_vectors(tmp_path, name):
    bench = STAND_INS[name].setup(tmp_path, dc=0)
    sent = gaussian(20_000, power=0.02).reshape(-1, 2)
    for channel in 0, 1:
        sent[:, channel].tofile(bench.air(channel))
    program = """
        sink = listen(thz.radio_source(address, 2e6, 1e9, channel=[0, 1]), 10_000, 2)
        np.array(sink.data(), np.complex64).tofile("heard")
    """
    run_program(bench, program)
    np.testing.assert_allclose(
        np.fromfile(tmp_path / "heard", np.complex64), sent.ravel(), atol=0.01
    )
