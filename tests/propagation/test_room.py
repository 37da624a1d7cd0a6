from dataclasses import replace

import numpy as np
import pytest
from gnuradio.thz.propagation import (
    Material,
    PlanarArray,
    Radio,
    Room,
    absorption_db_per_km,
    horn_gain,
    trace,
)

WAVELENGTH = 299_792_458 / 300e9
ISOTROPIC = Radio(tx_gain_dbi=0, rx_gain_dbi=0)
METAL = Material(1, 1e18)


def free_space(distance):
    absorption = 10 ** (-absorption_db_per_km(300e9) * distance / 20_000)
    return (
        WAVELENGTH
        / (4 * np.pi * distance)
        * absorption
        * np.exp(-2j * np.pi * distance / WAVELENGTH)
    )


def over_floor(floor, span, polarization="vertical", heights=(1, 1), **options):
    room = Room((50, 50, 5), None, floor, None)
    tx, rx = (25, 20, heights[0]), (25, 20 + span, heights[1])
    return trace(
        room,
        tx,
        rx,
        ISOTROPIC,
        tx_polarization=polarization,
        rx_polarization=polarization,
        **options,
    )


@pytest.mark.parametrize("gain_dbi", [0, 3, 18.9, 45])
def test_a_horn_has_its_gain_and_radiates_what_it_is_fed(gain_dbi):
    angles = np.linspace(0, np.pi, 200_001)
    gains = horn_gain(gain_dbi, angles)
    assert gains[0] == pytest.approx(10 ** (gain_dbi / 10))
    assert np.sum(gains * np.sin(angles)) * angles[1] / 2 == pytest.approx(1, rel=1e-4)


@pytest.mark.parametrize("polarization", ["vertical", "horizontal"])
@pytest.mark.parametrize("rx", [(2, 9, 0.5), (5, 1.5, 0.4)], ids=["oblique", "straight-down"])
def test_free_space_is_friis(polarization, rx):
    tx = np.array([5, 1.5, 2.4])
    paths = trace(
        Room(walls=None, floor=None, ceiling=None),
        tx,
        rx,
        tx_polarization=polarization,
        rx_polarization=polarization,
    )
    np.testing.assert_allclose(
        paths.gains, [[10**1.89 * free_space(np.linalg.norm(rx - tx))]], rtol=1e-9
    )


def test_crossed_horns_receive_nothing_and_a_turned_one_less():
    room, ends = Room(), ((5, 1, 1), (5, 9, 1))
    aligned = trace(room, *ends, order=0).gains
    assert abs(trace(room, *ends, order=0, rx_polarization="horizontal").gains) < 1e-12 * abs(
        aligned
    )
    turned = trace(room, *ends, order=0, tx_direction=(np.tan(0.1), 1, 0)).gains
    assert abs(turned / aligned) ** 2 == pytest.approx(np.exp(-(10**1.89) * 0.1**2 / 4), rel=1e-3)


@pytest.mark.parametrize("polarization", ["vertical", "horizontal"])
def test_two_rays(polarization):
    paths = over_floor("concrete", 6, polarization, heights=(2, 1))
    epsilon = 5.17 - 1j * 0.0145 * 300**1.09 / (2 * np.pi * 300e9 * 8.8541878128e-12)
    grazing = np.arctan(3 / 6)
    z = np.sqrt(epsilon - np.cos(grazing) ** 2) / (epsilon if polarization == "vertical" else 1)
    gamma = (np.sin(grazing) - z) / (np.sin(grazing) + z)
    expected = [free_space(np.hypot(6, 1)), gamma * free_space(np.hypot(6, 3))]
    np.testing.assert_allclose(paths.gains[:, 0], expected, rtol=1e-9)


def test_brewsters_angle_reflects_one_polarisation_only():
    glass, span = Material(4), 2 * np.sqrt(4)
    reference = abs(free_space(np.hypot(span, 2)))
    assert abs(over_floor(glass, span).gains[1, 0]) < 1e-12 * reference
    assert abs(over_floor(glass, span, "horizontal").gains[1, 0]) == pytest.approx(
        3 / 5 * reference
    )


