from functools import partial

import pytest

from planner.data.schema import SCHEMA
from planner.inputs.draft import Draft
from planner.inputs.edit import rename
from planner.inputs.importing.importer import Import
from planner.inputs.workbook.read import read_onto
from planner.tasks.promising.book import read_orders
from planner.workspace.replacing import Replacement
from planner.workspace.scenario import Scenario
from planner.workspace.workspace import Workspace
from tests.builders import carry_over, demand_rows

PLAIN = Draft.of(carry_over())
ORDERS = [
    {"order": "A", "product": "Slate", "m2": 50, "due": "Week 1", "promised": "yes"},
    {"order": "B", "product": "Sand", "m2": 60, "due": "Week 2"},
]
LOTS = {("Slate", "Kiln 1", "Week 1"): 300, ("Sand", "Kiln 1", "Week 2"): 200}


def periods(*numbers, frozen=(), first_day=None):
    return [
        {
            "period": f"Week {number}",
            "frozen": "yes" if number in frozen else None,
            "start": first_day and f"2027-02-{first_day + 7 * t:02}",
        }
        for t, number in enumerate(numbers)
    ]


def decided(by_freeze="yes", **when):
    lots = [dict(zip(("product", "line", "period", "lot_m2"), (*lot, m2), strict=True)) for lot, m2 in LOTS.items()]
    lots[0]["by_freeze"] = by_freeze
    draft = PLAIN.with_tables(orders=ORDERS, fixed_lots=lots, periods=periods(1, 2, 3, frozen=[1], **when))
    return Workspace(Scenario(draft), "Ours")


def workbook(workspace, draft):
    return Replacement(workspace, draft, "New", tuple(SCHEMA), whole=True)


def tables(workspace, **rows):
    return Replacement(workspace, workspace.draft.with_tables(**rows), "New", tuple(rows), whole=False)


def test_a_workbook_keeps_every_decision_by_default_and_is_one_step_for_undo(store, plan):
    workspace = decided()
    workspace.keep_plan(plan)
    entry, before = workspace.save(partial(store.create, "Spring")), workspace.draft
    upload = workbook(workspace, PLAIN.with_tables(demand=demand_rows([100, 200])))
    assert [choice.label for choice in upload.choices] == [
        "Keep the 2 firm orders (1 promised)",
        "Keep the freeze of Week 1, with 1 lot",
        "Keep the 1 fixed lot of your own",
        "Stay in the saved scenario “Spring”",
    ]
    assert upload.changes(upload.usual) == [("demand", 4, 2)]
    assert workspace.draft is before

    upload.apply(upload.usual)
    assert (workspace.data.fixed_lots, workspace.data.frozen_periods) == (LOTS, {"Week 1"})
    assert [order.promised for order in workspace.data.orders.values()] == [True, False]
    assert (workspace.origin.entry, workspace.unsaved, workspace.plan) == (entry, True, plan)
    workspace.undo()
    assert (workspace.draft, workspace.unsaved, workspace.undo_label) == (before, False, None)


def test_what_is_not_kept_is_shown_as_replaced_and_a_dropped_promise_is_told(store, plan):
    workspace = decided()
    workspace.keep_plan(plan)
    workspace.save(partial(store.create, "Spring"))
    upload = workbook(workspace, PLAIN)
    assert upload.changes(()) == [("periods", 3, 3), ("orders", 2, 0), ("fixed_lots", 2, 0)]
    upload.apply(())
    assert (workspace.draft, workspace.name, workspace.origin.entry, workspace.plan) == (PLAIN, "New", None, plan)
    assert [(change.order, change.fate) for change in workspace.promise_changes] == [("A", "gone")]
    workspace.undo()
    assert (workspace.name, workspace.promise_changes) == ("Spring", [])


@pytest.mark.parametrize(("decision", "lots", "frozen"), [("freeze", [300], {"Week 1"}), ("fixed lots", [200], set())])
def test_a_freeze_and_its_lots_go_together(decision, lots, frozen):
    data = workbook(decided(), PLAIN).outcome({decision}).draft.data
    assert (list(data.fixed_lots.values()), data.frozen_periods) == (lots, frozen)


def test_a_pin_in_a_frozen_period_stays_when_the_freeze_is_not_kept():
    data = workbook(decided(by_freeze=None), PLAIN).outcome({"fixed lots"}).draft.data
    assert (data.fixed_lots, data.frozen_periods) == (LOTS, set())


def test_decisions_whose_product_or_period_is_gone_are_named_and_leave_no_error():
    later = PLAIN.with_tables(periods=periods(2, 3), demand=demand_rows([0, 100])[1:])
    upload = workbook(decided(), rename(later, "product", "Sand", "Dune"))
    assert upload.losses == [
        "The freeze of Week 1: that period is gone.",
        "1 promised order: the period 'Week 1' is gone.",
        "1 fixed lot: the period 'Week 1' is gone.",
        "1 fixed lot: the product 'Sand' is gone.",
        "1 firm order: the product 'Sand' is gone.",
    ]
    assert upload.choices == [] and upload.outcome(upload.usual).draft.errors == ()


