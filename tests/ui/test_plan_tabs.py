"""What the tabs of the Plan page draw, read from the figures and tables themselves."""

from types import SimpleNamespace

import pytest
from pytest import approx

from planner.plan.programme import programme
from planner.search.solve import solve
from planner.ui import theme
from planner.ui.plan import goods, lots, risks, solving
from planner.ui.plan.timeline import timeline
from planner.workspace.solving import Checkpoint
from tests.builders import edited, one_product, stock_rows
from tests.plan.worked import WEEKS, worked_plan


@pytest.fixture(scope="module")
def plan():
    """One order is served from stock and one from a new lot, at a shop that the warehouse serves directly."""
    order = {"product": "Slate", "due": "Week 1", "location": "Shop"}
    lanes = [("North", "Central"), ("Central", "Shop")]
    data = one_product(
        demand=500,
        locations=[{"location": "Central", "kind": "warehouse"}, {"location": "Shop", "kind": "shop"}],
        lanes=[{"origin": origin, "destination": to, "cost_per_m2": 0} for origin, to in lanes],
        opening_stock=[{"product": "Slate", "warehouse": "Central", "sub_lot": "A", "stock_m2": 930}],
        orders=[{"order": "Big", "m2": 900, **order}, {"order": "Small", "m2": 250, **order}],
    )
    return solve(data, gap=0, workers=1)


def test_a_sub_lot_is_its_forecast_orders_its_firm_orders_and_its_remnant(plan, monkeypatch):
    charts, tables = [], []
    monkeypatch.setattr(theme, "show_chart", lambda figure, *_, **__: charts.append(figure))
    monkeypatch.setattr(lots, "show_table", tables.append)
    monkeypatch.setattr(lots, "pick_product", lambda *_: "Slate")
    lots.show(plan)
    new, stock = tables
    assert [sum(parts) for parts in zip(*(bar.x for bar in charts[0].data), strict=True)] == approx(list(new["m2"]))
    assert ("".join(new["firm_orders"]), new["firm_m2"].sum()) == ("Small", 250)
    assert stock[["firm_orders", "firm_m2", "remnant_m2"]].to_numpy().tolist() == [["Big", 900, approx(30)]]


def test_a_warehouse_that_serves_a_shop_is_one_place_in_the_flows(plan):
    (sankey,) = goods._sankey(plan, goods.figures.network_flows(plan)).data
    assert sorted(sankey.node.label) == ["Central", "North", "Shop"]


def test_the_schedule_is_coloured_by_family_and_dated():
    plan = worked_plan()
    data = edited(plan.data, "periods", start=["2027-02-01", "2027-02-08", "2027-02-15"])
    figure = timeline(data, programme(plan), ["Kiln 1"], WEEKS, by_product=True)
    key = {bar.name: bar.marker.color for bar in figure.data if bar.showlegend is not False}
    assert key.items() >= {"Floor": theme.BLUE, "Wall": theme.AMBER}.items()
    assert figure.layout.yaxis.ticktext == ("<b>Kiln 1</b>", "Slate", "Sand")
    assert figure.layout.xaxis.ticktext[1] == "<b>Week 2</b><br>8 Feb"
    slate = next(bar for bar in figure.data if bar.name == "Floor")
    assert (slate.base[0], slate.x[0]) == approx((3 / 168, 26 / 168))


def test_risks_gives_no_chance_of_being_on_time_to_an_order_that_is_late(monkeypatch):
    """A is overdue. B waits for Week 2, because the forecast may not wait and takes what A leaves of the stock."""
    dues = {"A": (100, "2027-01-20"), "B": (500, "Week 1"), "C": (500, "Week 2")}
    data = one_product(
        (0.9, 0.1),
        demand=(600, 0),
        periods=[{"period": "Week 1", "start": "2027-02-01"}, {"period": "Week 2", "start": "2027-02-08"}],
        line_calendar=[{"period": "Week 1", "capacity_hours": 0}],
        order_classes=[
            {"order_class": "retail", "order_size_m2": 100, "max_backorder_warehouse": 0},
            {"order_class": "project", "order_size_m2": 500},
        ],
        opening_stock=stock_rows(600),
        orders=[{"order": name, "product": "Slate", "m2": m2, "due": due} for name, (m2, due) in dues.items()],
    )
    tables = []
    monkeypatch.setattr(risks, "show_table", lambda table, **_: tables.append(table))
    risks._show_firm(solve(data, spread=0.01, hedge=False, gap=0, workers=1))
    assert tables[0]["order"].tolist() == ["B", "C"]
    assert tables[0][["served_in", "chance"]].to_numpy().tolist()[0] == ["Week 2", 0]


def test_the_progress_chart_has_the_bound_and_both_margins():
    steps = [Checkpoint(1.0, 90.0, None), Checkpoint(2.0, 95.0, 110.0), Checkpoint(3.0, 94.0, 110.0, expected=99.0)]
    chart = solving._chart(SimpleNamespace(margins=steps, running=False))
    assert [trace.y[-1] for trace in chart.data] == [110, 94, 99]
