# SPDX-License-Identifier: GPL-3.0-or-later
"""The documents: their links lead somewhere, and their commands and code run."""

import os
import re
import shlex
import shutil
import subprocess
import sys

import numpy as np
import pytest
import yaml
from gnuradio import thz

from support import GR_THZ, ROOT, gaussian

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def pages(containing=""):
    chosen = [page for page in PAGES if containing in page.read_text()]
    return pytest.mark.parametrize("page", chosen, ids=lambda page: page.name)


def fenced(page, info):
    """Blocks that are marked no-test need a radio, a cluster, root, or many minutes."""
    return re.findall(rf"^```{info}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


@pytest.fixture
def desk(tmp_path, page):
    """A folder with the files that a page gives, and those that it takes the reader to have."""
    for name, text in fenced(page, r"\w+ file=(\S+)"):
        (tmp_path / name).write_text(text)
    shutil.copy(ROOT / "README.md", tmp_path)
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    drive = gaussian(8000, power=0.1)
    drive.tofile(tmp_path / "input.cf32")
    thz.power_amplifier(thz.amplifiers.Rapp()).process(drive).tofile(tmp_path / "output.cf32")
    examples = thz.onebit.simulate(2000, 8, seed=0)
    examples.samples.tofile(tmp_path / "capture.cf32")
    examples.symbols.tofile(tmp_path / "sent.u8")
    symbols = np.asarray(thz.phycom.known_symbols(1500), np.complex64)
    symbols[:500].tofile(tmp_path / "first-500.cf32")
    (symbols + gaussian(1500, power=1e-3)).tofile(tmp_path / "received.cf32")
    for name in ("run", "gr-thz"):
        # `./run test` is what is running.
        (tmp_path / name).write_text(
            f'#!/bin/sh\n[ "$1" = test ] && exit\n'
            f'[ "$1" = python ] && shift && exec {shlex.quote(sys.executable)} "$@"\n'
            f'exec {shlex.join(GR_THZ)} "$@"\n'
        )
        (tmp_path / name).chmod(0o755)
    return tmp_path


def assert_runs(folder, *arguments):
    environment = os.environ | {"PATH": f"{folder}:{os.environ['PATH']}"}
    result = subprocess.run(arguments, cwd=folder, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize(
    "page",
    [*PAGES, ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/reference/*.md"))],
    ids=lambda page: str(page.relative_to(ROOT)),
)
def test_links_lead_somewhere(page):
    def exists(link):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        return target.exists() and (not anchor or anchor in anchors(target))

    prose = re.sub(r"^```.*?^```", "", page.read_text(), flags=re.DOTALL | re.MULTILINE)
    links = re.findall(r"\]\((?!https?:)([^)]+)", prose)
    assert [link for link in links if not exists(link)] == []


def test_the_readme_lists_every_page():
    assert [
        page.name for page in PAGES[1:] if f"(docs/{page.name})" not in PAGES[0].read_text()
    ] == []


@pytest.mark.parametrize(
    "term",
    [
        "AGC",
        "AM/AM",
        "AWGN",
        "BER",
        "CFO",
        "convolutional",
        "EVM",
        "I/Q imbalance",
        "ISI",
        "LLR",
        "P1dB",
        "RRC",
        "Viterbi",
    ],
)
def test_the_readme_leads_from_a_term_to_a_page_that_uses_it(term):
    rows = [row for row in PAGES[0].read_text().splitlines() if row.startswith("|") and term in row]
    linked = re.findall(r"\]\((docs/[^)#]+)", "".join(rows))
    assert any(term in (ROOT / page).read_text() for page in linked)


def test_the_manifest_has_what_cgran_reads():
    header, _, description = (ROOT / "MANIFEST.md").read_text().partition("---")
    fields = yaml.safe_load(header)
    assert fields["brief"]
    assert description.strip()
    # CGRAN joins these as text, and an unquoted 3.10 would be a number.
    for name in ("tags", "author", "copyright_owner", "dependencies", "gr_supported_version"):
        assert isinstance(fields[name], list)
        assert all(isinstance(each, str) for each in fields[name])


def test_the_citation_names_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == thz.__version__


@pages("```python\n")
def test_the_python_runs(page, desk):
    assert_runs(desk, sys.executable, "-c", "\n".join(fenced(page, "python")))


@pages("```sh\n")
def test_the_commands_run(page, desk):
    assert_runs(desk, "bash", "-e", "-o", "pipefail", "-c", "\n".join(fenced(page, "sh")))
