# SPDX-License-Identifier: GPL-3.0-or-later
"""An analysis as one HTML file, which has no script and fetches nothing."""

import base64
import io
from collections.abc import Iterable
from html import escape

from .. import _native
from ..core import files, plots
from . import charts, summary
from .findings import Findings

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1b1f23; background: #fff;
       max-width: 1400px; margin: 0 auto; padding: 1rem 1.5rem; }
h1 { font-size: 1.1rem; font-weight: normal; color: #555; margin: 0; overflow-wrap: anywhere; }
h2 { font-size: 1rem; margin: 0 0 .4rem; border-bottom: 1px solid #ddd; }
.headline { font-size: 1.7rem; font-weight: 600; margin: .2rem 0 0; }
.verdict { font-size: 1.15rem; margin: 0 0 1rem; }
.doubt { color: #b3400a; }
.grid { display: grid; gap: 1rem 1.5rem; margin-bottom: 1.2rem;
        grid-template-columns: repeat(auto-fit, minmax(min(300px, 100%), 1fr)); }
section { break-inside: avoid; }
img { width: 100%; }
table { border-collapse: collapse; width: 100%; }
th { text-align: left; font-weight: normal; color: #555; white-space: nowrap; width: 1%; }
th, td { padding: .15rem .8rem .15rem 0; vertical-align: top; }
.bar { height: .55rem; margin-bottom: .2rem; background: #0072b2; box-sizing: border-box;
       print-color-adjust: exact; }
.bar.largest { background: #d55e00; }
.bar.bound { background: none; border: 1px dashed #888; }
small, footer { color: #555; font-size: .85rem; }
"""
_BUDGET_MEANING = (
    "The error that each cause alone would leave after a matched filter, timing, a slowly drifting "
    "carrier and one gain. The bars show it as an RMS."
)
_CHART_INCHES = 4.2, 3.4
# Fixed ones line the charts up, and save drawing each twice.
_CHART_MARGINS = {"left": 0.17, "right": 0.86, "bottom": 0.14, "top": 0.98}


def write(found: Findings, path: files.PathLike, title: str) -> None:
    """`title` is shown as it is, whatever it holds."""
    pictures = [_section(name, _picture(name, found)) for name in charts.CHARTS]
    tables = [
        _section(name, _table((label, escape(value)) for label, value in rows))
        for name, rows in summary.tables(found).items()
    ]
    notes = "".join(f"<li>{escape(note)}</li>" for note in found.notes)
    doubt = "" if found.corrected.is_trusted else " doubt"
    page = f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escape(title)}</title>
<style>{_STYLE}</style>
</head>
<body>
<h1>{escape(title)}</h1>
<p class="headline{doubt}">{escape(summary.headline(found))}</p>
<p class="verdict">{escape(found.hardware.budget.sentence)}</p>
<div class="grid">{_section("Error budget", _budget(found))}{"".join(pictures)}</div>
<div class="grid">{"".join(tables)}</div>
{notes and _section("Notes", f"<ul>{notes}</ul>")}
<footer>Made by gr-thz {escape(_native.version)}</footer>
</body>
</html>
"""
    with files.writing(path) as file:
        file.write(page.encode(errors="replace"))  # A file's name need not be valid Unicode.


def _section(title: str, markup: str) -> str:
    return f"\n<section><h2>{escape(title)}</h2>{markup}</section>"


def _table(rows: Iterable[tuple[str, str]]) -> str:
    cells = (f'<tr><th scope="row">{escape(name)}</th><td>{cell}</td></tr>' for name, cell in rows)
    return f"<table>{''.join(cells)}</table>"


def _budget(found: Findings) -> str:
    entries, rows = summary.budget(found), []
    top_db = max(figure.db for _, figure in entries)
    for name, figure in entries:
        is_largest = name == summary.CAUSES[found.hardware.budget.largest]
        kind = "bound" if figure.is_bound else "largest" if is_largest else ""
        share = max(10 ** ((figure.db - top_db) / 20), 0.01)
        rows.append((name, f'{figure}<div class="bar {kind}" style="width:{share:.0%}"></div>'))
    return f"{_table(rows)}<small>{_BUDGET_MEANING}</small>"


def _picture(name: str, found: Findings) -> str:
    figure, (axes,) = plots.figure()
    figure.set_layout_engine(None)
    figure.set_size_inches(_CHART_INCHES)
    figure.subplots_adjust(**_CHART_MARGINS)
    charts.CHARTS[name](axes, found)
    figure.savefig(png := io.BytesIO(), format="png", dpi=150, metadata={"Software": None})
    data = base64.b64encode(png.getvalue()).decode()
    return f'<img alt="{escape(name)}" src="data:image/png;base64,{data}">'
