# SPDX-License-Identifier: GPL-3.0-or-later
import shutil

import pytest

from support import ROOT


@pytest.fixture
def write_spec(tmp_path):
    """Writes a spec file, beside the links of support/coin.py."""
    shutil.copy(ROOT / "tests/support/coin.py", tmp_path)

    def write(text, name="spec.toml"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write
