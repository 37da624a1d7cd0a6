# SPDX-License-Identifier: GPL-3.0-or-later
"""The layers of ``phycom_equalizer``. Each undoes one fault of the channel."""

from .phycom.layers import Cfo, Dc, InverseFir, Iq, Layer, Phase, Polynomial, WidelyLinearFir

__all__ = ["Cfo", "Dc", "InverseFir", "Iq", "Layer", "Phase", "Polynomial", "WidelyLinearFir"]
