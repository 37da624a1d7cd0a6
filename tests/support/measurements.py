"""The public measurements, which are not part of the repository."""

import os
from pathlib import Path

import pytest

from . import ROOT

FOLDER = Path(os.environ.get("GR_THZ_DATA", ROOT.parent / "shared/data"))


def folder(name):
    path = FOLDER / name
    if not path.is_dir():
        pytest.skip(f"the measurements in {name}/ are missing: set GR_THZ_DATA to the folder above")
    return path
