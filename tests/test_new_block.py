# SPDX-License-Identifier: GPL-3.0-or-later
"""Follows docs/new-block.md in a copy of the project."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio.thz import _native

from support import ROOT

PAGE = (ROOT / "docs/new-block.md").read_text()
BUILD = Path(_native.__file__).parents[3]
BINDING = "python/thz/bindings/adc.cc"


def run(*arguments, **options):
    result = subprocess.run(arguments, capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def build(copy, sources, target):
    """With the project's own commands and objects, since a whole build takes minutes."""
    commands = json.loads((BUILD / "compile_commands.json").read_text())
    (command,) = [each["command"] for each in commands if "/_native.dir/" in each["command"]][:1]
    flags = shlex.split(command.partition(" -o ")[0])
    for source in sources:
        run(*flags, f"-iquote{copy}/include", f"-I{copy}/include", "-O0", "-c", source, cwd=copy)
    link = shlex.split(run("ninja", "-t", "commands", "_native", cwd=BUILD).splitlines()[-1])[2:-2]
    link[link.index("-o") + 1] = str(target)
    # Of two definitions the linker takes the first.
    run(link[0], "-Wl,--allow-multiple-definition", *copy.glob("*.o"), *link[1:], cwd=BUILD)


@pytest.mark.skipif(not (BUILD / "build.ninja").exists(), reason="it needs a build by Ninja")
def test_five_files_make_a_block(tmp_path):
    copy, package = tmp_path / "copy", tmp_path / "site/gnuradio/thz"
    shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns("build", ".git", "__pycache__"))
    written = dict(re.findall(r"^```\w+ new=(\S+)\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE))
    for name, text in written.items():
        (copy / name).write_text(text)
    (patch,) = re.findall(r"^```diff\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE)
    run("patch", "-p1", input=patch, cwd=copy)
    assert len([*written, BINDING]) == 5

    package.parent.mkdir(parents=True)
    package.symlink_to(copy / "python/thz")
    sources = [BINDING, *(name for name in written if name.endswith(".cc"))]
    build(copy, sources, package / Path(_native.__file__).name)
    for name in ("grc", "examples"):
        (package / name).symlink_to(copy / name)

    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    run(sys.executable, "tools/generate.py", cwd=copy, env=environment)
    assert "0 < level <= 1e6" in (copy / "grc/thz_rail_clipper.block.yml").read_text()
    assert "`thz.rail_clipper(level=1.0)`" in (copy / "docs/reference/adc.md").read_text()
    assert "def set_level(" in (copy / "python/thz/_native.pyi").read_text()
    assert "thz.rail_clipper.set_level(level)" in (copy / "tests/data/public_names.txt").read_text()

    environment["GRC_BLOCKS_PATH"] = str(copy / "grc")
    files = [f"tests/test_{name}.py" for name in ("block_rules", "companion", "declarations")]
    tests = "-m", "pytest", "-n0", "-v", "-k", "clip", "tests/adc", *files
    printed = run(sys.executable, *tests, cwd=copy, env=environment)
    for name in ("each_rail_is_clipped", "safe_while_running", "every_choice_compiles_and_runs"):
        assert re.search(rf"{name}\S* PASSED", printed)
