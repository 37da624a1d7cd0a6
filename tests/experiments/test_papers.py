# SPDX-License-Identifier: GPL-3.0-or-later
import json
import math

import pytest
from gnuradio.thz.experiments.papers import claims

from support import IS_SANITIZED


def test_a_crossing_is_interpolated_on_a_log_scale():
    assert claims.crossing([0, 2, 4], [1e-1, 1e-2, 1e-4], 1e-3) == pytest.approx(3)
    assert math.isnan(claims.crossing([0, 2], [1e-1, 1e-2], 1e-3))


def test_a_claim_can_fail():
    for measured in (2.2, math.nan):
        assert not claims.near(1, "", 2, 0.1, measured).agrees
        assert not claims.about(1, "", 2, 5, measured).agrees
        assert not claims.below(1, "", 2, measured).agrees
        assert not claims.above(1, "", 3, measured).agrees


@pytest.mark.skipif(IS_SANITIZED, reason="a quarter of an hour in kernels that tests/im covers")
def test_reproduce_draws_a_papers_figures_and_checks_its_claims(command, tmp_path):
    status, printed, _ = command("reproduce", "mao", "--out", tmp_path, "--json", "--workers", 1)
    assert status == 0
    assert {path.stem for path in tmp_path.glob("*.png")} == {f"mao-{n}" for n in range(7, 12)}
    found = json.loads(printed)["mao"]
    assert {claim["figure"] for claim in found} == set(range(7, 12))
    assert all(claim["agrees"] or claim["reason"] for claim in found)
    assert all(claim["measured"] in (tmp_path / "claims.md").read_text() for claim in found)


def test_a_misspelt_paper_is_named(command, tmp_path):
    status, _, errors = command("reproduce", "forsh", "--out", tmp_path)
    assert (status, "did you mean 'forsch'" in errors) == (2, True)
