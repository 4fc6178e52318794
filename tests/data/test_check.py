"""Every problem is reported, at once, with its place and its cure."""

import pytest

from planner.data.problems import InputError
from planner.inputs.draft import Draft, from_tables
from tests.builders import demand_rows, one_product, tiny
from tests.workbook.files import said

BASE = Draft.of(one_product())
PLACES = [
    {"location": name, "kind": kind} for name, kind in (("Central", "warehouse"), ("Hub", "centre"), ("Town", "shop"))
]
LANE = {"origin": "North", "destination": "Central", "cost_per_m2": 0}
CLAY = [{"product": "Slate", "material": "Clay", "units_per_m2": 1}]


def setting(table, draft=BASE, **columns):
    return draft.with_tables(**{table: draft.tables[table].assign(**columns)})


def test_all_problems_come_at_once():
    tables = dict(tiny().tables)
    tables["demand"] = tables["demand"].assign(product=["Slte", "Slate"], demand_m2=[300, -1])
    tables["lines"] = tables["lines"].assign(capacity_hours="many")
    with pytest.raises(InputError) as error:
        from_tables(tables)
    assert str(error.value).splitlines() == [
        "sheet lines, row 2, column capacity_hours: 'many' is not a number; write one such as 1200 or 12.5.",
        "sheet demand, row 2, column product: no product 'Slte'; did you mean 'Slate'?",
        "sheet demand, row 3, column demand_m2: -1 is negative; give 0 or more.",
    ]


ERRORS = {
    "blank key": (
        lambda: setting("holding_costs", product=None),
        "column product: the cell is blank; give a name, or *",
    ),
    "star where none is taken": (lambda: setting("demand", product="*"), "'*' cannot stand for all here"),
    "star as a name": (lambda: setting("products", family="*"), "'*' stands for all"),
    "zero order size": (lambda: setting("order_classes", order_size_m2=0), "give a number above 0"),
    "percent without its sign": (lambda: setting("products", first_quality_share=70), "write 70% or 0.7"),
    "total loss": (lambda: setting("products", loss_ratio=1), "leaves no tile"),
    "huge number": (lambda: setting("prices", price_per_m2=1e20), "too large"),
    "unknown choice": (lambda: setting("locations", kind="depot"), "write warehouse, centre or shop"),
    "shares": (lambda: setting("routings", beta_3=0.188), "the β shares sum to 0.988"),
    "zero shares": (lambda: setting("routings", beta_1=0, beta_2=0, beta_3=0), "the β shares sum to 0"),
    "fractional run": (lambda: BASE.with_tables(family_setups=[{"min_run_periods": 1.5}]), "not a whole number"),
    "repeated key": (
        lambda: BASE.with_tables(products=[{"product": name, "family": "Floor"} for name in ("Slate", "slate ")]),
        "row 3, column product: 'Slate' is also in row 2",
    ),
    "no rows": (lambda: BASE.with_tables(products=[]), "add at least one product"),
    "no price": (lambda: BASE.with_tables(prices=[]), "no price for 'Slate' at 'Central'"),
    "demand at a centre": (
        lambda: BASE.with_tables(locations=PLACES, demand=demand_rows([1], location="Hub")),
        "'Hub' is a centre; give a warehouse or shop",
    ),
    "lane that skips an echelon": (
        lambda: BASE.with_tables(locations=PLACES, lanes=[LANE | {"origin": "North", "destination": "Town"}]),
        "a shop is served from a centre or a warehouse",
    ),
    "run on a line that keeps no setup": (
        lambda: setting("lines", keeps_setup="no").with_tables(family_setups=[{"min_run_periods": 2}]),
        "'Kiln 1' does not",
    ),
    "no guess between equals": (
        lambda: Draft.of(one_product(demand=[1, 1])).with_tables(demand=demand_rows([1, 1, 1])),
        "no period 'Week 3'; correct the name, remove the row, or add it to the sheet periods.",
    ),
}


@pytest.mark.parametrize(("draft", "words"), ERRORS.values(), ids=ERRORS)
def test_each_fault_is_one_error(draft, words):
    (error,) = said(draft())
    assert words in error


def test_rival_wildcards_are_an_error_unless_they_agree_or_a_closer_row_settles_it():
    def errors(*rows):
        return said(BASE.with_tables(prices=[dict(zip(BASE.tables["prices"], row, strict=False)) for row in rows]))

    by_product, by_class = ("Slate", "*", "*", 10), ("*", "*", "retail", 12)
    assert "rows 2 and 3 both cover 'Slate', 'Central', 'retail' and disagree" in errors(by_product, by_class)[0]
    assert errors(by_product, ("*", "*", "retail", 10, 0)) == []
    assert errors(by_product, by_class, ("Slate", "Central", "retail", 11)) == []


def test_a_closer_row_may_excuse_a_line_from_a_long_run():
    runs = [{"line": "*", "min_run_periods": 2}, {"line": "Kiln 1", "min_run_periods": 1}]
    assert said(setting("lines", keeps_setup="no").with_tables(family_setups=runs)) == []


def test_a_fault_repeated_down_a_column_is_counted():
    (error,) = said(BASE.with_tables(demand=demand_rows(["lots"]) * 1000))
    assert error.endswith("Likewise in 999 more rows.")


WARNINGS = {
    "shares scaled": (
        lambda: setting("routings", beta_1=0.33, beta_2=0.33, beta_3=0.33),
        "sum to 0.99, and are scaled",
    ),
    "demand added up": (lambda: BASE.with_tables(demand=demand_rows([1]) * 2), "also in row 2; the two add up"),
    "no routing": (lambda: BASE.with_tables(routings=[]), "no line makes 'Slate', so the demand of 1,000 m² cannot"),
    "no lane": (
        lambda: BASE.with_tables(
            locations=PLACES,
            lanes=[LANE, LANE | {"origin": "Hub", "destination": "Town"}],
            demand=demand_rows([40], location="Town"),
        ),
        "no lanes bring 'Slate' from a plant to 'Town'",
    ),
    "no supplier": (lambda: BASE.with_tables(recipes=CLAY), "nobody supplies 'Clay' to 'North', so 'Slate' cannot"),
    "misspelt material": (
        lambda: BASE.with_tables(recipes=CLAY, supply=[{"material": "Clays", "supplier": "Pit", "cost_per_unit": 1}]),
        "did you mean 'Clays'?",
    ),
    "order too large": (lambda: setting("order_classes", order_size_m2=8401), "a line can make is 8,400 m²"),
    "minimum lot too large": (lambda: setting("routings", min_lot_m2=16801), "more than the 16,800 m² that 'Kiln 1'"),
    "frozen and empty": (lambda: setting("periods", frozen="yes"), "nothing is made in it"),
    "capacity of a shop": (
        lambda: BASE.with_tables(locations=[place | {"capacity_m2": 5} for place in PLACES[::2]]),
        "row 3, column capacity_m2: only warehouses hold stock",
    ),
    "dates out of order": (
        lambda: setting(
            "demand",
            BASE.with_tables(periods=[{"period": "2026-02-01"}, {"period": "2026-01-01"}]),
            period="2026-01-01",
        ),
        "not in time order",
    ),
}


@pytest.mark.parametrize(("draft", "words"), WARNINGS.values(), ids=WARNINGS)
def test_what_will_disappoint_is_one_warning(draft, words):
    (warning,) = draft().problems
    assert warning.severity == "warning"
    assert words in str(warning)


def test_what_just_fits_gets_no_warning():
    assert setting("routings", setting("order_classes", order_size_m2=8400), min_lot_m2=16800).problems == ()
