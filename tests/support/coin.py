# SPDX-License-Identifier: GPL-3.0-or-later
"""Links for sweeps, whose error rates are known exactly."""

import os
import time

import numpy as np


def coin(seed, trials, chance=0.01, burst=1, seconds=0.0):
    """Errors come `burst` at a time."""
    time.sleep(seconds * np.random.default_rng().random())
    return burst * int(np.random.default_rng(seed).binomial(trials // burst, chance)), trials


def faulty(seed, trials, fault="none"):
    if fault == "raise":
        raise ZeroDivisionError("the link's\nown words")
    if fault == "exit":
        os._exit(3)
    return {"none": (trials // 2, trials), "too many": (trials + 1, trials), "text": "ab"}[fault]


def labelled(seed, trials, label, x=0):
    return x, trials
