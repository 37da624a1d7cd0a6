# SPDX-License-Identifier: GPL-3.0-or-later
"""Draw the result figures of the four papers from this module's runs, and check their claims."""

import argparse
from dataclasses import asdict

from ..core import checks, files
from ..experiments import papers
from . import output

CLAIMS = "claims.md"
HEADINGS = ("Fig.", "Claim", "The paper", "Measured", "Agrees")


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
    with files.writing(folder / CLAIMS) as file:
        file.write("\n".join(_markdown(*each) for each in found.items()).encode())

    if options.json:
        output.print_json({name: [asdict(each) for each in found[name]] for name in names})
        return
    for name, claims in found.items():
        output.print_text(papers.TITLES[name])
        output.print_table(HEADINGS, map(_row, claims), labels=len(HEADINGS))
        for reason in _reasons(claims):
            output.print_text(f"{reason}\n")
    output.print_text(f"The figures and {CLAIMS} are in {folder}")


def _row(claim: papers.Claim) -> list[str]:
    verdict = "yes" if claim.agrees else "NO"
    return [str(claim.figure), claim.subject, claim.stated, claim.measured, verdict]


def _reasons(claims: list[papers.Claim]) -> list[str]:
    unknown = "No cause is known. Try --full, which has less chance in it."
    return list(
        dict.fromkeys(f"Fig. {c.figure}: {c.reason or unknown}" for c in claims if not c.agrees)
    )


def _markdown(name: str, claims: list[papers.Claim]) -> str:
    rows = [HEADINGS, ["---"] * len(HEADINGS), *map(_row, claims)]
    table = [f"| {' | '.join(row)} |" for row in rows]
    notes = [f"- {reason}" for reason in _reasons(claims)]
    return "\n".join([f"## {papers.TITLES[name]}", "", *table, "", *notes, ""])
