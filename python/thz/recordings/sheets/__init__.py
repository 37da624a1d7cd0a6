# SPDX-License-Identifier: GPL-3.0-or-later
"""Text files of numbers, however an instrument, a program or a spreadsheet saved them."""
