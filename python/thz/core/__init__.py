# SPDX-License-Identifier: GPL-3.0-or-later
"""What every topic shares: the block base class, parameter checks, seeds and files."""
