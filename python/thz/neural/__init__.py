# SPDX-License-Identifier: GPL-3.0-or-later
"""Neural demodulators for one-bit samples: training them, storing them and running them."""

from .examples import Examples
from .network import Layer, Network
from .training import Training, train

__all__ = ["Examples", "Layer", "Network", "Training", "train"]
