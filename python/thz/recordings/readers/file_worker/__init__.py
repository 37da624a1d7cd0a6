# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the libraries that a damaged file can crash, hang or exhaust, in a process of its own.

It imports nothing else of gr-thz. Each library has a module with ``entries``, which lists a file,
and ``copy``, which gives one of its arrays.
"""
