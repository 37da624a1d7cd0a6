# SPDX-License-Identifier: GPL-3.0-or-later
"""Ray tracing in a rectangular room."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..core import checks, reprs, seeds
from . import rays
from .air import SPEED_OF_LIGHT, Reals, absorption_db_per_km
from .antennas import Horn, PlanarArray, offsets_of
from .budget import Radio, spreading_loss_db
from .materials import Material

Surface = Material | str | None

MAX_ORDER = 8
MAX_PATCH_RAYS = 2**22
POLARIZATIONS = ("vertical", "horizontal")


@dataclass(frozen=True)
class Room:
    """An empty box, with one corner at the origin and z upwards.

    A surface is a ``Material``, the name of one, or None if it reflects nothing.

    Args:
        size_m: Along x, y and z, each from 1 cm to 10 km. The default is that of Forsch et al.
        walls: One surface for all four, or four: at x = 0, x = size, y = 0 and y = size.
        floor: The surface at z = 0.
        ceiling: The surface at z = size.
        roughness_m: For the surfaces that are given by name.
    """

    size_m: Sequence[float] = (10.0, 20.0, 2.5)
    walls: Surface | Sequence[Surface] = "plasterboard"
    floor: Surface = "plasterboard"
    ceiling: Surface = "plasterboard"
    roughness_m: float = 0.0

    def __post_init__(self) -> None:
        size = _vector("size_m", self.size_m)
        if not np.all((size >= 0.01) & (size <= 1e4)):
            checks.refuse("size_m", self.size_m, "three lengths from 0.01 to 10,000")
        checks.store(self, size_m=tuple(size.tolist()))
        checks.number("roughness_m", self.roughness_m, 0, 0.01)
        _materials(self)


def _materials(room: Room) -> list[Material | None]:
    walls: list[Any] = (
        list(room.walls) if isinstance(room.walls, list | tuple) else [room.walls] * 4
    )
    if len(walls) != 4:
        checks.refuse("walls", room.walls, "one surface or four")
    named = [*(("walls", wall) for wall in walls), ("floor", room.floor), ("ceiling", room.ceiling)]
    return [
        Material.named(surface, room.roughness_m)
        if isinstance(surface, str)
        else checks.instance(name, surface, Material, optional=True)
        for name, surface in named
    ]


def _inside(room: Room, name: str, points: Reals) -> Reals:
    for point in np.atleast_2d(points):
        for axis in np.flatnonzero((point <= 0) | (point >= room.size_m)):
            raise ValueError(
                f"{name} is outside the room, or on its surface: {'xyz'[axis]} is "
                f"{point[axis]:g} m, and must lie between 0 and {room.size_m[axis]:g}"
            )
    return points


@dataclass(frozen=True, eq=False)
class Paths:
    """What ``trace`` found. Arrays have one row for each ray, the direct one first.

    `gains` [ray, antenna] are complex amplitudes at the carrier, antennas and all losses included.
    `lengths_m` has the same shape. `bounces` counts each ray's reflections, and `is_diffuse` marks
    the scattered ones.
    """

    radio: Radio
    gains: NDArray[np.complex128]
    lengths_m: Reals
    bounces: NDArray[np.int_]
    is_diffuse: NDArray[np.bool_]

    __repr__ = reprs.brief

    @property
    def delays_s(self) -> Reals:
        """The time that each ray takes to each antenna."""
        return self.lengths_m / SPEED_OF_LIGHT


def trace(
    room: Room,
    tx_position_m: ArrayLike,
    rx_position_m: ArrayLike,
    radio: Radio = Radio(),
    array: PlanarArray = PlanarArray(),
    *,
    order: int = 2,
    tx_direction: ArrayLike | None = None,
    rx_direction: ArrayLike | None = None,
    tx_polarization: str = "vertical",
    rx_polarization: str = "vertical",
    patch_m: float | None = 0.5,
    seed: int | None = 0,
) -> Paths:
    """Finds the rays from one horn to each horn of an array, by the image method.

    Every antenna has its own rays, so the wave is spherical across the array. The field is followed
    as a vector through each Fresnel reflection. Roughness weakens those by Rayleigh's factor, and
    what they lose is scattered once, by Lambert's law.

    Args:
        room: The ``Room``.
        tx_position_m: (x, y, z) of the transmitter.
        rx_position_m: That of the array's centre.
        radio: The frequency, the horns' gains and the air.
        array: The receiver's ``PlanarArray``.
        order: The most reflections of a ray, from 0 to 8.
        tx_direction: Where the transmitting horn points. With None, at the receiver.
        rx_direction: Where the array faces. With None, at the transmitter.
        tx_polarization: "vertical" or "horizontal".
        rx_polarization: The same for the receiver.
        patch_m: The size of the patches that scatter. With None there is no diffuse part.
        seed: For the patches' phases. Any integer repeats them; None draws fresh ones.
    """
    checks.instance("room", room, Room)
    checks.instance("radio", radio, Radio)
    checks.instance("array", array, PlanarArray)
    order = checks.integer("order", order, 0, MAX_ORDER)
    random = np.random.default_rng(seeds.derive(seeds.resolve(seed), "patches"))
    source = _inside(room, "tx_position_m", _vector("tx_position_m", tx_position_m))
    centre = _inside(room, "rx_position_m", _vector("rx_position_m", rx_position_m))
    if np.linalg.norm(centre - source) < radio.wavelength_m:
        checks.refuse("rx_position_m", rx_position_m, "at least a wavelength from the transmitter")

    tx = Horn.facing(
        radio.tx_gain_dbi, _direction("tx_direction", tx_direction, centre - source), False
    )
    rx = Horn.facing(
        radio.rx_gain_dbi, _direction("rx_direction", rx_direction, source - centre), True
    )
    scene = rays.Scene(
        np.array(room.size_m),
        _materials(room),
        radio.frequency_hz,
        source,
        _inside(
            room, "an antenna of the array", centre + offsets_of(array, rx, radio.wavelength_m)
        ),
        tx,
        rx,
        checks.choice("tx_polarization", tx_polarization, POLARIZATIONS),
        checks.choice("rx_polarization", rx_polarization, POLARIZATIONS),
    )
    bounces, lengths, couplings = map(np.array, zip(*rays.specular_rays(scene, order), strict=True))
    specular = len(bounces)
    if patch_m is not None and order > 0:
        more_lengths, more_couplings = rays.diffuse_rays(scene, _patch_size(scene, patch_m), random)
        lengths, couplings = (
            np.vstack([lengths, more_lengths]),
            np.vstack([couplings, more_couplings]),
        )
        bounces = np.append(bounces, np.ones(len(more_lengths), int))

    loss_db = spreading_loss_db(radio.frequency_hz, lengths)
    loss_db += absorption_db_per_km(radio.frequency_hz, radio.air) * lengths / 1000
    gains = couplings * 10 ** (-loss_db / 20) * np.exp(-2j * np.pi * lengths / radio.wavelength_m)
    return Paths(radio, gains, lengths, bounces, np.arange(len(bounces)) >= specular)


def _vector(name: str, values: ArrayLike) -> Reals:
    vector = checks.reals(name, values, 3)
    if len(vector) != 3:
        checks.refuse(name, values, "three numbers: x, y and z")
    return vector


def _direction(name: str, given: ArrayLike | None, default: Reals) -> Reals:
    direction = default if given is None else _vector(name, given)
    if np.linalg.norm(direction) == 0:
        checks.refuse(name, given, "a vector that is not zero")
    return direction


def _patch_size(scene: rays.Scene, patch_m: float) -> float:
    rough = [n // 2 for n, each in enumerate(scene.materials) if each and each.roughness_m > 0]
    area = sum(np.prod(np.delete(scene.size, axis)) for axis in rough)
    least = np.sqrt(area * max(len(scene.antennas), 8) / MAX_PATCH_RAYS)
    return checks.number("patch_m (for this room and array)", patch_m, max(least, 1e-3), 1e4)
