"""Errors and warnings with one cause are one line with one cure."""

import json

import pytest

from planner.data.problems import Problem
from planner.inputs.assumptions import assumption_warnings
from planner.inputs.draft import Draft
from planner.inputs.edit import without_rows
from planner.inputs.workbook.read import read_onto
from tests.builders import demand_rows, one_product, order_rows
from tests.workbook.files import named, said

BASE = Draft.of(one_product(demand=[1, 1]))
ROUTING = {"product": "*", "line": "*", "cost_per_m2": 2, "beta_1": 1}
THREE = BASE.with_tables(
    products=[{"product": name, "family": "Floor"} for name in ("Slate", "Sand", "Oak")],
    routings=[ROUTING | {"m2_per_hour": 100}],
    demand=[row for name in ("Slate", "Sand", "Oak") for row in demand_rows([1, 1], product=name)],
)


def setting(table, draft=THREE, **columns):
    return draft.with_tables(**{table: draft.tables[table].assign(**columns)})


def test_a_period_that_is_gone_is_one_error_for_all_sheets_and_its_rows_can_be_removed():
    draft = THREE.with_tables(periods=[{"period": "Week 2"}, {"period": "Week 10"}], orders=order_rows(5, 5))
    (error,) = draft.problems
    assert error.message == (
        "3 rows of demand and 2 of orders name 'Week 1', which is not in the sheet periods; "
        "remove them, correct the name, or add it there."
    )
    assert (error.rows_in("demand"), error.rows_in("orders"), error.removable) == ([2, 4, 6], [2, 3], True)
    mended = without_rows(draft, error)
    assert (mended.problems, mended.tables["demand"].index.tolist(), len(mended.data.orders)) == ((), [3, 5, 7], 0)


def test_removing_a_period_of_a_wide_forecast_keeps_its_other_periods():
    draft = read_onto(THREE, "demand", named("a.csv", b"product,Week 0,Week 1\nSlate,5,6\nSand,7,8"))
    (error,) = draft.errors
    assert error.message.startswith("2 rows name 'Week 0'")
    assert without_rows(draft, error).data.tables["demand"]["demand_m2"].tolist() == [6, 8]


ONE_ERROR = {
    "many unknown products": (
        lambda: BASE.with_tables(demand=[row for n in range(40) for row in demand_rows([1, 1], product=f"P{n}")]),
        "80 rows have 40 names that are not in the sheet products ('P0', 'P1',",
    ),
    "blank cells": (
        lambda: setting("demand", demand_m2=[1, None, 1, None, None, 1]),
        "row 3, column demand_m2: the cell is blank; give a number. Likewise in rows 5 and 6.",
    ),
    "a row that lacks several cells": (
        lambda: BASE.with_tables(demand=[*demand_rows([1]), {"product": "Slate"}]),
        "the cells under location, period and demand_m2 are blank",
    ),
    "another unit": (lambda: setting("demand", demand_m2=[f"{n} kg" for n in range(6)]), "Likewise in 5 more rows."),
    "percentages": (lambda: setting("routings", beta_1=70, beta_2=30), "write 70% or 0.7"),
    "no prices": (lambda: THREE.with_tables(prices=[]), "no price for 'Slate', 'Sand' and 'Oak' at 'Central'"),
    "a slip in a price": (lambda: setting("prices", BASE, product="Slte"), "did you mean 'Slate'?"),
    "no plants": (lambda: setting("lines", plant=None), "column plant: the cell is blank"),
    "no packing": (
        lambda: setting("demand", demand_m2="3 boxes").with_tables(orders=order_rows("2 pallets")),
        "This concerns 'Slate', 'Sand' and 'Oak', in 6 rows of demand and 1 of orders.",
    ),
    "boxes of an unknown product": (
        lambda: BASE.with_tables(demand=demand_rows(["3 boxes"], product="Moon")),
        "no product 'Moon'",
    ),
    "no speed": (
        lambda: THREE.with_tables(routings=[ROUTING]),
        "row 2, column m2_per_hour: there is no speed for 'Slate', 'Sand' and 'Oak' on 'Kiln 1'",
    ),
    "a line's speed that cannot be read": (
        lambda: setting("lines", m2_per_hour="fast").with_tables(routings=[ROUTING]),
        "'fast' is not a number",
    ),
    "an unknown family": (lambda: setting("routings", product="Flor"), "no product or family 'Flor'; did you mean"),
    "lots below a family's minimum": (
        lambda: setting("routings", product="Floor", min_lot_m2=50).with_tables(
            fixed_lots=[{"product": "Oak", "line": "Kiln 1", "period": f"Week {t}", "lot_m2": 5} for t in (1, 2)]
        ),
        "below the minimum lot of 50 m²; raise it, or give 0 to forbid it. Likewise in row 3.",
    ),
    "names that differ in case": (
        lambda: BASE.with_tables(products=[{"product": name, "family": "Floor"} for name in ("Slate", "SLATE")]),
        "upper and lower case do not tell names apart",
    ),
    "returns above demand": (
        lambda: BASE.with_tables(demand=demand_rows([300]) + demand_rows([-350])),
        "row 3, column demand_m2: this return of 350 m² leaves −50 m²",
    ),
}


