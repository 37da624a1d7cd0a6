import numpy as np
import pytest
from gnuradio import thz

from support import gaussian


def test_coefficients_and_dc_offset():
    mu, nu, x = 0.9 - 0.1j, 0.2 + 0.05j, gaussian(1001)
    mismatch = thz.IqMismatch.from_coefficients(mu, nu)
    assert mismatch.coefficients == pytest.approx((mu, nu))
    expected = mu * x + nu * x.conj() + 0.3j
    np.testing.assert_allclose(thz.iq_imbalance(mismatch, 0.3j).process(x), expected, atol=1e-6)
    chain = thz.impairments(mismatch, phase=np.pi / 2, tx_dc_offset=0.3j, rx_dc_offset=1)
    np.testing.assert_allclose(chain.process(x), 1j * expected + 1, atol=1e-6)


@pytest.mark.parametrize("angle_deg", [0, 90])
def test_the_image_lies_as_far_down_as_asked(angle_deg):
    mismatch = thz.IqMismatch.from_image_rejection(27, angle_deg)
    spectrum = np.fft.fft(
        thz.iq_imbalance(mismatch).process(np.exp(2j * np.pi * np.arange(64) / 8))
    )
    assert 20 * np.log10(abs(spectrum[8] / spectrum[-8])) == pytest.approx(27, abs=1e-3)
    assert mismatch.image_rejection_db == pytest.approx(27)


def test_an_image_rejection_of_0_db_is_not_taken_for_off():
    with pytest.raises(ValueError, match="rejection_db must be a number above 0"):
        thz.IqMismatch.from_image_rejection(0)


@pytest.mark.parametrize("power", [1e-8, 1, 1e8])
@pytest.mark.parametrize("is_told", [True, False])
def test_distortion_is_a_share_of_the_signals_power(power, is_told):
    x = gaussian(200_000, power=power)
    added = thz.distortion_noise(0.025, power if is_told else None, seed=0).process(x) - x
    assert np.mean(np.abs(added) ** 2) == pytest.approx(0.025 * power, rel=4 / np.sqrt(len(x)))
    assert abs(np.corrcoef(np.abs(added), np.abs(x))[0, 1]) < 4 / np.sqrt(len(x))


def test_distortion_follows_the_power_and_adds_to_the_noise():
    x = np.repeat(np.complex64([1, 10]), 100_000)
    added = thz.impairments(noise_power=0.1, distortion=0.05, seed=0).process(x) - x
    powers = np.mean(np.abs(added.reshape(2, -1)[:, 5000:]) ** 2, axis=1)
    np.testing.assert_allclose(powers, [0.15, 5.1], rtol=4 / np.sqrt(95_000))