def test_decisions_stay_on_their_days_when_the_periods_are_numbered_anew():
    upload = workbook(decided(first_day=1), PLAIN.with_tables(periods=periods(1, 2, 3, first_day=8)))
    data = upload.outcome(upload.usual).draft.data
    assert (data.fixed_lots, data.frozen_periods) == ({("Sand", "Kiln 1", "Week 1"): 200}, set())
    assert data.tables["orders"]["due"].tolist() == ["2027-02-01", "Week 1"]
    assert "1 fixed lot: the period 'Week 1' has other dates now." in upload.losses


def test_new_periods_alone_leave_the_freeze_with_its_lots():
    upload = tables(decided(first_day=8), periods=periods(1, 2, 3, first_day=1))
    data = upload.outcome(upload.usual).draft.data
    assert (data.fixed_lots, data.frozen_periods) == (LOTS, {"Week 1"})


def test_a_new_list_of_orders_replaces_the_old_but_for_the_promises():
    upload = tables(decided(), orders=[ORDERS[1] | {"order": "C"}])
    assert [(choice.decision, choice.usual) for choice in upload.choices] == [
        ("promises", True),
        ("other orders", False),
    ]
    assert upload.outcome(upload.usual).draft.tables["orders"]["order"].tolist() == ["C", "A"]


def test_what_the_file_says_of_a_lot_or_an_order_comes_first():
    lot = {"product": "slate", "line": "Kiln 1", "period": "Week 1", "lot_m2": 400}
    upload = tables(decided(), fixed_lots=[lot], orders=[ORDERS[0] | {"m2": 70, "promised": None}])
    draft, changes = upload.outcome(upload.usual)
    assert list(draft.data.fixed_lots.values()) == [400, 200]
    assert [(order.m2, order.promised) for order in draft.data.orders.values()] == [(70, True)]
    assert [change.fate for change in changes] == ["grown"]


def test_tables_that_hold_no_decision_ask_nothing():
    upload = tables(decided(), demand=demand_rows([5]))
    assert (upload.choices, upload.losses, upload.changes(())) == ([], [], [("demand", 4, 1)])


def test_nothing_is_carried_over_to_another_company(plan):
    workspace, theirs = decided(), PLAIN
    workspace.keep_plan(plan)
    for product in PLAIN.names["product"]:
        theirs = rename(theirs, "product", product, f"Their {product}")
    upload = workbook(workspace, theirs)
    assert upload.is_other_company and (upload.choices, upload.losses) == ([], [])
    upload.apply(upload.usual)
    assert (workspace.draft, workspace.name, workspace.plan, workspace.promise_changes) == (theirs, "New", None, [])


TERMS = {"location": "Central", "customer": "Olmo", "price_per_m2": 14, "carried_over": "yes"}


def on_data_page(file, draft):
    return Import.of([file], draft).result.draft


def on_promise_page(file, draft):
    return draft.with_sheets({"orders": read_orders(file, draft)[0]})


@pytest.mark.parametrize("read", [on_data_page, on_promise_page])
@pytest.mark.parametrize(
    ("file", "kept"),
    [
        (b"order,product,m2,due\nB,Sand,70,Week 2\n", TERMS),
        (b"order,product,m2,due,customer,carried_over\nB,Sand,70,Week 2,,\n", TERMS.keys() - {"customer"}),
        (b"order,product,m2,due\nB,Slate,60,Week 2\n", ()),
    ],
    ids=["no column", "blank cells", "another product"],
)
def test_an_uploaded_order_keeps_what_its_file_does_not_say(read, file, kept, tmp_path):
    workspace = Workspace(Scenario(PLAIN.with_tables(orders=[ORDERS[1] | TERMS])), "Ours")
    (path := tmp_path / "orders.csv").write_bytes(file)
    Replacement(workspace, read(path, workspace.draft), "New", ("orders",), whole=False).apply(())
    found = workspace.data.tables["orders"].iloc[0][list(TERMS)]
    assert found.dropna().to_dict() == {name: TERMS[name] for name in kept}


@pytest.mark.parametrize(("m2", "customers"), [(60, ["Olmo"]), (70, [])])
def test_without_order_numbers_only_an_order_of_the_same_size_is_the_same(m2, customers):
    workspace = Workspace(Scenario(PLAIN.with_tables(orders=[ORDERS[1] | TERMS | {"order": "Order 1"}])), "Ours")
    read = read_onto(workspace.draft, "orders", f"product,m2,due\nSand,{m2},Week 2\n".encode())
    Replacement(workspace, read, "New", ("orders",), whole=False).apply(())
    assert workspace.data.tables["orders"]["customer"].dropna().tolist() == customers


def test_a_workbook_says_itself_which_orders_consume_its_forecast():
    workspace = Workspace(Scenario(PLAIN.with_tables(orders=[ORDERS[1] | TERMS])), "Ours")
    new = PLAIN.with_tables(orders=ORDERS[1:])
    workbook(workspace, new).apply(())
    assert workspace.data.demand == new.data.demand != new.data.forecast
