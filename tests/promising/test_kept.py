import pytest

from planner.inputs.draft import Draft
from planner.tasks.promising.kept import keep_promise_marks
from planner.workspace.scenario import Scenario
from planner.workspace.workspace import Workspace
from tests.builders import one_product

ORDER = {"order": "A1", "product": "Slate", "m2": 500, "due": "2027-02-03", "customer": "Olmo"}


def draft(*orders, starts=("2027-02-01", "2027-02-08")):
    periods = [{"period": f"Week {t}", "start": start} for t, start in enumerate(starts, start=1)]
    return Draft.of(one_product(demand=[0, 1000])).with_tables(periods=periods, orders=list(orders))


PROMISED = draft(ORDER | {"promised": "yes"}, ORDER | {"order": "A2"})


@pytest.mark.parametrize(
    ("change", "fates", "promised"),
    [
        ({}, [], True),
        ({"due": "3/2/2027"}, [], True),
        ({"due": "Week 1"}, [], True),
        ({"due": "2027-02-04"}, ["moved"], True),
        ({"due": "Week 2", "m2": 400}, ["shrunk", "moved"], True),
        ({"m2": 501}, ["grown"], True),
        ({"promised": "no"}, ["unmarked"], False),
        ({"order": "A2"}, ["gone"], False),
    ],
)
def test_a_mark_carries_over_and_every_change_is_told(change, fates, promised):
    kept = keep_promise_marks(PROMISED, draft(ORDER | change))
    assert [each.fate for each in kept.changes] == fates
    assert [order.promised for order in kept.draft.data.orders.values()] == [promised]


def test_a_promise_moves_with_its_period():
    order = ORDER | {"due": "Week 1", "promised": "yes"}
    (change,) = keep_promise_marks(draft(order), draft(order, starts=("2027-02-08", "2027-02-15"))).changes
    assert change.message.startswith("Order A1 (Olmo), 500 m² of Slate promised for Week 1, is now due Week 1, which")


def test_a_file_with_errors_keeps_its_marks_too():
    kept = keep_promise_marks(PROMISED, draft(ORDER | {"m2": "lots"}))
    assert kept.draft.errors and kept.draft.tables["orders"]["promised"].tolist() == ["yes"]


def test_the_workspace_tells_of_a_dropped_promise_until_it_is_undone():
    workspace = Workspace(Scenario(PROMISED), "Ours")
    workspace.replace_data("Upload", keep_promise_marks(PROMISED, draft()))
    assert [(each.order, each.fate) for each in workspace.promise_changes] == [("A1", "gone")]
    workspace.undo()
    assert workspace.promise_changes == [] and workspace.data.orders["A1", "Slate"].promised
