# SPDX-License-Identifier: GPL-3.0-or-later
"""Error-rate sweeps, on this machine or on a Dask cluster."""

from .results import Point, Results
from .runner import LinkError, run
from .spec import Spec
from .store import load

__all__ = ["LinkError", "Point", "Results", "Spec", "load", "run"]
