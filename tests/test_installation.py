# SPDX-License-Identifier: GPL-3.0-or-later
"""Installing, the doctor, and the way into Companion."""

import json
import os
import re
import runpy
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from gnuradio.thz import _native

from support import GR_THZ, ROOT

BUILD = Path(_native.__file__).parents[3]


def findings(*command, **environment):
    result = subprocess.run(
        [*command, "--json"], env=os.environ | environment, capture_output=True, text=True
    )
    failed = {each["subject"]: each for each in json.loads(result.stdout) if each["remedy"]}
    assert result.returncode == bool(failed)
    return failed


def test_the_doctor_finds_nothing_here():
    assert findings(*GR_THZ, "doctor") == {}


@pytest.mark.parametrize(
    ("module", "content", "subject", "remedy"),
    [
        ("numpy", "__version__ = '2.9.0'", "NumPy", "numpy<2"),
        ("onnxruntime", "import os; os._exit(9)", "onnxruntime", f"numpy=={np.__version__} onnx"),
        ("gi", "import nowhere", "Companion", "gir1.2-gtk-3.0"),
        ("gnuradio", "import nowhere", "GNU Radio", "apt-get install gnuradio"),
    ],
)
def test_the_doctor_names_what_is_broken(tmp_path, module, content, subject, remedy):
    if module == "numpy" and not np.__version__.startswith("1."):
        content, remedy = "__version__ = '1.9.0'", "numpy>=2"
    (tmp_path / f"{module}.py").write_text(content)
    path = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))
    assert remedy in findings(*GR_THZ, "doctor", PYTHONPATH=path)[subject]["remedy"]


def test_an_installation_runs_from_any_prefix_and_leaves_nothing_behind(tmp_path):
    prefix = tmp_path / "a prefix"
    subprocess.run(
        ["cmake", "--install", BUILD, "--prefix", prefix], check=True, capture_output=True
    )
    (package,) = prefix.glob("lib/*/*-packages/gnuradio/thz")
    blocks = prefix / "share/gnuradio/grc/blocks"
    assert (package / "grc").resolve() == blocks
    assert {each.name for each in blocks.iterdir()} == {
        each.name for each in ROOT.glob("grc/*.yml")
    }
    assert (package / "examples/onebit_live.grc").is_file()

    budget = [prefix / "bin/gr-thz", "link-budget", "--distance", "9m", "--json"]
    assert "snr_db" in subprocess.check_output(budget, text=True)
    assert package.joinpath("cli/__pycache__").is_dir() or sys.dont_write_bytecode

    bare = [
        sys._base_executable,
        "-c",
        "import runpy, sys; sys.exit(runpy.run_path(sys.argv[1])['main'](sys.argv[2:]))",
    ]
    found = findings(*bare, package / "cli/doctor.py", PYTHONPATH="")["gr-thz"]
    assert str(package.parents[1]) in found["remedy"]

    script = "-P", ROOT / "cmake/Uninstall.cmake"
    subprocess.run(["cmake", f"-DMANIFEST={BUILD}/install_manifest.txt", *script], check=True)
    assert [each for each in prefix.rglob("*") if each.is_symlink() or not each.is_dir()] == []
    assert not package.exists()


def test_ctest_has_every_test_file_and_runs_one():
    ctest = "ctest", "--test-dir", BUILD
    listed = json.loads(subprocess.check_output([*ctest, "--show-only=json-v1"]))["tests"]
    suites = {ROOT / each["command"][-1] for each in listed}
    assert [x for x in ROOT.glob("tests/**/test_*.py") if suites.isdisjoint([x, *x.parents])] == []
    environment = {name: x for name, x in os.environ.items() if not name.startswith("PYTEST_")}
    printed = subprocess.check_output(
        [*ctest, "-V", "-R", "^run_script$"], env=environment, text=True
    )
    assert re.search(r"\b[1-9]\d* passed", printed)


def test_the_site_folder_of_pythons_own_prefix_is_one_that_it_searches():
    python, prefix = sys._base_executable, sys.base_prefix
    folder = subprocess.check_output([python, ROOT / "cmake/site_dir.py", prefix], text=True)
    searched = subprocess.check_output([python, "-c", "import sys; print(sys.path)"], text=True)
    assert repr(f"{prefix}/{folder.strip()}") in searched


def test_the_build_stops_at_another_pybind11(tmp_path):
    (tool := tmp_path / "info").write_text("#!/bin/sh\necho 1.8.1\n")
    tool.chmod(0o755)
    settings = f"-DGNURADIO_CONFIG_INFO={tool}", f"-DCMAKE_PREFIX_PATH={sys.base_prefix}"
    result = subprocess.run(
        ["cmake", "-S", ROOT, "-B", tmp_path / "build", "-G", "Ninja", *settings],
        capture_output=True,
        text=True,
    )
    assert result.returncode != 0
    assert "built with pybind11 1.8.1" in " ".join(result.stderr.split())


def test_pip_is_held_to_gnu_radios_side_of_numpy_2():
    hook = runpy.run_path(ROOT / "tools/requirements.py")["dynamic_metadata"]
    side = "numpy>=1.24,<2" if np.__version__.startswith("1.") else "numpy>=2"
    assert hook({"dependencies": ["onnx"]}, {}) == {"dependencies": [side, "onnx"]}


def test_a_missing_package_is_named(command, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "distributed", None)
    status, _, errors = command("sweep", ROOT / "examples/im_sweep.toml", "--out", tmp_path)
    assert (status, "needs the Python package distributed" in errors) == (1, True)


def test_companion_opens_a_copy_of_an_example_with_our_blocks(screen, tmp_path):
    environment = os.environ | {"DISPLAY": screen, "HOME": str(tmp_path), "PYTHONUNBUFFERED": "1"}
    for name in ("GRC_BLOCKS_PATH", "XDG_CONFIG_HOME", "XDG_CACHE_HOME"):
        environment.pop(name, None)
    log = tmp_path / "log"
    with log.open("w") as file:
        options = {"cwd": tmp_path, "env": environment, "stdout": file, "stderr": file}
        companion = subprocess.Popen([*GR_THZ, "grc", "onebit_live"], **options)
    try:
        while ">>> Done" not in log.read_text():
            assert companion.poll() is None, log.read_text()
            time.sleep(0.1)
    finally:
        companion.kill()
        companion.wait()
    assert str(ROOT / "grc") in log.read_text()
    assert "rror" not in log.read_text()
    assert (tmp_path / "onebit_live.grc").read_bytes() == (
        ROOT / "examples/onebit_live.grc"
    ).read_bytes()


@pytest.mark.parametrize("display", ["", "no such screen"])
def test_companion_without_a_screen_says_so(display):
    environment = os.environ | {"DISPLAY": display, "GDK_BACKEND": "x11"}
    result = subprocess.run([*GR_THZ, "grc"], env=environment, capture_output=True, text=True)
    assert (result.returncode, "Traceback" in result.stderr) == (1, False)
    assert "Companion needs a screen" in result.stderr
