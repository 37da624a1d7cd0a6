# SPDX-License-Identifier: GPL-3.0-or-later
"""Counts depend on the spec alone."""

import json
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager, suppress

import psutil
import pytest
from gnuradio.thz import sweep
from gnuradio.thz.sweep import pool

from support import GR_THZ

# Batches take a random time, so they end out of order.
SPEC = """
link = "coin.py:coin"
min_errors = 1500
max_trials = 150_000
batch_trials = 1000
[parameters]
chance = [0.5, 0.02, 0.012, 0.001, 0]
seconds = 0.02
"""


def counts(results):
    return [point.count for point in results.points]


@pytest.fixture(scope="module")
def expected():
    from support.coin import coin

    def at_once(seed, trials, chance, seconds):
        return coin(seed, trials, chance)

    parameters = {"chance": [0.5, 0.02, 0.012, 0.001, 0], "seconds": 0.02}
    return counts(sweep.run(sweep.Spec(at_once, parameters, 0, 1500, 150_000, 1000), workers=0))


@contextmanager
def started(*arguments):
    process = psutil.Popen(arguments, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    try:
        yield process
    finally:
        with suppress(psutil.NoSuchProcess):
            for each in [process, *process.children(recursive=True)]:
                each.kill()
        process.wait()


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def has_counts(folder):
    path = folder / "sweep.json"
    return path.exists() and any(
        each["batches"] for each in json.loads(path.read_text())["tallies"]
    )


@pytest.mark.parametrize("workers", [1, 2])
def test_local_workers(write_spec, expected, workers):
    assert counts(sweep.run(write_spec(SPEC), workers=workers)) == expected
    assert [count.trials for count in expected][::4] == [16_000, 150_000]


def test_a_scheduler_that_loses_a_worker(write_spec, expected, tmp_path):
    dask, contact = (sys.executable, "-m", "distributed.cli.dask_{}"), tmp_path / "scheduler.json"
    local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"

    def start(role, *options):
        return started(*(each.format(role) for each in dask), *local, *options)

    with ExitStack() as stack:
        stack.enter_context(start("scheduler", "--port", "0", "--scheduler-file", contact))
        wait_until(lambda: contact.exists() and contact.read_text().strip().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        worker = address, "--nthreads", "1", "--no-nanny", "--local-directory", tmp_path
        first = stack.enter_context(start("worker", *worker))
        out = tmp_path / "out"
        run = stack.enter_context(
            started(*GR_THZ, "sweep", write_spec(SPEC), "--out", out, "--scheduler", address)
        )
        wait_until(lambda: has_counts(out))
        first.kill()
        assert sweep.load(out).unfinished
        stack.enter_context(start("worker", *worker))
        assert run.wait(120) == 0
    assert counts(sweep.load(out)) == expected


def test_a_killed_run_resumes_and_listened_only_on_loopback(
    write_spec, expected, tmp_path, command
):
    arguments = "sweep", write_spec(SPEC), "--out", tmp_path / "out", "--workers"
    with started(*GR_THZ, *arguments, "1") as run:
        wait_until(lambda: has_counts(tmp_path / "out"))
        family = [run, *run.children(recursive=True)]
        sockets = [each for process in family for each in process.net_connections()]
        assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}
        assert "another sweep is running" in command(*arguments, 0)[2]
    assert sweep.load(tmp_path / "out").unfinished
    assert command(*arguments, 0)[0] == 0
    assert counts(sweep.load(tmp_path / "out")) == expected


def test_a_link_that_ends_its_worker_loses_no_other_point(write_spec):
    spec = write_spec('link = "coin.py:faulty"\n[parameters]\nfault = ["exit", "none"]')
    with pytest.raises(sweep.LinkError, match=r"fault = 'exit'.*ended every worker") as caught:
        sweep.run(spec, workers=1)
    assert [point.parameters for point in caught.value.results.points] == [{"fault": "none"}]


def test_a_local_cluster_that_is_left_with_no_worker_gets_a_new_one(monkeypatch):
    monkeypatch.setattr(pool, "RESTART_SECONDS", 1)
    with pool.opened(1) as workforce:
        (nanny,) = workforce.executor._client.cluster.workers.values()
        workforce.executor._client.sync(nanny.close)
        answer = workforce.executor.submit(abs, -3)
        wait_until(workforce.threads)
        assert answer.result(60) == 3


def test_a_script_needs_no_guard_and_may_define_its_link(tmp_path):
    (tmp_path / "script.py").write_text(
        "from gnuradio import thz\n"
        "spec = thz.sweep.Spec(lambda seed, trials: (1, trials), max_trials=160)\n"
        "print(thz.sweep.run(spec, workers=1).points[0].count.errors)\n"
    )
    result = subprocess.run(
        [sys.executable, tmp_path / "script.py"], capture_output=True, text=True
    )
    assert (result.returncode, result.stdout) == (0, "16\n"), result.stderr
