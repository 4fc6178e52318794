"""The compiled parts of the search. Each takes many seconds once after an installation, and is then kept on disk."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib import import_module

from planner.model.case import Case
from planner.processes.worker import call_apart
from planner.search.heuristics.lot_sizing import has_lot_sizing

_ORDER_DP, _LOT_SIZING = "search.heuristics.order_dp", "search.lot_sizing.solver"
_FIRM_ORDERS, _HEDGING = "search.heuristics.assignment_search", "search.hedging.sizing"
_RESIZING = "simulate.resizing"


def compile_for(case: Case) -> None:
    """Those that the search for the paper's plan will use. Hedging compiles its own, once there is such a plan."""
    settings, searches = case.settings, case.settings.method == "search"
    wanted = {
        _ORDER_DP: searches,
        _LOT_SIZING: searches and has_lot_sizing(case),
        _FIRM_ORDERS: (searches or case.hedges) and settings.lot_remnants and any(case.data.planned_orders.values()),
    }
    _compile(*filter(wanted.get, wanted))


def compile_all() -> None:
    """Ahead of any solve, in two processes that take about as long as each other."""
    halves = partial(_compile, _LOT_SIZING, _ORDER_DP), partial(_compile, _FIRM_ORDERS, _HEDGING, _RESIZING)
    with ThreadPoolExecutor(len(halves)) as pool:
        list(pool.map(call_apart, halves))


def _compile(*modules: str) -> None:
    for module in modules:
        import_module(f"planner.{module}").compile_now()
