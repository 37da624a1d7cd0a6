"""The example flowgraphs: today's, and those of the release, which must run unchanged."""

import os
import re
import runpy
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest
from gnuradio import thz

from support import ROOT
from support.companion import compile_file, compile_flowgraph, platform
from support.flowgraph import run_to_end

CURRENT, RELEASED = ROOT / "examples", ROOT / "tests/data/released_examples"
FOR_RADIOS = ["modem_transmit", "modem_receive", "record", "replay"]
WITH_A_WINDOW = [
    path
    for folder in (CURRENT, RELEASED)
    for path in sorted(folder.glob("*.grc"))
    if "qt_gui" in path.read_text()
]

both_folders = pytest.mark.parametrize("folder", [CURRENT, RELEASED], ids=lambda path: path.name)


@both_folders
def test_no_example_is_left_out(folder):
    others = {path.stem for path in folder.glob("*.grc") if path not in WITH_A_WINDOW}
    assert others == {"onebit_headless", *FOR_RADIOS}


@pytest.mark.parametrize("released", sorted(RELEASED.glob("*.grc")), ids=lambda path: path.stem)
def test_an_example_keeps_its_name_and_its_parameters(released):
    def parameters(path):
        blocks = platform().make_flow_graph(str(path)).blocks
        return {each.name for each in blocks if each.key in ("parameter", "variable_qtgui_range")}

    assert parameters(CURRENT / released.name) >= parameters(released)


@both_folders
def test_the_headless_example_reports_its_error_rate(folder, tmp_path):
    script = compile_file(folder / "onebit_headless.grc", tmp_path)
    printed = subprocess.check_output(
        [sys.executable, script, "--ebn0-db", "8"], text=True, timeout=60
    )
    assert 3e-3 < float(re.search(r"in 1,000,000: rate (\S+),", printed)[1]) < 5.5e-3


@pytest.mark.parametrize("name", FOR_RADIOS)
def test_released_examples_compile_for_each_radio(tmp_path, name):
    graph = platform().make_flow_graph(str(RELEASED / f"{name}.grc"))
    radios = [block for block in graph.blocks if block.key.startswith(("soapy", "uhd", "zeromq"))]
    assert len(radios) == 3
    for chosen in radios:
        for block in radios:
            block.state = "enabled" if block is chosen else "disabled"
        code = Path(compile_flowgraph(graph, tmp_path)).read_text()
        compile(code, name, "exec")
        assert f"self.{chosen.name} = {chosen.key.partition('_')[0]}." in code


@both_folders
def test_the_examples_for_radios_carry_a_file_by_way_of_a_recording(folder, tmp_path):
    (tmp_path / "in").write_bytes(bytes(range(256)) * 20)

    waveform = "im" if folder == RELEASED else "qpsk-1/2"
    sent = thz.modem_transmitter(waveform).process((tmp_path / "in").read_bytes())

    def heard(link):
        return link.nitems_written(0) if folder == RELEASED else link.status()["samples"]

    def join(sender, its_file, taker, file):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            address = f"tcp://127.0.0.1:{probe.getsockname()[1]}"
        tops = [
            runpy.run_path(compile_file(folder / f"{name}.grc", tmp_path))[name](
                address=address, path=str(tmp_path / path)
            )
            for name, path in ((sender, its_file), (taker, file))
        ]
        tops[1].start()
        run_to_end(tops[0])
        while heard(tops[1].link) < len(sent) - 1:
            time.sleep(0.01)
        time.sleep(0.5)
        tops[1].stop()
        tops[1].wait()

    join("modem_transmit", "in", "record", "x.sigmf-meta")
    join("replay", "x.sigmf-meta", "modem_receive", "out")
    assert (tmp_path / "out").read_bytes() == (tmp_path / "in").read_bytes()


@pytest.mark.parametrize("path", WITH_A_WINDOW, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_examples_with_a_window_run(screen, tmp_path, path):
    checks = ["every_block_runs"]
    if path.parent == CURRENT:
        checks.append("fits")
    if path.stem.endswith("_radio"):
        checks.append("locks")
    checks.append("sliders_move")
    environment = os.environ | {
        "QT_QPA_PLATFORM": "xcb",
        "DISPLAY": screen,
        "XDG_CONFIG_HOME": str(tmp_path),
    }
    driver = sys.executable, "-P", ROOT / "tests/support/window.py"
    result = subprocess.run(
        [*driver, compile_file(path, tmp_path), *checks],
        env=environment,
        capture_output=True,
        text=True,
        timeout=120,
    )
    passed = [line for line in result.stdout.splitlines() if line in checks]
    assert (result.returncode, passed) == (0, checks), result.stderr
