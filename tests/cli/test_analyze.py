# SPDX-License-Identifier: GPL-3.0-or-later
"""gr-thz analyze and its report, on a bench that was made apart from the module."""

import base64
import json
from html.parser import HTMLParser

import numpy as np
import pytest
from gnuradio import thz
from gnuradio.thz.analysis.acquired import AnalysisError

from reference.bench_capture import Bench, capture, qam
from support import gaussian

BENCH = Bench(count=3000, loop_len=700, center_hz=0.9e9, real=True, snr_db=27, image_db=-21)
NAME = "<img src=x onerror=alert(1)>&amp;$a_$.f32"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.words = [], []
        self.feed(path.read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, words):
        self.words.append(words)


@pytest.fixture
def desk(tmp_path, monkeypatch):
    made = capture(BENCH)
    monkeypatch.chdir(tmp_path)
    made.samples.tofile(NAME)
    (3 * made.symbols).tofile("sent.cf32")
    (3 * qam(16)).astype(np.complex64).tofile("points.cf32")
    return tmp_path


def test_one_run_gives_the_figures_the_symbols_the_twin_and_the_report(command, desk):
    given = "--rate 4G --constellation points.cf32 --reference sent.cf32 --json"
    outputs = "-o symbols.npy --twin twin.json --report report.html"
    status, printed, errors = command("analyze", NAME, *given.split(), *outputs.split())
    assert (status, errors) == (0, "")
    found = json.loads(printed)
    assert [found["symbol_rate_hz"], found["center_hz"]] == pytest.approx([1e9, 0.9e9], rel=1e-4)
    budget_db, bounds = found["budget_db"], found["budget_is_bound"]
    assert [found["evm_db"], budget_db["noise"], budget_db["iq"]] == pytest.approx(
        [-27, -27, -21], abs=0.7
    )
    assert {cause for cause in bounds if bounds[cause]} == {"phase_noise", "nonlinearity", "linear"}
    assert found["largest_cause"] == "iq"

    symbols, sent = np.load("symbols.npy")[50:-50], np.fromfile("sent.cf32", np.complex64)
    errors = [
        np.mean(np.abs(symbols - np.resize(np.roll(sent, -start), len(symbols))) ** 2)
        for start in range(100)
    ]
    assert len(symbols) > 2800
    assert 10 * np.log10(min(errors) / 9) == pytest.approx(found["evm_db"], abs=0.3)
    assert json.loads((desk / "twin.json").read_text())["snr_db"] == pytest.approx(27, abs=0.7)

    page = Page(desk / "report.html")
    assert page.words.count(f"{NAME}, as points.cf32") == 2
    assert found["verdict"] in page.words
    assert not {"script", "link", "a", "iframe"} & {tag for tag, _ in page.tags}
    sources = [attributes["src"] for _, attributes in page.tags if "src" in attributes]
    pictures = {base64.b64decode(each.removeprefix("data:image/png;base64,")) for each in sources}
    assert [picture[:4] for picture in pictures] == [b"\x89PNG"] * 7


def test_blind_and_with_no_rate_it_claims_neither_hertz_nor_a_rotation(desk):
    steps = []
    result = thz.analysis.analyze(NAME, "16qam", progress=lambda *step: steps.append(step))
    assert [result.symbol_rate_hz, result.center_hz] == pytest.approx([0.25, 0.225], rel=1e-4)
    assert result.figures()["unknown_rotation_deg"] == 90
    assert "Hz" not in str(result)
    assert str(result).startswith(f"EVM −{-result.evm_db:.1f} dB")
    assert len({name for name, _ in steps}) > 2
    assert all(0 <= share <= 1 for _, share in steps)


def test_a_refusal_gives_its_cause_and_nothing_else(command, tmp_path):
    gaussian(20_000).tofile(noise := tmp_path / "noise.cf32")
    outputs = "--report", tmp_path / "report.html", "-o", tmp_path / "symbols.cf32", "--json"
    status, printed, errors = command("analyze", noise, "--constellation", "qpsk", *outputs)
    assert (status, printed, list(tmp_path.iterdir())) == (1, "", [noise])
    with pytest.raises(AnalysisError, match="noise") as refusal:
        thz.analysis.analyze(noise, "qpsk")
    assert errors == f"gr-thz analyze: {refusal.value}\n"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--reference sent.cf32 -o sent.cf32", "it is also an input"),
        ("--constellation points.cf32 --report points.cf32", "it is also an input"),
        ("--twin a.json --report a.json", "cannot both be"),
        ("--report missing/report.html", "there is no folder"),
        ("--json -o -", "not with --json"),
        ("--reference sent.cf32 --known sent.cf32", "not allowed with"),
        ("--sent-variable x", "needs --reference or --known"),
        ("--constellation 16qan", "did you mean '16qam'"),
        ("--constellation sent.cf32", "at most 256 points"),
        ("--symbol-rate 1G", "needs the sample rate"),
    ],
)
def test_bad_input_is_refused_before_any_work(command, desk, options, message):
    status, printed, errors = command("analyze", NAME, "--constellation", "16qam", *options.split())
    assert (status, printed) == (2, "")
    assert message in errors
