"""./run, on a copy that sees only stand-ins for apt-get, dpkg-query, sudo and Python."""

import shutil
import subprocess

import pytest

from support import ROOT

REAL_TOOLS = ("bash", "dirname", "readlink", "mkdir", "flock", "cksum", "tail", "rm", "env", "tee")


@pytest.fixture
def machine(tmp_path):
    tools, project = tmp_path / "bin", tmp_path / "a project"
    tools.mkdir()
    project.mkdir()
    for name in ("run", "pyproject.toml"):
        shutil.copy(ROOT / name, project)
    for name in REAL_TOOLS:
        (tools / name).symlink_to(shutil.which(name))

    def run(*arguments, **stand_ins):
        scripts = {
            "id": "echo 0",
            "python3": "exit 1",
            "apt-get": f'echo "$@" >>{tmp_path}/apt.log',
            "dpkg-query": "case $4 in gnuradio | libhwy-dev) exit 1 ;; esac; echo installed",
        }
        for name, body in (scripts | stand_ins).items():
            (tools / name).write_text(f"#!/bin/sh\n{body}\n")
            (tools / name).chmod(0o755)
        result = subprocess.run(
            [project / "run", *(arguments or ["demo"])],
            env={"PATH": str(tools)},
            capture_output=True,
            text=True,
        )
        log = tmp_path / "apt.log"
        return result, log.read_text() if log.exists() else ""

    return run


def test_only_missing_packages_are_named_and_installed(machine):
    result, apt = machine()
    assert "installing Debian packages: gnuradio libhwy-dev\n" in result.stderr
    assert apt.splitlines()[-1].endswith("install --no-install-recommends gnuradio libhwy-dev")
    assert result.stdout == ""


def test_a_user_goes_through_sudo(machine):
    _, apt = machine(id="echo 1000", sudo='[ "$1" = -n ] && shift; [ "$1" = true ] || exec "$@"')
    assert "install" in apt


def test_a_password_prompt_is_never_waited_for(machine):
    result, apt = machine(id="echo 1000", sudo='[ "$1" = -n ] && exit 1; echo prompted >&2')
    assert (result.returncode, apt) == (1, "")
    assert "sudo apt-get install --no-install-recommends gnuradio libhwy-dev" in result.stderr
    assert "prompted" not in result.stderr


@pytest.mark.parametrize("is_old", [False, True])
def test_gnu_radio_from_elsewhere_needs_no_apt_but_a_recent_python(machine, is_old):
    conda = f"""case $2 in
        *executable*) echo "$0" ;;
        *__file__*) echo /opt/conda/gnuradio/gr/__init__.py ;;
        *version_info*) exit {int(is_old)} ;;
        *) exit 1 ;;
    esac"""
    result, apt = machine(python3=conda)
    assert ("making an environment from" in result.stderr) != is_old
    assert ("needs Python 3.11 or later" in result.stderr) == is_old
    assert apt == ""


@pytest.fixture
def ready_machine(machine, tmp_path):
    """Has GNU Radio, a Python that logs its arguments, and a CMake that prints as Ninja does."""
    python = f"""echo "$@" >>{tmp_path}/python.log
    case "$*" in
        *executable*) echo "$0" ;;
        "-m venv"*) mkdir -p "$4/bin" && {shutil.which("cp")} "$0" "$4/bin/python" ;;
        *purelib*) echo {tmp_path} ;;
    esac"""
    cmake = """[ "$1" != --build ] || echo '[3/9] Building CXX object a/UnifiedSource_sync.cc.o'"""

    def run(*arguments):
        result, _ = machine(*arguments, python3=python, cmake=cmake, nproc="echo 2")
        assert result.returncode == 0, result.stderr
        return result

    return run


def test_the_build_shows_its_progress(ready_machine):
    assert "run: compiled sync (3 of 9)\n" in ready_machine().stderr


@pytest.mark.parametrize("job", ["bench", "test", "sanitize"])
def test_help_installs_nothing_more(ready_machine, job):
    ready_machine()
    assert "installing" not in ready_machine(job, "--help").stderr
    assert "installing Python packages for development" in ready_machine("bench").stderr
