# SPDX-License-Identifier: GPL-3.0-or-later
"""The result figures of the four papers, and their claims beside what we measure."""

from collections.abc import Iterator, Sequence
from concurrent.futures import as_completed
from pathlib import Path

from ...core import plots
from ...sweep import pool
from ...sweep.links import unwarned
from . import choqueuse, forsch, forsch_design, he, indoor, mao
from .claims import OUTCOMES, Claim, Study

__all__ = ["FULL_EFFORT", "OUTCOMES", "PAPERS", "TITLES", "Claim", "reproduce"]

PAPERS: dict[str, Sequence[Study]] = {
    "he": he.STUDIES,
    "mao": mao.STUDIES,
    "phycom": choqueuse.STUDIES,
    "forsch": (*forsch.STUDIES, indoor.study, *forsch_design.STUDIES),
}
TITLES = {
    "he": "He et al.",
    "mao": "Mao and Wang",
    "phycom": "Choqueuse et al.: PhyCOM",
    "forsch": "Forsch et al.",
}
FULL_EFFORT = 8


def reproduce(
    papers: Sequence[str], folder: Path, is_full: bool, workers: int | None
) -> Iterator[tuple[str, list[Claim]]]:
    """Draws the figures into a folder, and yields the paper and claims of each study as it ends."""
    effort = FULL_EFFORT if is_full else 1
    with pool.opened(workers) as workforce:
        futures = {
            workforce.executor.submit(_draw, study, effort, folder.absolute(), paper): paper
            for paper in papers
            for study in PAPERS[paper]
        }
        for future in as_completed(futures):
            yield futures[future], future.result()


def _draw(study: Study, effort: int, folder: Path, paper: str) -> list[Claim]:
    with unwarned():
        draw, claims = study(effort)
        figures = draw()
    for name, figure in figures.items():
        plots.save(figure, folder / f"{paper}-{name}.png")
    return claims
