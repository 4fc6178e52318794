from unittest.mock import MagicMock

from planner import promise
from planner.ui.promise import show_orders
from tests.builders import tiny
from tests.promising.cases import order, planned


def test_an_order_that_the_plan_does_not_have_is_marked_as_new(monkeypatch):
    monkeypatch.setattr("streamlit.dataframe", table := MagicMock())
    show_orders(promise(planned(tiny()), [order("A", 100, 1), order("B", 5000, 1)]).orders, "orders")
    assert table.call_args.args[0]["status"].tolist() == ["✓ on time (new order)", "✕ not served (new order)"]
