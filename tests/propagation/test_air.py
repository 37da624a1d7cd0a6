import numpy as np
import pytest
from gnuradio.thz.propagation import Air, absorption_db_per_km


def test_standard_air_matches_the_itur_package():
    frequencies = np.array([60, 140, 183.31, 220, 300, 557]) * 1e9
    expected = [14.7783, 0.92319, 28.0205, 2.48681, 5.24709, 17107.15]
    np.testing.assert_allclose(absorption_db_per_km(frequencies), expected, rtol=1e-5)
    assert float(absorption_db_per_km(300e9)) == pytest.approx(5.24709, rel=1e-5)
    assert absorption_db_per_km(frequencies.reshape(2, 3)).shape == (2, 3)


@pytest.mark.parametrize(
    ("kelvin", "dry_hpa", "density", "expected"),
    [
        (308.15, 990, 25, [0.00466549, 3.28827, 64.5493, 2128.29]),
        (233.15, 300, 0.1, [0.00109679, 2.12641, 0.132936, 5.08441]),
    ],
)
def test_other_air_matches_the_itur_package(kelvin, dry_hpa, density, expected):
    air = Air(kelvin - 273.15, dry_hpa + density * kelvin / 216.7, density)
    np.testing.assert_allclose(
        absorption_db_per_km([1e9, 118.75e9, 400e9, 1e12], air), expected, rtol=1e-5
    )


def test_saturated_air_at_20_degrees_holds_17_grams():
    assert Air(20, humidity_percent=100).density_g_m3 == pytest.approx(17.3, abs=0.1)
    half = Air(20, humidity_percent=50)
    assert absorption_db_per_km(3e11, half) == pytest.approx(
        absorption_db_per_km(3e11, Air(20, None, half.density_g_m3))
    )


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (
            lambda: absorption_db_per_km([3e11, 1.2e12]),
            "1.2 THz, above the 1 THz at which ITU-R P.676 ends",
        ),
        (lambda: absorption_db_per_km(300), "is 300 Hz.*for 300 GHz, write 300e9"),
        (lambda: absorption_db_per_km(np.nan), "frequency_hz must be"),
        (lambda: Air(288.15), "temperature_c must be a number from -100 to 100"),
        (lambda: Air(water_vapour_g_m3=5, humidity_percent=50), "not both"),
        (lambda: Air(pressure_hpa=1), "above the vapour's"),
    ],
)
def test_what_the_model_does_not_cover_is_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()
