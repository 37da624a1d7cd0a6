# SPDX-License-Identifier: GPL-3.0-or-later
"""Analysis of a capture: what limits the link, and a model of its hardware."""

from .result import Analysis, analyze

__all__ = ["Analysis", "analyze"]
