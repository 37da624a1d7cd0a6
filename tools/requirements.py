# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints the project's requirements for pip, with those of the extras named as arguments.

NumPy is held at the version that GNU Radio already imports: a build of GNU Radio for NumPy 1
stops importing once pip has moved to NumPy 2.
"""

import sys
import tomllib
from importlib.metadata import version
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
extras = [line for extra in sys.argv[1:] for line in project["optional-dependencies"][extra]]
print(f"numpy=={version('numpy')}", *project["dependencies"], *extras, sep="\n")
