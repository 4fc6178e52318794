"""Every reader of a plan gives the same margin and the same share of orders on time, and neither is that on paper."""

import io
from dataclasses import asdict, replace

import openpyxl
import pytest
from pytest import approx

from planner import expected, text
from planner.cli import main
from planner.data.adjust import set_spread
from planner.inputs.draft import Draft
from planner.inputs.workbook.write import workbook_bytes
from planner.plan.figures import headline
from planner.plan.margins import FIGURES
from planner.simulate import words
from planner.simulate.expected import expected_margin_by
from planner.tasks.explain.export import plan_excel
from planner.tasks.explain.result import plan_json
from planner.tasks.studies.differences import result_differences, scenario_verdict
from planner.tasks.studies.side_by_side import as_text
from planner.ui import scenarios, theme
from planner.ui.escape import md
from planner.ui.plan import money, overview
from planner.workspace.scenario import CURRENT, Scenario
from planner.workspace.store import Store
from tests.builders import changed, demand_rows, stock_rows, tiny, with_lots


@pytest.fixture(scope="module")
def exact():
    """On paper the safety stock keeps three retail orders waiting. One project order finds no tone either way."""
    data = changed(
        tiny(),
        periods=[{"period": "Week 1"}, {"period": "Week 2"}],
        demand=demand_rows([300, 0]) + demand_rows([0, 1200], order_class="project"),
        opening_stock=stock_rows(300),
        safety_stock=[{"safety_stock_m2": 300}],
    )
    return with_lots(data, 0, 1300)


@pytest.fixture(scope="module", params=[0, 0.05])
def plan(exact, request):
    return replace(exact, data=set_spread(exact.data, request.param))


def test_the_figures_are_those_worked_out_by_hand(exact):
    assert (exact.margin, headline(exact).on_time_share) == approx((9_000 - 2_700 - 900 - 100, 1 / 5))
    assert words.verdict(exact) == "The plan earns €5,630 and serves 80.0% of orders on time; 600 m² stay unserved."
    by_period, by_class = (expected_margin_by(exact, key) for key in ("period", "order_class"))
    assert by_period["margin"].tolist() == approx([3_000, 6_000 - 2_700 - 600 - 70])
    assert by_class[["revenue", "backorder"]].to_numpy().tolist() == [[3_000, 0], [6_000, 600]]


@pytest.mark.parametrize("key", ["period", "product", "order_class"])
def test_each_breakdown_adds_up_to_the_evaluation(plan, key):
    table = expected_margin_by(plan, key)
    assert table[list(FIGURES)].sum().to_dict() == approx(asdict(expected(plan).money))
    assert table["margin"].sum() == approx(words.leading_margin(plan))


def test_every_reader_gives_the_same_figures(plan, tmp_path, monkeypatch, capsys):
    outlook, charts = expected(plan), []
    margin, on_time = words.margin_text(plan), text.chance(outlook.orders_on_time)
    assert margin != text.money(plan.margin) and on_time != text.chance(headline(plan).on_time_share)
    assert margin in words.verdict(plan) and on_time in words.verdict(plan)

    assert [value for _, value, _ in overview._figures(plan, headline(plan))[:2]] == [margin, on_time]
    monkeypatch.setattr(theme, "show_chart", lambda figure, *_, **__: charts.append(figure))
    money.show(plan)
    assert (charts[0].data[0].text[-1], sum(charts[1].data[0].y)) == (margin, approx(outlook.margin))

    for in_words in (False, True):
        summary = openpyxl.load_workbook(io.BytesIO(plan_excel(plan, in_words=in_words))).worksheets[0]
        first, second, *_ = (cell.value for cell in summary["B"] if isinstance(cell.value, int | float))
        assert (summary["A1"].value, text.money(first), text.chance(second)) == (words.verdict(plan), margin, on_time)
    assert plan_json(plan)["headline"] == {"margin": outlook.margin, "orders_on_time": outlook.orders_on_time}

    (tmp_path / "book.xlsx").write_bytes(workbook_bytes(plan.data))
    monkeypatch.setattr("planner.search.solve.solve", lambda *_, **__: plan)
    main(["solve", str(tmp_path / "book.xlsx")])
    printed, told = capsys.readouterr()
    assert printed.startswith(words.verdict(plan)) and told.strip().endswith(margin)
    assert next(line.split()[1] for line in printed.splitlines() if line.startswith("  margin")) == margin

    entry = Store(tmp_path / "store").create("A", Scenario(Draft.of(plan.data), plans={CURRENT: plan}))
    assert scenarios._result(entry) == f"Margin **{md(margin)}**"
    assert as_text(result_differences(plan, plan))["first"].tolist()[:2] == [margin, on_time]
    assert scenario_verdict(("A", "B"), plan, plan).answer.endswith(f"{margin}.")
    assert words.price_of_overruling(plan, plan).endswith(f"{margin}.")
