# SPDX-License-Identifier: GPL-3.0-or-later
"""Sync words, for ``sync_inserter`` and ``synchronizer``."""

from .words import word

__all__ = ["word"]
