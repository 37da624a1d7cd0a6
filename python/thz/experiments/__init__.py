# SPDX-License-Identifier: GPL-3.0-or-later
"""Whole links, run to measure something."""
