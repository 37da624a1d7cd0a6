import itertools

import numpy as np
import pytest
from gnuradio.thz import lowres
from scipy.optimize import brentq

from reference import lowres as reference

RULES = ("ml", "clt", "min_distance", "no_filter")
# From an independent model: the arguments, and the rates of the first three rules.
EXACT = [
    (([1, 3], 1, 2, 64, 0), ("1.6034e-02", "1.7313e-02", "2.4000e-02")),
    (([1, 3], 1, 2, 64, 5.6), ("9.8373e-04", "4.9461e-03", "2.0709e-02")),
    (([1, 3], 2, 2, 32, 2), ("6.6824e-03", "6.6824e-03", "1.1010e-02")),
    (([1, 3], 3, 1, 16, 5), ("3.4782e-03", "3.5680e-03", "4.5092e-03")),
    (([1, 3, 5, 7], 2, 4, 32, 12.2), ("1.0579e-02", "1.0581e-02", "6.3648e-02")),
]


@pytest.mark.parametrize(("arguments", "expected"), EXACT)
def test_exact_rates_to_five_digits(simd_target, arguments, expected):
    assert (
        tuple(f"{lowres.symbol_error_rate(*arguments, rule):.4e}" for rule in RULES[:3]) == expected
    )


@pytest.mark.parametrize("offsets", [None, np.linspace(-1, 2, 37)])
def test_the_pmf_keeps_its_digits_in_the_tails(simd_target, offsets):
    values, pmf = lowres.pmf([1, 3], 3, 1, 37, 3, offsets)
    np.testing.assert_allclose(values, np.linspace(-3.5, 3.5, 7 * 37 + 1))
    expected = reference.sum_probabilities(
        [1, 3], 3, 1, 3, np.zeros(37) if offsets is None else offsets
    )
    assert expected.min() < 1e-100
    np.testing.assert_allclose(pmf, expected, rtol=1e-9, atol=1e-290)


@pytest.mark.parametrize("offsets", [[0] * 5, [0, 0.7, -0.7, 0.7, 0.2]])
def test_the_unfiltered_rate_matches_a_count_of_every_outcome(offsets):
    tables = [reference.cell_probabilities([1, 2.5, 5], 2, 2, 8, t) for t in offsets]
    outcomes = itertools.product(range(4), repeat=5)
    right = (
        sum(
            np.prod([t[:, c] for t, c in zip(tables, cells, strict=True)], axis=0).max()
            for cells in outcomes
        )
        / 6
    )
    assert lowres.symbol_error_rate([1, 2.5, 5], 2, 2, 5, 8, "no_filter", offsets) == pytest.approx(
        1 - right**2
    )


def test_per_level_rates_are_table_3():
    classical = lowres.level_error_rates([1, 3], 1, 2, 64, 5.6)
    np.testing.assert_allclose(classical, [3.9e-4, 6.0e-4, 6.0e-4, 3.9e-4], rtol=0.02)
    # The tie at zero goes to +1, which is why −1 fares worse.
    np.testing.assert_allclose(
        lowres.level_error_rates([1, 8], 1, 2, 64, 13.2)[1:3], [5.6e-7, 3.3e-7], rtol=0.1
    )


@pytest.mark.parametrize(("target", "loss_db"), [(1e-1, 2.3), (1e-2, 3.2), (1e-3, 6.0)])
def test_the_loss_against_the_bound_is_the_papers(target, loss_db):
    one_bit = brentq(lambda snr: lowres.symbol_error_rate([1, 3], 1, 2, 64, snr) - target, -10, 5.6)
    bound = brentq(lambda snr: lowres.unquantized_bound([1, 3], 64, snr) - target, -10, 5.6)
    assert one_bit - bound == pytest.approx(loss_db, abs=0.06)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(("bits", "step", "branches"), [(1, 2, 64), (2, 4, 32), (3, 2, 5)])
def test_rates_are_sound_from_minus_30_to_80_db(rule, bits, step, branches):
    for snr_db in range(-30, 81, 5):
        rate = lowres.symbol_error_rate([1, 3, 5, 7], bits, step, branches, snr_db, rule)
        assert lowres.unquantized_bound([1, 3, 5, 7], branches, snr_db) <= rate <= 1


@pytest.mark.parametrize("rule", RULES)
def test_one_bit_16_qam_ends_at_three_quarters(rule):
    assert lowres.symbol_error_rate([1, 3], 1, 2, 64, 80, rule) == pytest.approx(0.75)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 1], 1, 2, 64, 5), "levels must be positive and all different"),
        (([0, 1], 1, 2, 64, 5), "levels must be positive"),
        (([-1, 1], 1, 2, 64, 5), "levels must be positive"),
        ((range(1, 10), 1, 2, 64, 5), "levels must be a list of 1 to 8"),
        (([1, 3], 1, 2, 10**9, 5), "branches must be a whole number from 1 to 4096"),
        (([1, 3], 12, 2, 1024, 5), "must be at most 65,535"),
        (([1, 3], 3, 1, 1024, 5, "no_filter"), "out of reach"),
        (([1, 3], 1, 2, 64, 5, "ml", [0, 1]), "offsets must be 64 numbers"),
    ],
)
def test_what_cannot_be_computed_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        lowres.symbol_error_rate(*arguments)
