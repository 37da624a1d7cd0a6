# SPDX-License-Identifier: GPL-3.0-or-later
"""The path between two antennas: the air, the link budget, and a room."""

from .air import Air, absorption_db_per_km
from .antennas import PlanarArray, horn_gain
from .budget import LinkBudget, Radio, link_budget
from .materials import Material
from .room import Paths, Room, trace

__all__ = [
    "Air",
    "LinkBudget",
    "Material",
    "Paths",
    "PlanarArray",
    "Radio",
    "Room",
    "absorption_db_per_km",
    "horn_gain",
    "link_budget",
    "trace",
]
