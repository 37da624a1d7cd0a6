# SPDX-License-Identifier: GPL-3.0-or-later
"""The project's requirements for pip. Run, it prints them with the extras named as arguments.

A GNU Radio that was built for NumPy 1 stops importing once pip has moved to NumPy 2. So the NumPy
that is required depends on the machine, and the build of a wheel asks this module too.
"""

import os
import subprocess
import sys
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any


def _numpy_of_gnuradio() -> str:
    # pip hides the system's packages from a build through these variables.
    hidden = ("PYTHONPATH", "PYTHONNOUSERSITE")
    environment = {name: value for name, value in os.environ.items() if name not in hidden}
    code = "from gnuradio import blocks; import numpy; print(numpy.__version__)"
    result = subprocess.run(
        [sys.executable, "-c", code], env=environment, capture_output=True, text=True
    )
    if result.returncode:
        sys.exit(
            f"{sys.executable} cannot import GNU Radio: {result.stderr.strip().splitlines()[-1]}\n"
            "Use the Python that can, or an environment made from it with --system-site-packages."
        )
    return result.stdout.split()[-1]


def dynamic_metadata(settings: Mapping[str, Any], project: Mapping[str, Any]) -> dict[str, Any]:
    """The hook of scikit-build-core."""
    side = "numpy>=1.24,<2" if _numpy_of_gnuradio().startswith("1.") else "numpy>=2"
    return {"dependencies": [side, *settings["dependencies"]]}


if __name__ == "__main__":
    table = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())
    extras = [x for extra in sys.argv[1:] for x in table["project"]["optional-dependencies"][extra]]
    others = table["tool"]["dynamic-metadata"][0]["dependencies"]
    print(f"numpy=={_numpy_of_gnuradio()}", *others, *extras, sep="\n")
