from dataclasses import replace

from pytest import approx

from planner.data.adjust import set_shares
from planner.search.solve import solve
from planner.settings import Settings
from planner.tasks.studies.differences import input_differences, result_differences, scenario_verdict
from tests.builders import changed, demand_rows, edited, one_product, short_of_hours, tiny


def differences(first, second, settings=None):
    return [tuple(row) for row in input_differences(first.tables, second.tables, settings).to_numpy()]


def test_changed_cells_are_listed_by_key():
    assert differences(tiny(), edited(set_shares(tiny(), [0.5, 0.5]), "lines", capacity_hours=1200)) == [
        ("lines", "Kiln 1", "capacity_hours", "168", "1,200"),
        ("routings", "Slate · Kiln 1", "beta_2", "0.3", "0.5"),
        ("routings", "Slate · Kiln 1", "beta_3", "0.2", "(blank)"),
    ]


def test_added_rows_and_switches_are_listed():
    second = changed(tiny(), safety_stock=[{"safety_stock_m2": 50}])
    assert differences(tiny(), second, (Settings(), Settings(fit="exact", time_limit=5))) == [
        ("settings", "", "fit", "remnants", "exact"),
        ("safety_stock", "* · *", "", "(no row)", "safety_stock_m2 50"),
    ]


def test_the_same_data_written_otherwise_does_not_differ():
    demand = demand_rows([700], order_class="project") + demand_rows([300]) + demand_rows([500], order_class="project")
    assert differences(tiny(), edited(changed(tiny(), demand=demand), "products", loss_ratio=0)) == []


def test_the_order_of_periods_counts():
    data = one_product(demand=[100, 200])
    assert differences(data, changed(data, periods=data.tables["periods"][::-1])) == [
        ("periods", "", "order", "Week 1, Week 2", "Week 2, Week 1")
    ]


def test_results_differ_by_figure_and_the_words_claim_no_more():
    first, second = solve(tiny()), solve(set_shares(tiny(), [1]))
    table = result_differences(first, second).set_index("figure")["difference"]
    assert table[["Margin", "Production cost", "Revenue"]].tolist() == approx([1_050, -1_000, 0])
    assert scenario_verdict(("A", "B"), first, second).sentences == ["“B” earns about €1,000 (10%) more than “A”."]
    assert "might close" in str(scenario_verdict(("A", "B"), replace(first, bound=12_000), second))
    assert "flatters its margin" in str(scenario_verdict(("A", "B"), first, solve(short_of_hours())))
