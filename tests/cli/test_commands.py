import json
import signal
import subprocess
import sys
import threading

import pytest

from support import ROOT


def gr_thz(*arguments):
    """In a process of its own, so that what GNU Radio prints is seen too."""
    result = subprocess.run(
        [sys.executable, ROOT / "apps/gr-thz", *arguments], capture_output=True, text=True
    )
    assert (result.returncode, result.stderr) == (0, "")
    return result.stdout


def test_the_demo_shows_a_large_gain_only_with_an_echo_and_saves_its_plot(tmp_path):
    result = json.loads(gr_thz("demo", "--out", tmp_path / "new", "--json"))
    plain, echoed = (
        next(row for row in result[key] if row["ebn0_db"] == 8) for key in ("ber", "ber_with_echo")
    )
    # Each rate has over 1,400 errors, so a ratio of two has a deviation of under 4 %.
    assert plain["ml"]["trials"] == 300_000
    assert plain["dfnn"]["rate"] == pytest.approx(plain["ml"]["rate"], rel=0.2)
    assert 4e-3 < plain["context"]["rate"] < plain["ml"]["rate"] < 1.4 * plain["context"]["rate"]
    assert 2 * echoed["context"]["rate"] < min(echoed["ml"]["rate"], echoed["dfnn"]["rate"]) < 3e-2
    assert (tmp_path / "new/ber.png").read_bytes().startswith(b"\x89PNG")
    budget_db = result["analysis"]["budget_db"]
    assert [budget_db["noise"], budget_db["iq"]] == pytest.approx([-30, -28], abs=1)
    assert "Error budget" in (tmp_path / "new/report.html").read_text()


def test_the_demo_prints_a_table(command, tmp_path, monkeypatch):
    monkeypatch.setattr("gnuradio.thz.experiments.demo.EBN0_DB", (4,))
    monkeypatch.setattr("gnuradio.thz.experiments.demo_bench._SYMBOLS", 1024)
    status, printed, _ = command("demo", "--out", tmp_path)
    assert status == 0
    assert printed.count("Eb/N0 (dB)   ML detector   Paper's DFNN   Context network") == 2
    assert printed.endswith(f"{tmp_path / 'report.html'}\n")


def test_ctrl_c_in_a_flowgraph_gives_no_result(command, tmp_path, monkeypatch):
    def start_and_interrupt(graph):
        graph._impl.start(10_000_000)
        threading.Timer(0.05, signal.pthread_kill, (threading.get_ident(), signal.SIGINT)).start()
        monkeypatch.undo()

    monkeypatch.setattr("gnuradio.gr.top_block.start", start_and_interrupt)
    assert command("demo", "--out", tmp_path) == (130, "", "gr-thz demo: interrupted\n")
    assert list(tmp_path.iterdir()) == []


def test_the_benchmark_reports_each_job_beside_its_peer(monkeypatch, tmp_path):
    monkeypatch.setenv("APPDATA", str(tmp_path))  # GNU Radio's FFTW wisdom, which tests race for.
    jobs = json.loads(gr_thz("bench", "--quick", "--json"))["jobs"]
    assert {"impairments", "training", "widely-linear"} < {job["job"] for job in jobs}
    for job in jobs:
        assert job["ratio"] == job["ours"]["per_cpu_second"] / job["peer"]["per_cpu_second"] > 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "required: COMMAND"),
        (("dmeo",), "invalid choice: 'dmeo'"),
        (("bench", "nothing"), "JOB must be one of"),
        (("demo", "--out", ROOT / "LICENSE"), "cannot make the folder"),
    ],
)
def test_bad_usage_gets_one_line(command, arguments, message):
    status, printed, errors = command(*arguments)
    assert (status, printed, errors.count("\n")) == (2, "", 1)
    assert message in errors
