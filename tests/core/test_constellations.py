import numpy as np
import pytest
from gnuradio import thz
from gnuradio.thz.core.constellations import NAMES


@pytest.mark.parametrize("name", NAMES)
def test_points_have_unit_power_and_gray_neighbours(name):
    points = thz.constellation(name)
    distances = np.abs(points[:, None] - points) + 9 * np.eye(len(points))
    first, second = np.nonzero(distances < 1.001 * distances.min())
    flips = np.unpackbits((first ^ second).astype(np.uint8)).sum() / len(first)
    assert np.mean(np.abs(points) ** 2) == pytest.approx(1)
    assert len(first) >= len(points)
    assert flips < 1.3 if name in ("32qam", "128qam") else flips == 1


def test_the_crosses_have_their_usual_spacing():
    for name, power in (("32qam", 20), ("128qam", 82)):
        assert np.abs(thz.constellation(name).real).min() == pytest.approx(power**-0.5)


def test_usual_spellings_are_understood():
    for name in ("16-QAM", "QAM16", "16 qam"):
        np.testing.assert_array_equal(thz.constellation(name), thz.constellation("16qam"))
    np.testing.assert_allclose(
        thz.constellation("4qam") * np.sqrt(2), [1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j], rtol=1e-6
    )
    with pytest.raises(ValueError, match=r"constellation must be one of .* got '17qam'"):
        thz.constellation("17qam")
