# SPDX-License-Identifier: GPL-3.0-or-later
"""Where the files lie that come with the package, however it was installed."""

from pathlib import Path

from .. import _native

_PACKAGE = Path(_native.__file__).parent

COMPANION_BLOCKS = (_PACKAGE / "grc").resolve()
EXAMPLES = (_PACKAGE / "examples").resolve()
