# SPDX-License-Identifier: GPL-3.0-or-later
"""The rays in a box: mirror images for the specular ones, and patches of wall for the diffuse.

A ray's coupling is the product of both antennas' fields and all its reflections. Spreading,
absorption and the carrier's phase follow from its length, and are left to the caller.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .air import Reals
from .antennas import Horn, dot, unit
from .materials import Material

Complexes = NDArray[np.complex128]

KEPT_DIFFUSE_POWER = 0.999


@dataclass(frozen=True, eq=False)
class Scene:
    """Surface 2·axis + side of `materials` lies at 0 or at the size along that axis."""

    size: Reals
    materials: list[Material | None]
    frequency_hz: float
    source: Reals
    antennas: Reals
    tx: Horn
    rx: Horn
    tx_polarization: str
    rx_polarization: str


def specular_rays(scene: Scene, order: int) -> Iterator[tuple[int, Reals, Complexes]]:
    """Each ray's bounces, and its length and coupling at each antenna. The direct one is first."""
    images = itertools.product(range(-order, order + 1), repeat=3)
    for image in sorted(images, key=lambda each: sum(map(abs, each))):
        # In the unfolded room, the ray is a straight line through these planes: (axis, multiple).
        planes = [
            (axis, n) for axis, i in enumerate(image) for n in range(min(i, 0) + 1, max(i, 0) + 1)
        ]
        if len(planes) <= order and all(scene.materials[2 * axis + n % 2] for axis, n in planes):
            yield len(planes), *_follow(scene, np.array(image), planes)


def _follow(
    scene: Scene, image: NDArray[np.int_], planes: list[tuple[int, int]]
) -> tuple[Reals, Complexes]:
    mirrored = np.where(image % 2, scene.size - scene.antennas, scene.antennas)
    line = image * scene.size + mirrored - scene.source
    direction = unit(line)
    field = scene.tx.field(direction, scene.tx_polarization).astype(complex)

    # Near an edge of the room, two antennas can meet the same walls in different order.
    crossings = [(n * scene.size[axis] - scene.source[axis]) / line[:, axis] for axis, n in planes]
    for step in np.argsort(crossings, axis=0) if planes else ():
        for index in np.unique(step):
            axis, n = planes[index]
            material, here = scene.materials[2 * axis + n % 2], step == index
            assert material is not None
            field[here], direction[here] = _reflect(
                field[here], direction[here], axis, material, scene.frequency_hz
            )
    received = np.sum(field * scene.rx.field(-direction, scene.rx_polarization), axis=-1)
    return np.linalg.norm(line, axis=-1), received


def _reflect(
    field: Complexes,
    direction: Reals,
    axis: int,
    material: Material,
    frequency_hz: float,
    *,
    smooth: bool = False,
) -> tuple[Complexes, Reals]:
    normal, cosine = np.eye(3)[axis], np.abs(direction[:, axis])
    leaving = direction * (1 - 2 * normal)
    # Straight on there is no plane of incidence, and any direction along the wall serves.
    across = unit(
        np.where(cosine[:, None] > 1 - 1e-14, np.roll(normal, 1), np.cross(direction, normal))
    )
    gamma_across, gamma_in = material.reflection(frequency_hz, cosine)
    part_across = gamma_across * np.sum(field * across, axis=-1)
    part_in = gamma_in * np.sum(field * np.cross(across, direction), axis=-1)
    reflected = part_across[:, None] * across + part_in[:, None] * np.cross(across, leaving)
    return reflected * (
        1 if smooth else material.specular_share(frequency_hz, cosine)[:, None]
    ), leaving


def diffuse_rays(
    scene: Scene, patch_m: float, random: np.random.Generator
) -> tuple[Reals, Complexes]:
    """Lengths and couplings, [ray, antenna], of single bounces off the rough surfaces.

    A patch scatters the power that roughness takes from its specular reflection, by Lambert's law,
    in both polarisations alike and with a random phase. The weakest 0.1 % is left out.
    """
    parts = [(np.empty((0, 3)), np.empty(0), np.empty(0))]
    for surface, material in enumerate(scene.materials):
        if material is not None and material.roughness_m > 0:
            parts.append(_scatter(scene, surface, material, patch_m))
    points, weights, powers = (np.concatenate(column) for column in zip(*parts, strict=True))
    phases = np.exp(2j * np.pi * random.random(len(points)))

    by_power = np.argsort(-powers)
    kept = by_power[
        np.cumsum(powers[by_power]) - powers[by_power] < KEPT_DIFFUSE_POWER * powers.sum()
    ]
    last_legs = points[kept, None] - scene.antennas
    distances = np.linalg.norm(last_legs, axis=-1)
    lengths = np.linalg.norm(points[kept] - scene.source, axis=-1)[:, None] + distances
    couplings = (
        (weights * phases)[kept, None] * scene.rx.amplitude(unit(last_legs)) * lengths / distances
    )
    return lengths, couplings


def _scatter(
    scene: Scene, surface: int, material: Material, patch_m: float
) -> tuple[Reals, Reals, Reals]:
    """The patches' centres, their amplitudes towards the array, and the power that it gets."""
    axis, side = divmod(surface, 2)
    counts = np.where(np.arange(3) == axis, 1, np.ceil(scene.size / patch_m)).astype(int)
    points = (np.indices(tuple(counts)).reshape(3, -1).T + 0.5) * scene.size / counts
    points[:, axis] = side * scene.size[axis]
    area = np.prod(np.delete(scene.size / counts, axis))

    arriving, leaving = points - scene.source, scene.antennas.mean(axis=0) - points
    cosine = np.abs(unit(arriving)[:, axis])
    field = scene.tx.field(unit(arriving), scene.tx_polarization).astype(complex)
    reflected, _ = _reflect(field, unit(arriving), axis, material, scene.frequency_hz, smooth=True)
    lost = np.sum(np.abs(reflected) ** 2, axis=-1) * (
        1 - material.specular_share(scene.frequency_hz, cosine) ** 2
    )

    # A patch may be larger than its distance to a horn. The added area limits it to a half-space.
    solid_angle = area * cosine / (dot(arriving, arriving) + area / (2 * np.pi))
    distances_squared = dot(leaving, leaving)
    nearness = distances_squared / (distances_squared + area / np.pi)
    weights = lost * solid_angle * np.abs(unit(leaving)[:, axis]) / np.pi / 2 * nearness
    return (
        points,
        np.sqrt(weights),
        weights * scene.rx.amplitude(-unit(leaving)) ** 2 / distances_squared,
    )
