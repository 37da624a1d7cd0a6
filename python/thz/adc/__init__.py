# SPDX-License-Identifier: GPL-3.0-or-later
"""Converters of low resolution."""

from .signs import sign_quantizer

__all__ = ["sign_quantizer"]
