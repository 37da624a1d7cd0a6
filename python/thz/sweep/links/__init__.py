# SPDX-License-Identifier: GPL-3.0-or-later
"""The built-in links. Each is one point of a sweep, checked when it is made."""

from .base import BuiltIn, unwarned
from .im import Im
from .lowres import Lowres
from .onebit import Onebit
from .phycom import Phycom
from .twin import ThroughTwin

__all__ = ["BUILT_IN", "BuiltIn", "Im", "Lowres", "Onebit", "Phycom", "unwarned"]

BUILT_IN: dict[str, type[BuiltIn]] = {
    "onebit": Onebit,
    "lowres": Lowres,
    "im": Im,
    "phycom": Phycom,
    "twin": ThroughTwin,
}
