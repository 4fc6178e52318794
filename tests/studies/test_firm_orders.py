"""Every study counts firm orders, also where there is no forecast."""

from dataclasses import replace

from pytest import approx

import planner
from planner.plan.plan import Breach
from planner.tasks.studies.evidence import is_better
from tests.builders import one_product
from tests.plan.worked import worked_plan

ORDER = {"order": "A", "product": "Slate", "m2": 600, "due": "Week 1", "promised": "yes"}
DATA = one_product(demand=0, orders=[ORDER])


def test_the_classic_lot_breaks_a_promise_that_the_tone_aware_lot_keeps():
    result = planner.compare(DATA, workers=1)
    figures = result.table.set_index("figure")[["classic", "classic_replayed", "lhp"]]
    assert figures.loc["Orders in the forecast"].tolist() == [0, 0, 0]
    assert figures.loc["Firm orders"].tolist() == [1, 1, 1]
    assert figures.loc["Firm orders on time"].tolist() == [1, 0, 1]
    assert result.failed_orders["failed_orders"].tolist() == [1]
    assert "misses the promised dates once" in str(result.paper_verdict)
    assert result.expected_table.set_index("figure").loc["Firm orders on time", ["classic", "lhp"]].tolist() == [0, 1]


def test_a_stress_test_counts_the_firm_orders_that_are_missed():
    result = planner.stress(DATA, draws=200, workers=1, time_limit=60)
    assert result.figure("classic", "missed_orders_mean") == 1
    assert result.figure("lhp", "missed_orders_mean") == approx(0.5, abs=0.15)


def test_a_sweep_sizes_the_lot_for_the_firm_order():
    table = planner.sweep(DATA, vary="main_share", values=[0.6, 1], workers=1, time_limit=60).table
    assert table.query("plan == 'classic_replayed'")["on_time_share"].tolist() == [0, 1]
    assert table.query("plan == 'lhp'")["on_time_share"].tolist() == [1, 1]


def test_a_kept_promise_outranks_any_other_breach():
    def breaching(rule, amount):
        return replace(worked_plan(), breaches=(Breach(rule, {}, "Week 1", amount, ""),))

    assert is_better(breaching("safety_stock", 900), breaching("promise", 100))
    assert not is_better(breaching("promise", 100), breaching("safety_stock", 900))
