# SPDX-License-Identifier: GPL-3.0-or-later
"""Check the installation, and say how to mend what is wrong."""

# The launcher runs this file by itself, since the package may not load. So it imports none of that.
# Each import that it checks happens in a process of its own, where a crash is only a finding.

import argparse
import json
import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
NEEDS = {
    "scipy": "scipy",
    "matplotlib": "matplotlib",
    "rich": "rich",
    "onnx": "onnx",
    "onnxruntime": "onnxruntime",
    "h5py": "h5py",
    "RigolWFM": "RigolWFM",
    "skrf": "scikit-rf",
    "distributed": "dask[distributed]",
}


@dataclass(frozen=True)
class Finding:
    """One check. It has a `remedy` if it failed."""

    subject: str
    state: str
    remedy: str | None = None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declares the options."""
    parser.add_argument("--json", action="store_true", help="print the findings as JSON")


def run(options: argparse.Namespace) -> None:
    """Runs the command."""
    findings = list(_examine())
    if options.json:
        print(json.dumps([asdict(each) for each in findings], indent=2))
    for each in () if options.json else findings:
        print(f"{'FAIL' if each.remedy else 'ok':5}{each.subject:13}{each.state}")
        if each.remedy:
            print(*(f"{'':18}{line}" for line in each.remedy.splitlines()), sep="\n")
    if failed := [each.subject for each in findings if each.remedy]:
        raise OSError(f"these checks failed: {', '.join(failed)}")


def main(arguments: list[str]) -> int:
    """For the launcher."""
    parser = argparse.ArgumentParser(prog="gr-thz doctor", description=__doc__)
    add_arguments(parser)
    try:
        run(parser.parse_args(arguments))
    except OSError as error:
        print(f"gr-thz doctor: {error}", file=sys.stderr)
        return 1
    return 0


def _ask(code: str, python: str = sys.executable) -> tuple[bool, str]:
    """Whether the code ran, and the last line that it printed or failed with."""
    try:
        result = subprocess.run(
            [python, "-P", "-c", code], capture_output=True, text=True, timeout=120
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return False, str(error)
    lines = (result.stderr if result.returncode else result.stdout).strip().splitlines()
    return not result.returncode, lines[-1] if lines else f"exit status {result.returncode}"


def _examine() -> Iterator[Finding]:
    yield (interpreter := _interpreter())
    has_numpy, numpy = _ask("import numpy; print(numpy.__version__)")
    has_gnuradio, version = _ask("from gnuradio import gr; print(gr.version())")
    yield Finding("GNU Radio", version, None if has_gnuradio else _other_python())
    if not has_gnuradio and "No module named" in version:
        return
    yield (arrays := _numpy(has_numpy, numpy))
    if interpreter.remedy or arrays.remedy or not has_gnuradio:
        return
    yield from _module()
    yield from _packages(numpy)
    yield _companion()


def _interpreter() -> Finding:
    from importlib.machinery import EXTENSION_SUFFIXES

    state = f"{sys.version.split()[0]}, {sys.executable}"
    built = [path.name for path in PACKAGE.glob("_native.*.so")]
    if any(f"_native{suffix}" in built for suffix in EXTENSION_SUFFIXES):
        return Finding("Python", state)
    remedy = f"{PACKAGE} has {', '.join(built) or 'no compiled module'}: build it for this Python."
    return Finding("Python", state, remedy)


def _other_python() -> str:
    candidates = dict.fromkeys(str(Path(folder) / "python3") for folder in os.get_exec_path())
    for python in candidates:
        if _ask("from gnuradio import gr", python)[0]:
            return (
                f"{python} has it. Install gr-thz with that, or in an environment made by\n"
                f"{shlex.quote(python)} -m venv --system-site-packages DIR"
            )
    return "Install GNU Radio 3.10. On Debian: apt-get install gnuradio"


def _numpy(is_there: bool, version: str) -> Finding:
    # A GNU Radio for NumPy 1 may import under NumPy 2, and only then misread arrays.
    fits, _ = _ask(
        "from gnuradio import blocks, fft; import numpy; s = blocks.vector_source_f(numpy.ones(2))"
    )
    pybind11 = _pybind11_of_gnuradio()
    is_old = pybind11 is not None and pybind11 < (2, 12)
    if is_there and fits and not (is_old and not version.startswith("1.")):
        return Finding("NumPy", version)
    side = "numpy<2" if is_old or not version.startswith("1.") else "numpy>=2"
    return Finding("NumPy", version, f"GNU Radio needs another one: {_pip(side)}")


def _pybind11_of_gnuradio() -> tuple[int, ...] | None:
    beside = str(Path(sys.base_prefix) / "bin")
    tool = shutil.which("gnuradio-config-info", path=beside) or shutil.which("gnuradio-config-info")
    text = subprocess.run([tool, "--pybind"], capture_output=True, text=True).stdout if tool else ""
    parts = text.strip().split(".")[:2]
    return tuple(map(int, parts)) if all(part.isdigit() for part in parts) else None


def _module() -> Iterator[Finding]:
    loads, answer = _ask(
        "import json; from gnuradio import thz; n = thz._native\n"
        "print(json.dumps([thz.__file__, n.version, n.pybind11_version, n.simd_targets()]))"
    )
    theirs = ".".join(map(str, _pybind11_of_gnuradio() or ())) or "unknown"
    if "unknown base type" in answer:
        remedy = f"Build gr-thz again with GNU Radio's compiler and its pybind11, version {theirs}."
        yield Finding("pybind11", answer, remedy)
    elif "cannot import name 'thz'" in answer:
        site = shlex.quote(str(PACKAGE.parents[1]))
        remedy = f"Scripts need: export PYTHONPATH={site}${{PYTHONPATH:+:$PYTHONPATH}}"
        yield Finding("gr-thz", f"this Python does not look in {site}", remedy)
    elif not loads:
        yield Finding("gr-thz", answer, "Build and install it again, for this GNU Radio.")
    else:
        file, version, pybind11, targets = json.loads(answer)
        found = Path(file).parent
        shadow = None if found.samefile(PACKAGE) else f"That hides {PACKAGE}: remove one of them."
        yield Finding("gr-thz", f"{version}, {found}", shadow)
        yield Finding("pybind11", f"{pybind11}; GNU Radio has {theirs}")
        yield Finding("SIMD", f"{targets[0]}, of {', '.join(targets)}")
        yield Finding("Examples", str((found / "examples").resolve()))


def _packages(numpy: str) -> Iterator[Finding]:
    answers = {
        name: _ask(f"import {name}, importlib.metadata as m; print(m.version('{package}'))")
        for name, package in (NEEDS | {"distributed": "distributed"}).items()
    }
    missing = [NEEDS[name] for name, (loads, _) in answers.items() if not loads]
    for name, (loads, answer) in answers.items():
        remedy = (
            _pip(f"numpy=={numpy}", *missing) if missing[-1:] == [NEEDS[name]] else "See below."
        )
        yield Finding(name, answer, None if loads else remedy)


def _pip(*requirements: str) -> str:
    """Debian's own Python takes nothing from pip, so that gets an environment first."""
    install = f"-m pip install {shlex.join(requirements)}"
    python = shlex.quote(sys.executable)
    if sys.prefix != sys.base_prefix or "CONDA_PREFIX" in os.environ:
        return f"{python} {install}"
    return (
        f"{python} -m venv --system-site-packages ~/thz && . ~/thz/bin/activate\npython3 {install}"
    )


def _companion() -> Finding:
    blocks = (PACKAGE / "grc").resolve()
    loads, answer = _ask(
        "import json; from gnuradio import gr; from gnuradio.grc.core.Config import Config\n"
        "print(json.dumps(Config(version=gr.version(), prefs=gr.prefs()).block_paths))"
    )
    if not loads:
        return Finding("Companion", answer, "Install GNU Radio with its Companion.")
    has_gtk, reason = _ask("import gi; gi.require_version('Gtk', '3.0')")
    if not has_gtk:
        packages = "gir1.2-gtk-3.0 python3-gi-cairo adwaita-icon-theme"
        return Finding("Companion", reason, f"It needs GTK. On Debian: apt-get install {packages}")
    if not any(blocks.glob("thz_*.yml")):
        return Finding("Companion", f"{blocks} has no blocks", "Install gr-thz again.")
    paths = {Path(each).resolve() for each in json.loads(answer)}
    if others := [path for path in paths - {blocks} if any(path.glob("thz_*.yml"))]:
        return Finding(
            "Companion", f"{others[0]} has other THz blocks", "Remove that installation."
        )
    how = "on its block path" if blocks in paths else "added to its block path by gr-thz grc"
    return Finding("Companion", f"{blocks}, {how}")
