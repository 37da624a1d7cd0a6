# SPDX-License-Identifier: GPL-3.0-or-later
"""One module for each format or family of formats. See ..contents for what a reader gives."""
