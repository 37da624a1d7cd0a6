# SPDX-License-Identifier: GPL-3.0-or-later
"""Rewrites what is derived from the declarations of the blocks, and from the bindings.

    ./run python tools/generate.py

That is the exports of new blocks, Companion's files, the reference, the type stubs and the list of
public names. A test fails when any of them is out of date.
"""

import subprocess
import sys
from pathlib import Path

import yaml
from gnuradio import thz
from gnuradio.thz.core.palette import PALETTE

from derive import companion, names, reference, stubs

ROOT = Path(__file__).parents[1]
PACKAGE, LISTING = ROOT / "python/thz", ROOT / "tests/data/public_names.txt"


def _tidied(path: Path, source: str) -> str:
    """With its imports and its `__all__` sorted, and formatted."""
    for job in (("check", "--quiet", "--fix-only", "--select=I001,RUF022"), ("format",)):
        command = [sys.executable, "-m", "ruff", *job, "--stdin-filename", str(path)]
        source = subprocess.check_output(command, input=source, text=True, cwd=ROOT)
    return source


def _with_exports(source: str) -> str:
    """Exports each block that is not yet, also from the module that is loaded."""
    for kind, place in PALETTE.items():
        if not place.variable and (name := kind.__name__) not in thz.__all__:
            line = f"from {kind.__module__.removeprefix(thz.__name__)} import {name}\n"
            source = source.replace("\n__all__ = [\n", f'{line}\n__all__ = [\n    "{name}",\n')
            thz.__all__[:] = sorted([*thz.__all__, name])
            setattr(thz, name, kind)
    return source


def public_names(blocks: dict[Path, str]) -> dict[str, str]:
    """Of the code as it is, with these Companion files in the place of those in grc/."""
    texts = {path: path.read_text() for path in ROOT.glob("grc/*.yml")} | blocks
    contents = map(yaml.safe_load, texts.values())
    return names.public_names({x["id"]: [p["id"] for p in x["parameters"]] for x in contents})


def generated_files() -> dict[Path, str]:
    """What each derived file should hold."""
    names.import_everything()
    exports, stub = PACKAGE / "__init__.py", PACKAGE / "_native.pyi"
    sources = {exports: _with_exports(exports.read_text()), stub: stubs.text()}
    blocks = {
        ROOT / f"grc/{companion.block_id(*each)}.block.yml": companion.block_file(*each)
        for each in PALETTE.items()
    }
    return {
        **{path: _tidied(path, source) for path, source in sources.items()},
        **blocks,
        **{ROOT / "docs" / name: page for name, page in reference.pages().items()},
        LISTING: names.promised(LISTING.read_text(), public_names(blocks)),
    }


if __name__ == "__main__":
    for target, content in generated_files().items():
        target.write_text(content)
