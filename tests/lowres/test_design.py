import json

import pytest
from gnuradio.thz import lowres
from gnuradio.thz.experiments.papers import indoor

from support import assert_rate


@pytest.mark.parametrize(
    ("order", "bits", "branches", "papers", "snr_db"),
    [
        (16, 1, 64, 4.5e-7, 13.2),
        (36, 1, 64, 1.03e-2, 9.8),
        (64, 1, 64, 0.104, 7.6),
        (64, 2, 32, 3.2e-4, 29),
    ],
)
def test_the_search_does_as_well_as_the_papers_constellations(
    order, bits, branches, papers, snr_db
):
    found = lowres.optimize_constellation(order, bits, branches)
    assert (
        lowres.symbol_error_rate(found.levels, bits, found.step, branches, found.snr_db)
        == found.ser
        <= papers
    )
    assert found.snr_db < snr_db + 1


def test_with_enough_cells_the_search_finds_the_least_snr_for_the_target():
    found = lowres.optimize_constellation(16, 3, 16, target_ser=1e-6)
    assert found.ser < 1.01e-6 < lowres.symbol_error_rate([1, 3], 3, 1, 16, found.snr_db)


@pytest.mark.parametrize(
    ("link", "best_db", "floor"),
    [
        (([1, 3], 1, 2, 64), 5.6, 9.84e-4),
        (([1, 3, 5, 7], 1, 2, 64), 3.9, 0.2385),
        (([1, 3, 5, 7], 2, 4, 32), 12.2, 1.06e-2),
    ],
)
def test_the_best_dither_leaves_the_papers_snr(link, best_db, floor):
    power, left_db = lowres.best_dither(*link, 25)
    assert left_db == pytest.approx(best_db, abs=0.1)
    assert lowres.symbol_error_rate(*link, left_db) <= floor
    assert power + lowres.noise_power(link[0], 25) == pytest.approx(
        lowres.noise_power(link[0], left_db)
    )
    assert lowres.best_dither(*link, -3) == (0, -3)


@pytest.mark.parametrize(
    ("levels", "branches"), [([1, 3], 64), ([1, 3, 5, 7], 64), ([1, 3.3, 12], 7), ([1, 3], 1)]
)
def test_staggered_thresholds_are_never_worse_than_plain_ones(levels, branches):
    for snr_db in (-30, *range(-10, 21, 2), 40, 80):
        offsets = lowres.staggered_offsets(levels, branches, snr_db)
        staggered = lowres.symbol_error_rate(levels, 1, 2, branches, snr_db, "no_filter", offsets)
        assert staggered <= lowres.symbol_error_rate(levels, 1, 2, branches, snr_db) * (1 + 1e-9)


def test_many_branches_are_staggered_only_where_it_helps():
    assert not lowres.staggered_offsets([1, 3, 5, 7], 1024, -15).any()
    assert set(lowres.staggered_offsets([1, 3, 5, 7], 1024, 25).round(1)) == {
        -6,
        -4,
        -2,
        0,
        2,
        4,
        6,
    }


def test_the_power_model_is_eq_6():
    assert lowres.adc_power(1, 64) == lowres.adc_power(2, 32) == lowres.adc_power(3, 16) == 128
    assert lowres.adc_power(9, 4, 1e6, 1e-15, zeta=2, nu=1) == pytest.approx(
        1e-15 * 4 * 2**18 * 1e6
    )


@pytest.mark.parametrize(
    ("order", "snr_db", "bits"), [(16, 0, 1), (16, 6, 2), (64, -2, 1), (64, 7, 2), (64, 14, 3)]
)
def test_the_best_converters_are_those_of_the_papers_figures_6_and_8(order, snr_db, bits):
    levels = lowres.uniform_levels(order)
    choices = lowres.compare_converters(levels, snr_db, 128)
    assert (choices[0].bits, choices[0].branches) == (bits, 128 // 2**bits)
    for each in choices:
        assert each.ser <= lowres.symbol_error_rate(
            levels, each.bits, 4 * len(levels) / 2**each.bits, each.branches, snr_db
        )


def test_the_command_takes_a_budget_in_watts(command, tmp_path):
    watts = ("--budget", "128 mW", "--figure-of-merit", "1e-21", "--sample-rate", "1GHz")
    status, printed, _ = command(
        "design", "--snr", "-1dB", *watts, "--optimize", "--plot", tmp_path / "d.png", "--json"
    )
    result = json.loads(printed)
    assert (status, result["converters"][0]["branches"], (tmp_path / "d.png").exists()) == (
        0,
        64,
        True,
    )
    assert result["optimized"]["ser"] < 4.5e-7


@pytest.mark.parametrize(
    ("options", "status", "text"),
    [
        ((), 0, "best first"),
        (("--order", "32"), 2, "square QAM"),
        (("--budget", "1"), 2, "budget must be"),
        (("--budget", "2W"), 2, "needs --figure-of-merit"),
    ],
)
def test_the_command_prints_a_table_or_a_reason(command, tmp_path, options, status, text):
    result = command("design", *options, "--plot", tmp_path / "d.png")
    assert (result[0], text in result[1] + result[2]) == (status, True)


def rates_in_the_room(distances, room):
    return {
        (p.distance_m, p.bits, p.dither, p.estimate_error): p.errors / p.symbols
        for distance in distances
        for p in indoor.measure(distance, 20_000, [16], room)
    }


def test_between_walls_dither_holds_the_rate_and_one_bit_wins_far_away():
    rate = rates_in_the_room((3, 9, 17), indoor.WALLS_ONLY)
    for distance in (3, 9):
        assert_rate(rate[distance, 1, True, 0], 60_000, 9.84e-4)
        assert rate[distance, 2, True, 0] < rate[distance, 1, True, 0]
    assert rate[3, 1, False, 0] > 0.1
    assert 4 * rate[17, 1, True, 0] < 2 * rate[17, 2, True, 0] < rate[17, 3, True, 0]
    assert_rate(rate[17, 1, True, 1e-3], 60_000, rate[17, 1, True, 0], 60_000)
    assert rate[3, 1, True, 5e-2] > 2 * rate[3, 1, True, 0]


def test_an_echo_from_the_ceiling_breaks_the_flat_channel():
    rate = rates_in_the_room((3, 9), indoor.ALL_SURFACES)
    assert_rate(rate[3, 1, True, 0], 60_000, 9.84e-4)
    assert rate[9, 1, True, 0] > 0.1


def test_a_budget_is_kept_and_used_whatever_the_power_model():
    def overhead(bits, branches):
        return 50 + branches**2 * 2**bits

    for each in lowres.compare_converters([1, 3], 5, 128, overhead):
        assert each.power <= 128 < overhead(each.bits, each.branches + 1)


def test_the_searches_reach_as_far_as_uneven_levels_need():
    choices = lowres.compare_converters([1, 8], 13.2, 128)
    two_bits = next(each for each in choices if each.bits == 2)
    assert two_bits.ser <= 1.01 * lowres.symbol_error_rate([1, 8], 2, 1.24, 32, 13.2)
    assert lowres.best_dither([1, 3000], 1, 2, 64, 80)[1] > 62
