"""One or more ways to make and feed each public block: every list CASES under tests/."""

import re
import runpy

from .. import ROOT

CASES = [
    case
    for path in sorted(ROOT.glob("tests/*/**/*.py"))
    if path.name != "__init__.py" and re.search(r"^CASES = ", path.read_text(), re.MULTILINE)
    for case in runpy.run_path(str(path))["CASES"]
]
