"""The compiled parts of the search. Each takes many seconds once after an installation, and is then kept on disk."""

from __future__ import annotations

from importlib import import_module

from planner.model.case import Case
from planner.search.heuristics.outlines import has_outlines

_LOT_SIZING, _OUTLINES, _FIRM_ORDERS = "heuristics.lot_sizing", "folded.outline", "heuristics.annealing"


def compile_for(case: Case) -> None:
    """Those that the search for the paper's plan will use. Hedging compiles its own, once there is such a plan."""
    settings, searches = case.settings, case.settings.method == "search"
    wanted = {
        _LOT_SIZING: searches,
        _OUTLINES: searches and has_outlines(case),
        _FIRM_ORDERS: (searches or case.hedges) and settings.lot_remnants and any(case.data.planned_orders.values()),
    }
    for module in filter(wanted.get, wanted):
        import_module(f"planner.search.{module}").compile_now()
