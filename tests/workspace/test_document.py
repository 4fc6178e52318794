"""Each fixture was written by the release of its format. Never write one again: add one for each new format."""

import json
from pathlib import Path

from pytest import approx

from planner.workspace.document import from_document, to_document


def stored(version):
    return Path(__file__).with_name(f"document_{version}.json").read_bytes()


def listed(scenario):
    orders = scenario.draft.tables["orders"][["order", "customer", "product", "m2", "due", "promised"]]
    return orders.fillna("").to_numpy().tolist()


def test_a_format_1_order_book_moves_to_the_sheet_whole():
    scenario = from_document(stored(1))
    assert listed(scenario) == [
        ["007", "Peña", "Slate", 600.5, "Week 1", "yes"],
        ["007 (2)", "Peña", "Slate", 100, "Week 1", "yes"],
        ["NA", "", "Slate", 5000, "Week 1", ""],
        ["8", "", "Slate", 50, "Week 1", ""],
        ["9", "Olmo", "Sand", 70, "Week 1", ""],
    ]
    assert (scenario.plan.margin, scenario.plan_is_stale) == (approx(10_850), True)
    unknown_product, *others = (each for each in scenario.draft.problems if each.sheet == "orders")
    assert (unknown_product.severity, unknown_product.row, unknown_product.column) == ("error", 6, "product")
    assert any(each.row == 5 and "'Week 0' is no longer a period" in each.message for each in others)

    again = from_document(to_document(scenario))
    assert (listed(again), again.plan.margin) == (listed(scenario), approx(10_850))


def test_a_format_1_scenario_without_a_book_keeps_its_plan_up_to_date():
    scenario = from_document(json.dumps(json.loads(stored(1)) | {"order_book": None}).encode())
    assert (listed(scenario), scenario.plan_is_stale) == ([], False)


def test_without_a_saved_plan_no_order_of_the_book_had_been_promised():
    scenario = from_document(json.dumps(json.loads(stored(1)) | {"plans": {}}).encode())
    assert [order[-1] for order in listed(scenario)] == [""] * 5


def test_a_format_2_scenario_opens_with_its_orders_served_and_its_broken_promise():
    scenario = from_document(stored(2))
    assert listed(scenario) == [
        ["007", "Peña", "Slate", 600, "Week 1", "yes"],
        ["NA", "", "Slate", 50_000, "Week 1", "yes"],
    ]
    assert (scenario.plan.deliveries["order"].tolist(), scenario.plan_is_stale) == (["007"], False)
    assert [(breach.rule, breach.names["order"]) for breach in scenario.plan.breaches] == [("promise", "NA")]
