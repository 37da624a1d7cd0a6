# SPDX-License-Identifier: GPL-3.0-or-later
"""Converters of low resolution."""

from .signs import sign_quantizer
from .uniform import quantizer

__all__ = ["quantizer", "sign_quantizer"]
