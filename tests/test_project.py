"""The package as a whole: its import, its stubs and its generated files."""

import ast
import subprocess
import sys
import tomllib

from gnuradio import thz
from gnuradio.thz import _native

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


def test_stubs_name_what_the_bindings_have():
    def names(body):
        found = [
            getattr(node, "name", None) or getattr(getattr(node, "target", None), "id", "_")
            for node in body
        ]
        return {name for name in found if not name.startswith("_")}

    def public(namespace):
        return {name for name in vars(namespace) if not name.startswith("_")}

    stubs = ast.parse((ROOT / "python/thz/_native.pyi").read_text()).body
    assert names(stubs) == public(_native)
    for node in stubs:
        if isinstance(node, ast.ClassDef) and not hasattr(
            getattr(_native, node.name), "__members__"
        ):
            assert names(node.body) == public(getattr(_native, node.name)), node.name


def test_generated_files_are_current(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "tools")
    from generate import generated_files

    stale = [path.name for path, text in generated_files().items() if path.read_text() != text]
    assert not stale, "run: ./run python tools/generate.py"
