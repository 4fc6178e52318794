"""The picture of a lot that splits into sub-lots and whole orders. Its styles are in style.css."""

from __future__ import annotations

from collections.abc import Mapping
from html import escape

import streamlit as st

from planner import text
from planner.data.typical import TypicalLot, TypicalSubLot, whole_percents
from planner.ui.escape import md

_TONES = ("#E4D5BE", "#CDB799", "#DDC3B0", "#BFAE9B")
_MOST_BLOCKS = 40


def lot_sentence(lot: TypicalLot, lot_m2: float) -> str:
    """What the tones cost this lot, in Markdown."""
    real, on_paper = lot.largest_orders(lot_m2)
    name, size = md(lot.largest_class), text.m2(lot.order_sizes[lot.largest_class].mean)
    orders = text.count(real, f"whole {name} order") if real else f"no whole {name} order"
    holds = f"One {text.m2(lot_m2)} lot holds **{orders}** of {size}"
    if len(lot.shares) == 1:
        return f"{holds}. It is all one tone."
    if real == on_paper:
        return f"{holds}, as it would if it were all one tone."
    return f"{holds}. If it were all one tone it would hold **{on_paper:,}**."


def show_lot(lot: TypicalLot, lot_m2: float, colours: Mapping[str, str]) -> None:
    sub_lots = lot.split(lot_m2)
    first_quality = lot_m2 * lot.first_quality
    lost = lot_m2 - first_quality
    rest = _block(lost, "", f"Loss and second quality: {text.m2(lost)}", "lost") if lost > 1e-9 else ""
    gap = _block(lost, "", "", "blank") if rest else ""
    tones = [
        _block(sub_lot.m2, f"{percent}% · {text.m2(sub_lot.m2)}", f"Tone {n + 1}", "tone", _TONES[n % len(_TONES)])
        for n, (sub_lot, percent) in enumerate(zip(sub_lots, whole_percents(lot.shares), strict=True))
    ]
    cuts = [_group(sub_lot.m2, _orders(lot, sub_lot, colours)) for sub_lot in sub_lots]
    rows = {
        "One lot": _block(first_quality, f"{text.m2(first_quality)} of first quality", "", "tone", "#D8D3CB") + rest,
        "Its tones": "".join(tones) + gap,
        "Whole orders": "".join(cuts) + gap,
    }
    grid = "".join(f'<span>{label}</span><div class="row">{row}</div>' for label, row in rows.items())
    legend = _legend(lot, sub_lots, colours, lost)
    st.html(f'<figure class="lot">{grid}<span></span><div class="legend">{legend}</div></figure>')


def _orders(lot: TypicalLot, sub_lot: TypicalSubLot, colours: Mapping[str, str]) -> str:
    blocks = []
    for name, count in sub_lot.orders.items():
        size = lot.order_sizes[name].mean
        tip = f"{text.count(count, f'{name} order')} of {text.m2(size)}"
        if count <= _MOST_BLOCKS:
            blocks += [_block(size, name, tip, "order", colours[name])] * count
        else:
            blocks.append(_block(size * count, f"{count:,} × {name}", tip, "order", colours[name]))
    if sub_lot.remnant_m2 > 1e-6:
        blocks.append(_block(sub_lot.remnant_m2, "", f"Remnant: {text.m2(sub_lot.remnant_m2)}", "remnant"))
    return "".join(blocks)


def _legend(lot: TypicalLot, sub_lots: list[TypicalSubLot], colours: Mapping[str, str], lost: float) -> str:
    items = []
    for name in lot.order_sizes:
        count = sum(sub_lot.orders.get(name, 0) for sub_lot in sub_lots)
        items.append((f'style="background:{colours[name]}"', text.count(count, f"{name} order")))
    items.append(('class="remnant"', f"{text.m2(sum(sub_lot.remnant_m2 for sub_lot in sub_lots))} of remnants"))
    if lost > 1e-9:
        items.append(('class="lost"', f"{text.m2(lost)} of loss and second quality"))
    return "".join(f"<span><i {look}></i>{escape(words)}</span>" for look, words in items)


def _block(m2: float, label: str, tip: str, kind: str, colour: str | None = None) -> str:
    style = f"flex-grow:{1000 * m2:.3f};" + (f"background:{colour}" if colour else "")
    return f'<div class="block {kind}" style="{style}" title="{escape(tip)}"><b>{escape(label)}</b></div>'


def _group(m2: float, blocks: str) -> str:
    return f'<div class="group" style="flex-grow:{1000 * m2:.3f}">{blocks}</div>'
