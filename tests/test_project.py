"""The package as a whole: its import, its version and its generated files."""

import subprocess
import sys
import tomllib

from gnuradio import thz

from support import ROOT


def test_import_loads_nothing_heavy():
    code = "import sys; from gnuradio import thz; thz.onebit_receiver(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"onnx", "onnxruntime", "dask", "matplotlib", "scipy", "rich"} & set(loaded)


def test_cmake_and_pyproject_agree_on_the_version():
    assert (
        thz.__version__
        == tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    )


def test_generated_files_are_current(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "tools")
    from generate import generated_files

    stale = [
        path.name
        for path, text in generated_files().items()
        if not path.exists() or path.read_text() != text
    ]
    assert not stale, "run: ./run python tools/generate.py"
