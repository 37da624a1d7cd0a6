import gc
import os
import shutil
import signal
import subprocess

# The workers fill every core, where the idle threads of BLAS would spin. It reads this on import.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from gnuradio.thz import _native

from support import IS_SANITIZED

# These are slow under the sanitizers, and run no C++ that the other tests leave out.
WITHOUT_NEW_KERNELS = [
    "analysis/test_hard*",
    "analysis/test_other_captures.py",
    "cli/test_commands.py",
    "experiments",
    "impairments/test_fitting.py",
    "lowres/test_design.py",
    "radios/test_settings.py",
    "sweep",
    *(f"test_{name}.py" for name in ("companion", "docs", "examples", "installation", "new_block")),
]
collect_ignore_glob = WITHOUT_NEW_KERNELS if IS_SANITIZED else []

# A shell starts background jobs with Ctrl-C ignored, which the tests' own processes would inherit.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_xdist_auto_num_workers():
    """One more than the cores, since the tests of radios, windows and clusters mostly wait."""
    return len(os.sched_getaffinity(0)) + 1


def pytest_collection_finish():
    """Spares each later collection of garbage a walk through all the tests."""
    gc.freeze()


@pytest.fixture(params=_native.simd_targets())
def simd_target(request):
    """Runs a test on every instruction set that this processor has."""
    _native.use_simd_target(request.param)
    assert _native.simd_target() == request.param
    yield request.param
    _native.use_simd_target(_native.simd_targets()[0])


@pytest.fixture
def command(capfd):
    """Runs gr-thz in this process and returns its status, output and errors."""
    from gnuradio.thz.cli import main

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return status, *capfd.readouterr()

    return run


@pytest.fixture(scope="session")
def screen():
    """The DISPLAY of a virtual screen."""
    if not shutil.which("Xvfb"):
        pytest.skip("Xvfb is not installed")
    arguments = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset"]
    arguments += "-screen", "0", "1400x900x24"
    environment = {name: value for name, value in os.environ.items() if name != "LD_PRELOAD"}
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True, env=environment) as server:
        yield f":{int(server.stdout.readline())}"
        server.terminate()
