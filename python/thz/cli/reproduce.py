# SPDX-License-Identifier: GPL-3.0-or-later
"""Draw the result figures of the four papers from this module's runs, and check their claims."""

import argparse
import textwrap
from collections import Counter
from dataclasses import asdict

from ..core import checks, files
from ..experiments import papers
from . import output

CLAIMS = "claims.md"
HEADINGS = ("Fig.", "Claim", "The paper", "Measured", "Result")
LEGEND = (
    "number: the paper prints it, and we reproduce it. trend: only a direction is tested, against "
    "our threshold. fitted: it agrees under a convention that we chose to match the paper."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declares the options."""
    parser.add_argument(
        "paper", nargs="?", metavar="PAPER", help=f"{', '.join(papers.PAPERS)}; default: all"
    )
    parser.add_argument(
        "--out", default="gr-thz-figures", metavar="DIR", help="default: %(default)s"
    )
    parser.add_argument(
        "--full", action="store_true", help=f"{papers.FULL_EFFORT} times the trials: smooth curves"
    )
    parser.add_argument("--workers", type=int, metavar="N", help="default: one for each core")
    output.add_json_flag(parser)


def run(options: argparse.Namespace) -> None:
    """Runs the command."""
    names = (
        [checks.choice("PAPER", options.paper.lower(), papers.PAPERS)]
        if options.paper
        else list(papers.PAPERS)
    )
    folder = files.make_folder(options.out)
    found: dict[str, list[papers.Claim]] = {name: [] for name in names}
    studies = papers.reproduce(names, folder, options.full, options.workers)
    count = sum(len(papers.PAPERS[name]) for name in names)
    for name, claims in output.progress(studies, "Drawing figures", count):
        found[name] = sorted([*found[name], *claims], key=lambda claim: claim.figure)
    summary = f"In all, {_counts([c for claims in found.values() for c in claims])} {LEGEND}"
    with files.writing(folder / CLAIMS) as file:
        sections = (_markdown(*each) for each in found.items())
        file.write("\n".join([f"{summary}\n", *sections]).encode())

    if options.json:
        output.print_json({name: [asdict(each) for each in found[name]] for name in names})
        return
    for name, claims in found.items():
        output.print_text(papers.TITLES[name])
        output.print_table(HEADINGS, map(_row, claims), labels=len(HEADINGS))
        for paragraph in (_counts(claims), *_notes(claims)):
            output.print_text(f"{textwrap.fill(paragraph, 80)}\n")
    output.print_text(f"{textwrap.fill(summary, 80)}\n")
    output.print_text(f"The figures and {CLAIMS} are in {folder}")


def _row(claim: papers.Claim) -> list[str]:
    result = claim.outcome if claim.agrees else claim.outcome.upper()
    return [str(claim.figure), claim.subject, claim.stated, claim.measured, result]


def _counts(claims: list[papers.Claim]) -> str:
    counts = Counter(claim.outcome for claim in claims)
    parts = (f"{words}: {counts[outcome]}" for outcome, words in papers.OUTCOMES.items())
    return f"{len(claims)} claims ({', '.join(parts)})."


def _notes(claims: list[papers.Claim]) -> list[str]:
    """Each cause of a disagreement and each fitted convention, once, with its figures."""
    unknown = "No cause is known. Try --full, which has less chance in it."
    figures: dict[tuple[str, str], set[int]] = {}
    for claim in claims:
        if not claim.agrees:
            figures.setdefault(("Disagrees", claim.reason or unknown), set()).add(claim.figure)
        elif claim.kind == "fitted":
            figures.setdefault(("Fitted", claim.convention), set()).add(claim.figure)
    return [
        f"{label} in {', '.join(f'Fig. {number}' for number in sorted(numbers))}: {text}"
        for (label, text), numbers in figures.items()
    ]


def _markdown(name: str, claims: list[papers.Claim]) -> str:
    rows = [HEADINGS, ["---"] * len(HEADINGS), *map(_row, claims)]
    table = [f"| {' | '.join(row)} |" for row in rows]
    notes = [f"- {note}" for note in _notes(claims)]
    return "\n".join([f"## {papers.TITLES[name]}", "", _counts(claims), "", *table, "", *notes, ""])
