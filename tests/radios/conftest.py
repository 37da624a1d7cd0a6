import subprocess

import pytest

from support import GR_THZ


@pytest.fixture
def start(tmp_path):
    """Starts gr-thz, or another program, in the test's folder and with a stand-in's environment."""
    started = []

    def run(bench, *arguments, program=GR_THZ, **options):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        command = [*program, *map(str, arguments)]
        environment = bench and bench.environment
        started.append(
            subprocess.Popen(command, cwd=tmp_path, env=environment, text=True, **pipes | options)
        )
        return started[-1]

    yield run
    for process in started:
        process.kill()
        process.wait()
