"""A comparison as one page for a director. It is one HTML file with no script, so it can be mailed and printed."""

from __future__ import annotations

from html import escape

from planner import text
from planner.inputs.workbook.stamp import Stamp
from planner.plan.rows import rows
from planner.tasks.studies.paired import PairedComparison

_MOST_PRODUCTS = 6

_STYLE = """
@page { size: A4; margin: 14mm; }
body { font: 15px/1.45 system-ui, sans-serif; color: #1d2a30; background: #fff; max-width: 46rem; margin: 1.5rem auto;
       padding: 0 1rem; overflow-wrap: break-word; print-color-adjust: exact; -webkit-print-color-adjust: exact; }
@media print { body { font-size: 12.5px; margin: 0 auto; } }
h1 { font-size: 1.6em; line-height: 1.25; margin: .3em 0 .5em; } h2 { font-size: 1.1em; margin: 1.3em 0 .3em; }
p { margin: .4em 0; } .small { color: #55636b; font-size: .87em; } .warning { color: #B00020; font-weight: 700; }
.cards { display: grid; grid-template-columns: repeat(auto-fit, minmax(9rem, 1fr)); gap: .6em; margin: 1em 0; }
.cards div { border: 1px solid #dde3e6; border-radius: 8px; padding: .6em .7em; }
.cards b { display: block; font-size: 1.45em; }
table { border-collapse: collapse; width: 100%; } td { padding: .25em 0; border-bottom: 1px solid #edf0f2; }
.number { text-align: right; white-space: nowrap; padding-left: .8em; font-variant-numeric: tabular-nums; }
.track { width: 35%; padding-left: .8em; } .track div { height: .9em; min-width: 2px; border-radius: 2px; }
.up { background: #2A9D7C; } .down { background: #D2603A; }
"""


def comparison_html(paired: PairedComparison, stamp: Stamp) -> str:
    data, verdict = paired.ours.data, paired.verdict
    size = f"{text.count(len(data.products), 'product')} on {text.count(len(data.lines), 'line')}"
    about = f"{size}, {data.periods[0]} to {data.periods[-1]}."
    cards = "".join(
        f'<div>{escape(label)}<b>{escape(value)}</b><span class="small">{escape(beside)}</span></div>'
        for label, value, beside in paired.key_figures
    )
    return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>What planning for tones gains: {escape(stamp.scenario)}</title><style>{_STYLE}</style></head><body>
<p class="{"warning" if stamp.warns else "small"}">{escape(str(stamp))}</p>
<h1>{escape(verdict.answer)}</h1>
<p>Each production lot comes out of the kiln in several tones, and a customer's order must be all of one tone. Classic
planning expects one tone from each lot, so it counts on orders that no single tone can fill. Tone-aware planning sizes
the lots so that whole orders fit. Both plans here use the same kilns, prices and demand: {escape(about)}</p>
<div class="cards">{cards}</div>
{_products(paired)}{_losses(paired)}
<h2>How this was worked out</h2>
<p class="small">{escape(" ".join(verdict.notes))} Made with Tile Planner.</p>
</body></html>
"""


def _products(paired: PairedComparison) -> str:
    if paired.is_level:
        return ""
    gains = rows(paired.by_product, "product", "gain")
    if len(gains) > _MOST_PRODUCTS + 1:
        rest = gains[_MOST_PRODUCTS:]
        gains = [*gains[:_MOST_PRODUCTS], (f"The other {len(rest):,}, together", sum(gain for _, gain in rest))]
    most = max(abs(gain) for _, gain in gains)
    lines = "".join(
        f'<tr><td>{escape(product)}</td><td class="number">{escape(text.about(gain, signed=True))}</td>'
        f'<td class="track"><div class="{"up" if gain >= 0 else "down"}" style="width: {abs(gain) / most:.1%}"></div>'
        "</td></tr>"
        for product, gain in gains
    )
    return f"<h2>The gain by product</h2><table>{lines}</table>"


def _losses(paired: PairedComparison) -> str:
    lines = "".join(
        f'<tr><td>{escape(orders)}<br><span class="small">{escape(chances)}</span></td>'
        f'<td class="number">{escape(sales)}</td></tr>'
        for orders, chances, sales in paired.largest_losses
    )
    return lines and f"<h2>The largest sales that classic planning delivers late, or never</h2><table>{lines}</table>"
