# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints the folder under a prefix in which this Python looks for packages, or would."""

import site
import sys
from pathlib import Path

prefix = Path(sys.argv[1])
searched = [Path(each) for each in site.getsitepackages() if Path(each).is_relative_to(prefix)]
# Debian's /usr has /usr/local under it, which is another prefix.
own = [path.relative_to(prefix) for path in searched if path.parents[2] == prefix]
print(own[0] if own else f"lib/python{sys.version_info[0]}.{sys.version_info[1]}/site-packages")
