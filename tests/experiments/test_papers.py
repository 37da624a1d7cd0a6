# SPDX-License-Identifier: GPL-3.0-or-later
import json
import math
import re
from collections import Counter

import pytest
from gnuradio.thz import ErrorCount
from gnuradio.thz.experiments import papers
from gnuradio.thz.experiments.papers import choqueuse, claims, forsch, forsch_design, he, mao
from gnuradio.thz.sweep.links import unwarned

from support import ROOT

RESULTS = (ROOT / "docs/results.md").read_text()

# The standard deviation of each disagreeing figure at the quick effort.
DEVIATIONS = {
    # The vertex of a parabola of curvature 27 through ln BER at 7 phases with Σx² = 0.07, each of
    # 760 errors.
    "Phase of the lowest BER, at 8 dB": 1 / math.sqrt(760 * 0.07) / (2 * 27),
    # ln BER falls by 0.45 a dB for ML and 0.67 for the DFNN. Each has 10,000 errors, and the
    # DFNN's BER also varies by 4 % from one training to the next.
    "Ts = τ: gain of the DFNN over ML": math.hypot(0.01 / 0.45, 0.01 / 0.67, 0.04 / 0.67),
    "Largest share of blocks that need 4 iterations, 6 to 15 dB": math.sqrt(0.37 * 0.63 / 20_000),
    # Means of 20 batches, which scatter by 0.0085.
    "MSE of DSP2": 0.0085 / math.sqrt(20),
    "MSE of DSP4": 0.0085 / math.sqrt(20),
    "16-QAM, one bit with dither: SER up to 9 m, with floor and ceiling": math.sqrt(0.088 / 30_000),
}


def stated_results(paper):
    """The paper's table in docs/results.md, as (figure, claim, stated): (measured, outcome)."""
    section = RESULTS.split(f"\n## {papers.TITLES[paper]}\n")[1].split("\n## ")[0]
    rows = [row.split(" | ") for row in re.findall(r"^\| (\d.*) \|$", section, re.MULTILINE)]
    return {
        (int(figure), subject, stated): (measured, outcome.strip("*").lower())
        for figure, subject, stated, measured, outcome in rows
    }


def figure_in(text):
    return float(re.match(r"[-+.e\d]+", text)[0])


def test_a_crossing_is_interpolated_on_a_log_scale():
    assert claims.crossing([0, 2, 4], [1e-1, 1e-2, 1e-4], 1e-3) == pytest.approx(3)
    assert math.isnan(claims.crossing([0, 2], [1e-1, 1e-2], 1e-3))


def test_a_claim_can_fail():
    for measured in (2.2, math.nan):
        assert not claims.near(1, "", 2, 0.1, measured).agrees
        assert not claims.about(1, "", 2, 5, measured).agrees
        assert not claims.below(1, "", 2, measured).agrees
        assert not claims.above(1, "", 3, measured).agrees


@pytest.mark.parametrize(("target", "place"), [(10**-5.5, 5.5), (2, math.nan), (1e-20, math.nan)])
def test_bisection_finds_a_crossing_from_a_few_places(target, place):
    measured = set()

    def count(place):
        measured.add(place)
        return ErrorCount(0, 0, 10.0**-place, 0, 1)

    assert claims.needed(range(15), count, target) == pytest.approx(place, nan_ok=True)
    assert len(measured) <= 4


def test_a_claim_of_any_kind_that_fails_counts_as_disagreeing():
    for measured, outcomes in ((1, ["number", "trend", "fitted"]), (3, ["disagrees"] * 3)):
        claim = claims.below(1, "", 2, measured)
        kinds = claim, claims.trend(claim), *claims.fitted("", claim)
        assert [each.outcome for each in kinds] == outcomes


@pytest.mark.parametrize("paper", papers.PAPERS)
def test_a_paper_has_the_results_that_the_manual_states(paper):
    """These are the seeds and trials of the quick `reproduce`, and the manual's are of `--full`."""
    with unwarned():
        found = [claim for study in papers.PAPERS[paper] for claim in study(1)[1]]
    stated = stated_results(paper)
    assert sorted((c.figure, c.subject, c.stated, c.outcome) for c in found) == sorted(
        (*claim, outcome) for claim, (_, outcome) in stated.items()
    )
    for claim in found:
        if not claim.agrees:
            expected = figure_in(stated[claim.figure, claim.subject, claim.stated][0])
            within = 4 * DEVIATIONS[claim.subject]
            assert figure_in(claim.measured) == pytest.approx(expected, abs=within), claim.subject


def test_the_manual_counts_its_own_rows():
    counts = {
        title: Counter(outcome for _, outcome in stated_results(paper).values())
        for paper, title in papers.TITLES.items()
    }
    for title, count in (counts | {"All": sum(counts.values(), Counter())}).items():
        cells = title, count.total(), *(count[outcome] for outcome in papers.OUTCOMES)
        assert f"| {' | '.join(map(str, cells))} |" in RESULTS


def test_reproduce_draws_figures_and_counts_each_kind_of_claim(command, tmp_path, monkeypatch):
    quickest = {
        "he": (he.phase_offset, he.deflection),
        "mao": (mao.geometry,),
        "phycom": (choqueuse.one_frame, choqueuse.pilots),
        "forsch": (forsch.statistics, forsch_design.probabilities),
    }
    monkeypatch.setattr(papers, "PAPERS", quickest)
    status, printed, _ = command("reproduce", "--out", tmp_path, "--workers", 1)
    assert status == 0
    assert {path.stem for path in tmp_path.glob("*.png")} == {
        *("he-2", "he-5", "he-6", "mao-7", "phycom-5", "phycom-6", "phycom-7"),
        *("forsch-3", "forsch-4", "forsch-15", "forsch-table-3"),
    }
    for text in (" ".join(printed.split()), (tmp_path / "claims.md").read_text()):
        assert (
            "22 claims (numbers reproduced: 5, trends confirmed: 8, fitted: 6, disagreeing: 3)"
            in text
        )
        assert "Fitted in Fig. 15: Table III does not name" in text
        assert "Disagrees in Fig. 6: The deflection ratio" in text


def test_reproduce_prints_each_claim_as_json(command, tmp_path, monkeypatch):
    monkeypatch.setitem(papers.PAPERS, "mao", (mao.geometry,))
    status, printed, _ = command("reproduce", "mao", "--out", tmp_path, "--json", "--workers", 0)
    assert status == 0
    assert json.loads(printed) == {
        "mao": [
            {
                "figure": 7,
                "subject": "Width of the region of wrong detection, γ = 4",
                "stated": "under 30°",
                "measured": "28.5°",
                "agrees": True,
                "reason": "",
                "kind": "number",
                "convention": "",
            }
        ]
    }


def test_a_misspelt_paper_is_named(command, tmp_path):
    status, _, errors = command("reproduce", "forsh", "--out", tmp_path)
    assert (status, "did you mean 'forsch'" in errors) == (2, True)