@pytest.mark.parametrize(("draft", "words"), ONE_ERROR.values(), ids=ONE_ERROR)
def test_one_cause_is_one_error(draft, words):
    (error,) = said(draft())
    assert words in error


def bought_in(*sub_lots):
    stock = [{"product": "Slate", "warehouse": "Central", "tone": n, "stock_m2": m2} for n, m2 in enumerate(sub_lots)]
    return BASE.with_tables(routings=[], demand=demand_rows([200]), opening_stock=stock)


ONE_WARNING = {
    "no routings": (
        lambda: THREE.with_tables(routings=[], orders=order_rows(0.5)),
        "no line makes 'Slate', 'Sand' and 'Oak', so the demand of 5.5 m² and order '1' for 0.5 m² cannot be served",
    ),
    "too little bought in": (lambda: bought_in(150), "only 150 m² of opening stock for the demand of 200 m²"),
    "bought in small sub-lots": (lambda: bought_in(90, 90, 90), "too few sub-lots of that size"),
    "a minimum lot for all": (lambda: setting("routings", min_lot_m2=1e6), "routings, row 2, column min_lot_m2"),
    "a spread for a family": (
        lambda: setting("routings", product="Floor", beta_1=0.9, beta_2=0.1, beta_spread=0.5),
        "routings, row 2, column beta_spread",
    ),
    "large orders": (lambda: setting("order_classes", order_size_m2=1e6), "Likewise for 'Sand' and 'Oak'."),
    "frozen periods": (lambda: setting("periods", frozen="yes"), "'Week 1' and 'Week 2' are frozen"),
    "no shares": (lambda: setting("routings", beta_1=None), "tones are being ignored"),
}


@pytest.mark.parametrize(("draft", "words"), ONE_WARNING.values(), ids=ONE_WARNING)
def test_one_cause_is_one_warning(draft, words):
    (warning,) = draft().problems
    assert warning.severity == "warning"
    assert words in str(warning)


def test_a_speed_from_the_line_a_single_tone_and_enough_bought_in_tile_are_no_problem():
    assert setting("lines", m2_per_hour=80).with_tables(routings=[ROUTING]).problems == ()
    assert bought_in(500).problems == ()


def test_returns_are_taken_off_and_stay_in_the_table():
    draft = BASE.with_tables(demand=demand_rows([-100]) + demand_rows([300, 7]))
    assert draft.data.forecast["Slate"] == {("Central", "retail"): [200, 7]}
    assert draft.tables["demand"]["demand_m2"].tolist() == [-100, 300, 7]
    (warning,) = said(draft, "warning")
    assert "100 m² in all was taken for returns" in warning


def test_each_assumption_is_a_warning_that_says_where_to_change_it():
    rows = [{"assumed": "Lines run all week", "sheet": "lines", "column": "capacity_hours"}, {"assumed": "No scrap."}]
    draft = BASE.with_tables(assumptions=rows)
    assert list(draft.problems) == assumption_warnings(draft.tables)
    assert said(draft, "warning") == [
        "sheet assumptions, row 2: Assumed: Lines run all week. Change it in the sheet lines, under capacity_hours.",
        "sheet assumptions, row 3: Assumed: No scrap.",
    ]


def test_problems_outlast_saving():
    draft = read_onto(BASE, "demand", named("a.csv", b"product,Ware,Week 1\nSlate,x,5"))
    assert Draft.from_json(json.loads(json.dumps(draft.to_json()))).problems == draft.problems
    assert Problem("error", "as older releases saved it", "demand", 3).rows_in("demand") == [3]
