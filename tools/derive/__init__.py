# SPDX-License-Identifier: GPL-3.0-or-later
"""What tools/generate.py derives from the declarations and the bindings, one kind to a module."""
