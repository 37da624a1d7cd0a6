# SPDX-License-Identifier: GPL-3.0-or-later
"""A program: mat_to_npy.py FILE VARIABLE OUT.npy.

SciPy's reader can crash on a damaged file, so it runs in a process of its own.
"""

import sys
from pathlib import Path

import numpy as np
from scipy.io import matlab

if __name__ == "__main__":
    source, name, target = sys.argv[1:]
    with Path(source).open("rb") as file:
        kind = {each: kind for each, _, kind in matlab.whosmat(file)}[name]
        array = matlab.loadmat(file, variable_names=[name])[name]
    # MATLAB stores doubles as integers where they fit, and those are not to be scaled.
    is_float = kind in ("double", "single")
    np.save(
        target,
        array.astype(np.result_type(array, np.float32)) if is_float else array,
        allow_pickle=False,
    )
