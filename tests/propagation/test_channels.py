import json

import numpy as np
import pytest
from gnuradio import thz
from gnuradio.thz.propagation import (
    PlanarArray,
    Radio,
    Room,
    absorption_db_per_km,
    link_budget,
    trace,
)

from support import gaussian
from support.flowgraph import Bench

QUIET = Radio(noise_figure_db=None)
LIGHT = 299_792_458


def response(block, count=2**14):
    """Over the inner 90 % of the band, at frequencies relative to the sample rate."""
    impulse = np.roll(np.eye(1, count)[0], count // 2)
    spectrum = np.fft.fft(np.roll(block.process(impulse), count // 2, axis=0), axis=0)
    inside = np.abs(np.fft.fftfreq(count)) <= 0.45
    return np.fft.fftfreq(count)[inside], spectrum[inside]


def test_table_2_of_forsch_gives_its_snr():
    assert link_budget(9, 20e9).snr_db == pytest.approx(5.67, abs=0.005)


@pytest.mark.parametrize(
    ("carrier", "distance"), [(300e9, 9), (322e9, 500), (550e9, 1), (183.31e9, 1000)]
)
def test_the_response_is_eq_1_across_the_band(carrier, distance):
    radio = Radio(carrier, 10, 30, 20, None)
    offsets, measured = response(thz.los_channel(distance, 20e9, radio, scale="physical"))
    f = carrier + 20e9 * offsets
    expected = (
        10**3
        * LIGHT
        / (4 * np.pi * f * distance)
        * 10 ** (-absorption_db_per_km(f) * distance / 20_000)
    )
    np.testing.assert_allclose(measured, expected, rtol=2e-3, atol=2e-5 * expected.max())


def test_the_carrier_phase_is_optional():
    x, turn = np.ones(500), np.exp(-2j * np.pi * 9 * 300e9 / LIGHT)
    assert thz.los_channel(9, 1e9, QUIET).process(x)[250] == pytest.approx(1, abs=1e-4)
    assert thz.los_channel(9, 1e9, QUIET, carrier_phase=True).process(x)[250] == pytest.approx(
        turn, abs=1e-4
    )


@pytest.mark.parametrize(("scale", "signal_db"), [("unit", 0), ("physical", -50.32)])
def test_both_scales_give_the_budgets_snr(scale, signal_db):
    y = thz.los_channel(9, 20e9, scale=scale, seed=0).process(np.ones(400_000))
    assert 20 * np.log10(abs(y.mean())) == pytest.approx(signal_db, abs=0.03)
    assert 10 * np.log10(abs(y.mean()) ** 2 / y.var()) == pytest.approx(5.67, abs=0.04)


def test_setters_change_the_budget_and_a_refused_one_changes_nothing():
    block = thz.los_channel(9, 20e9)
    block.set_distance_m(4.5)
    block.set_rx_pointing_deg(5)
    with pytest.raises(ValueError, match="distance_m"):
        block.set_distance_m(-1)
    pointing_db = 10 * np.log10(np.e) * 10**1.89 * np.radians(5) ** 2 / 4
    assert block.budget().snr_db == pytest.approx(5.67 + 6.02 + 0.024 - pointing_db, abs=0.01)
    assert block.process(np.zeros(400_000)).var() == pytest.approx(
        10 ** (-block.budget().snr_db / 10), rel=0.01
    )


def test_changing_the_filter_while_running_loses_no_sample():
    block = thz.los_channel(1, 20e9, Radio(322e9, noise_figure_db=None))
    bench = Bench(block, [np.ones(400_000, np.complex64)])
    bench.graph.start(20)
    for turn in range(20):
        block.set_distance_m((1, 3000)[turn % 2])
    bench.graph.wait()
    (y,) = bench.outputs()
    assert len(y) == 400_000
    assert np.median(abs(y - 1)) < 2e-3


def room_paths(radio=QUIET, **options):
    return trace(
        Room((4, 5, 3), roughness_m=1e-4),
        (1, 1, 2),
        (3, 4, 1),
        radio,
        PlanarArray(3, 2),
        patch_m=1,
        **options,
    )


def test_the_room_channel_is_the_sum_of_its_rays():
    paths = room_paths(Radio(tx_gain_dbi=3, rx_gain_dbi=3, noise_figure_db=None))
    offsets, measured = response(thz.room_channel(paths, 10e9, scale="physical"))
    offsets, measured = offsets[::37, None, None], measured[::37]
    f = 300e9 + 10e9 * offsets
    shape = (
        300e9
        / f
        * 10 ** ((absorption_db_per_km(300e9) - absorption_db_per_km(f)) * paths.lengths_m / 20_000)
    )
    turns = np.exp(-2j * np.pi * 10e9 * offsets * (paths.delays_s - paths.delays_s[0]))
    expected = 10 ** (13 / 20) * np.sum(paths.gains * shape * turns, axis=1)
    np.testing.assert_allclose(measured, expected, rtol=0, atol=2e-3 * abs(expected).max())


def test_with_a_rolloff_the_taps_are_raised_cosine_pulses():
    paths = room_paths(Radio(tx_gain_dbi=0, rx_gain_dbi=0, noise_figure_db=None), order=1)
    block = thz.room_channel(paths, 1e9, rolloff=0.25)
    t = np.arange(-50, 100)[:, None, None] - 1e9 * (paths.delays_s - paths.delays_s[0]) + 1e-9
    pulses = np.sinc(t) * np.cos(np.pi * 0.25 * t) / (1 - (0.5 * t) ** 2)
    expected = np.sum(pulses * paths.gains, axis=1) * block.direct_gains() / paths.gains[0]
    np.testing.assert_allclose(block.process(np.eye(1, 150, 50)[0]), expected, atol=5e-3)


def test_each_antenna_has_unit_power_and_its_own_noise():
    assert np.mean(
        abs(thz.room_channel(room_paths(), 1e9).process(gaussian(100_000))) ** 2
    ) == pytest.approx(1, rel=0.05)
    block = thz.room_channel(room_paths(Radio()), 1e9, seed=0)
    covariance = np.cov(block.process(np.zeros(100_000)).T)
    np.testing.assert_allclose(
        covariance / block.noise_power(), np.eye(6), atol=4.5 / np.sqrt(100_000)
    )


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: thz.los_channel(1, 20e9, Radio(995e9)), "edge of the band.*above the 1 THz"),
        (lambda: thz.los_channel(1000, 1e6, Radio(557e9)), "the SNR would be"),
        (
            lambda: thz.los_channel(20, 40e9, Radio(557e9), scale="physical"),
            "in an absorption line",
        ),
        (
            lambda: thz.room_channel(
                trace(Room((900, 900, 9)), (1, 1, 1), (2, 2, 2), array=PlanarArray(64)), 1e11
            ),
            "the echoes span",
        ),
    ],
)
def test_a_link_past_the_limits_is_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.parametrize(
    "options",
    [
        (),
        ("--frequency", "300GHz", "--distance", "900cm"),
        ("--frequency", "0.3 THz", "--tx-power", "19.95mW"),
        ("--frequency", "0,3", "thz", "--tx-power", "-17dBW"),
        ("--frequency", "300e9", "--bandwidth", "20,000,000 kHz", "--temperature", "288.15K"),
        ("--humidity", "58.3%", "--pressure", "102.3kPa", "--temperature", "59°F"),
        ("--humidity", "7.5 g/m³"),
    ],
    ids=" ".join,
)
def test_the_command_takes_values_as_people_type_them(command, tmp_path, options):
    status, printed, _ = command("link-budget", *options, "--plot", tmp_path / "loss.svg", "--json")
    assert status == 0
    assert json.loads(printed)["snr_db"] == pytest.approx(5.67, abs=0.005)
    assert "<svg" in (tmp_path / "loss.svg").read_text()


def test_the_command_prints_a_table(command, tmp_path):
    lines = command("link-budget", "--plot", tmp_path / "loss.png")[1].splitlines()
    assert ["=", "SNR", "5.67", "dB"] in [line.split() for line in lines]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--frequency", "300"), "--frequency is 300 Hz"),
        (("--frequency", "1.5THz"), "above the 1 THz"),
        (("--frequency", "1,500 GHz"), "ambiguous"),
        (("--bandwidth", "20"), "has no unit"),
        (("--frequency", "10GHz", "--bandwidth", "100GHz"), "less than twice"),
        (("--distance", "2mm"), "more would arrive than is sent"),
        (("--distance", "9 parsec"), "--distance must be a number, with a unit from m, km"),
        (("--humidity", "50"), "needs its unit"),
        (("--tx-power", "-1mW"), "--tx-power must be"),
    ],
)
def test_the_command_names_what_is_wrong(command, tmp_path, options, message):
    status, printed, errors = command("link-budget", *options, "--plot", tmp_path / "loss.png")
    assert (status, printed, message in errors, list(tmp_path.iterdir())) == (2, "", True, [])