@pytest.mark.parametrize(("order", "rays"), [(0, 1), (1, 7), (2, 25), (3, 63)])
def test_metal_walls_keep_the_power_of_every_image(order, rays):
    room = Room((4, 5, 3), METAL, METAL, METAL)
    both = [
        trace(room, (1, 1.2, 2), (3.1, 4, 0.7), ISOTROPIC, order=order, rx_polarization=p)
        for p in ("vertical", "horizontal")
    ]
    assert len(both[0].gains) == rays
    np.testing.assert_allclose(
        np.hypot(*(abs(p.gains) for p in both)), abs(free_space(both[0].lengths_m)), rtol=1e-6
    )


def test_the_channel_is_the_same_in_both_directions():
    room = Room(
        (4, 5, 3), ["glass", "wood", "concrete", "plasterboard"], "concrete", "ceiling board"
    )
    ends, radio = ((1, 1.2, 2), (3.1, 4, 0.7)), Radio(tx_gain_dbi=5, rx_gain_dbi=5)
    there, back = (trace(room, *each, radio, order=3) for each in (ends, ends[::-1]))
    np.testing.assert_allclose(there.gains.sum(), back.gains.sum(), rtol=1e-7)


def test_the_wave_is_spherical_across_the_array():
    paths = trace(Room(), (5, 1, 1), (5, 1.05, 1), ISOTROPIC, PlanarArray(8, 4), order=0)
    across, up = np.meshgrid(np.arange(8) - 3.5, np.arange(4) - 1.5)
    distances = np.sqrt(0.05**2 + (across**2 + up**2).ravel() * WAVELENGTH**2 / 4)
    np.testing.assert_allclose(paths.gains[0], free_space(distances), rtol=1e-6)


def test_roughness_weakens_a_reflection_by_rayleighs_factor():
    smooth, rough = (
        over_floor(Material.named("wood", sigma), 2).gains[1, 0] for sigma in (0, 1e-4)
    )
    assert rough / smooth == pytest.approx(
        np.exp(-8 * (np.pi * 1e-4 * np.sqrt(0.5) / WAVELENGTH) ** 2)
    )


def test_a_wholly_rough_plane_scatters_by_lamberts_law():
    paths = over_floor(replace(METAL, roughness_m=0.01), 0.01, heights=(2, 2), patch_m=0.1)
    # The integral of cos²θ/d⁴ over the plane is π/(2h²); half is in the receiver's polarisation.
    expected = WAVELENGTH**2 / (64 * np.pi**2 * 2**2)
    assert np.sum(abs(paths.gains[paths.is_diffuse]) ** 2) == pytest.approx(expected, rel=0.015)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (
            lambda: trace(Room(), (5, 1, 1), (5, 21, 1)),
            "rx_position_m is outside the room.*y is 21 m.*0 and 20",
        ),
        (
            lambda: trace(Room(), (5, 1, 1), (0.001, 9, 1), array=PlanarArray(64)),
            "an antenna of the array is outside",
        ),
        (lambda: trace(Room(), (5, 1, 1), (5, 1, 1)), "at least a wavelength"),
        (lambda: trace(Room(), (5, 1), (5, 2, 1)), "three numbers"),
        (lambda: trace(Room(), (5, 1, 1), (5, 2, 1), order=50), "order must be"),
        (lambda: trace(Room(roughness_m=1e-4), (5, 1, 1), (5, 2, 1), patch_m=1e-3), "patch_m"),
        (
            lambda: trace(Room(), (5, 1, 1), (5, 2, 1), Radio(600e9)),
            "plasterboard hold from 100 to 400 GHz",
        ),
        (
            lambda: Room(floor="plaster"),
            r"unknown material 'plaster' \(use concrete, plasterboard, wood, glass, ceiling board, "
            r"or a Material with your own figures\): did you mean 'plasterboard'\?",
        ),
        (lambda: Radio(300), "for 300 GHz, write 300e9"),
    ],
)
def test_a_scene_that_cannot_be_is_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()
