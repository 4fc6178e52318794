"""A comparison as one HTML file. It has no script and loads nothing, so it can be mailed and printed."""

from __future__ import annotations

from html import escape

import pandas as pd

from planner import text
from planner.simulate.words import ASSUMPTIONS
from planner.studies.compare import MEANINGS, Comparison
from planner.studies.rivalry import LOTS
from planner.studies.side_by_side import EXPECTED_MARGIN, MARGIN, as_text, with_unit
from planner.workbook.stamp import Stamp

MOST_ROWS = 200

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1d2a30; background: #fff; max-width: 62rem; margin: 2rem auto;
       padding: 0 1rem; print-color-adjust: exact; -webkit-print-color-adjust: exact; }
h1 { font-size: 1.7rem; margin-bottom: 0; } h2 { font-size: 1.15rem; margin-top: 2rem; break-after: avoid; }
.answer { font-size: 1.2rem; } .small { color: #55636b; } .warning { color: #B00020; font-weight: 700; }
.scroll { overflow-x: auto; } table { border-collapse: collapse; width: 100%; }
th, td { padding: .25rem .6rem; border-bottom: 1px solid #dde3e6; text-align: left; } th { vertical-align: bottom; }
.number { text-align: right; font-variant-numeric: tabular-nums; } td { white-space: nowrap; }
.prose td { white-space: normal; }
.total { font-weight: 700; background: #f1f5f7; }
.track { width: 50%; } .track div { height: 1.1rem; min-width: 2px; }
.up { background: #2A9D7C; } .down { background: #D2603A; } .level { background: #1d2a30; width: 4px; }
"""


def comparison_html(comparison: Comparison, stamp: Stamp) -> str:
    data, verdict = comparison.lhp.data, comparison.verdict
    size = f"{text.count(len(data.products), 'product')} on {text.count(len(data.lines), 'line')}"
    about = f"{size}, {data.periods[0]} to {data.periods[-1]}. Made with Tile Planner."
    figures = as_text(comparison.table).rename(columns={"figure": "", **text.PLAN_NAMES})
    failed = comparison.readable("failed_orders").sort_values("Failed", ascending=False, kind="stable")
    lots = comparison.readable("lots")
    if len(lots) > MOST_ROWS:
        lots = lots.sort_values("Difference, m²", key=abs, ascending=False, kind="stable")
    meanings = "".join(f"<li><b>{text.PLAN_NAMES[plan]}.</b> {meaning}</li>" for plan, meaning in MEANINGS.items())
    return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>Tone-aware against classic planning: {escape(stamp.scenario)}</title><style>{_STYLE}</style></head><body>
<h1>Tone-aware against classic planning</h1>
<p class="{"warning" if stamp.out_of_date else "small"}">{escape(str(stamp))}</p>
<p class="small">{escape(about)}</p>
<p class="answer">{escape(verdict.answer)}</p>
<ul>{"".join(f"<li>{escape(note)}</li>" for note in verdict.notes)}</ul>
<h2>What each set of lots is expected to do</h2>
<p>A lot leaves the kiln in several tones and gages, and each order must come from one of them.</p>
{_table(as_text(comparison.expected_table).rename(columns={"figure": "", **LOTS}), labels=1)}
<ul class="small">{"".join(f"<li>{escape(words)}</li>" for words in ASSUMPTIONS)}</ul>
<h2>The paper's three plans, with every lot split exactly by β</h2>
<p>{escape(comparison.paper_verdict.answer)}</p>
<ul>{"".join(f"<li>{escape(note)}</li>" for note in comparison.paper_verdict.notes)}</ul>
{_bridge(comparison.bridge)}<ul>{meanings}</ul>
{_table(figures, labels=1)}
<h2>Orders that the classic plan fails, the most first</h2>{_table(failed, labels=3)}
<h2>Breaches</h2><div class="prose">{_table(comparison.readable("breaches"), labels=2)}</div>
<h2>The lots of both plans{", largest differences first" if len(lots) > MOST_ROWS else ""}</h2>{_table(lots, labels=3)}
</body></html>
"""


def _bridge(steps: pd.DataFrame) -> str:
    """Steps as floating bars and margins as marks, so that no bar has to be cut short."""
    low, span = steps["margin"].min(), (steps["margin"].max() - steps["margin"].min()) or 1.0
    lines = []
    for plan, step, amount, margin in steps.itertuples(index=False):
        left = 99 * ((margin if plan else min(margin, margin - amount)) - low) / span
        kind = "level" if plan else "up" if amount > 0 else "down"
        width = "" if plan else f"width: {99 * abs(amount) / span:.2f}%"
        lines.append(
            f'<tr class="{"total" if plan else ""}"><td>{escape(step)}</td>'
            f'<td class="number">{escape(text.money(amount, signed=not plan))}</td>'
            f'<td class="track"><div class="{kind}" style="margin-left: {left:.2f}%; {width}"></div></td></tr>'
        )
    return f"<table>{''.join(lines)}</table>"


def _table(table: pd.DataFrame, labels: int) -> str:
    """The first `labels` columns are text, and the others numbers."""
    if table.empty:
        return "<p>None.</p>"

    def row(tag: str, values: list[str | float]) -> str:
        words = (value if isinstance(value, str) else with_unit(value, "") for value in values)
        cells = (
            f'<{tag} class="{"number" if n >= labels else ""}">{escape(word)}</{tag}>' for n, word in enumerate(words)
        )
        is_total = labels == 1 and values[0] in (MARGIN, EXPECTED_MARGIN)
        return f'<tr class="{"total" if is_total else ""}">{"".join(cells)}</tr>\n'

    whole = table.head(MOST_ROWS).round({column: 0 for column in table if str(column).endswith("m²")})
    body = "".join(row("td", values) for values in whole.to_numpy().tolist())
    rest = f"<p>And {len(table) - MOST_ROWS:,} more, in the Excel download.</p>" if len(table) > MOST_ROWS else ""
    return f'<div class="scroll"><table><thead>{row("th", list(table.columns))}</thead>{body}</table></div>{rest}'
