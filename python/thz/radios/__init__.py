# SPDX-License-Identifier: GPL-3.0-or-later
"""Radios through SoapySDR, UHD and ZeroMQ, and the converter in front of them."""
