"""A date stands for the period that holds it, and a month's forecast is spread by days."""

import datetime as dt

import pytest
from pytest import approx

from planner.data.calendar import Calendar
from planner.data.dates import as_date, as_month
from planner.inputs.draft import Draft
from planner.inputs.edit import rename
from planner.search.solve import solve
from tests.builders import changed, edited, one_product
from tests.data.dated import KEY, WEEKS, forecast, orders_due
from tests.workbook.files import said

THIRD = dt.date(2027, 2, 3)


@pytest.mark.parametrize(
    "text",
    [
        *("2027-02-03", "2027/2/3", "20270203", "2027-02-03 14:30:00", "2027-02-03T08:00:00+01:00", "46421", "46421.5"),
        *("03-Feb-2027", "3-FEB-27", "03Feb2027", "Feb 3, 2027", "Wednesday, 3rd February 2027", "03.02.2027"),
        *("3 de febrero de 2027", "3 févr. 2027", "2027-Feb-03", "2027-W05-3", "03.02.2027 14.30.00"),
        *("miércoles, 3 de febrero del 2027", "mié. 03.02.2027", "mercoledì 3 febbraio 2027", "3º feb 2027 (mer)"),
        *("quarta-feira, 3 de fevereiro de 2027", "qua 03/fev/27"),
    ],
)
def test_spellings_of_a_day(text):
    assert (as_date(text), as_month(text)) == (THIRD, None)


def test_mar_is_a_month_or_a_weekday():
    assert as_date("Mar 2, 2027") == as_date("mar 2 mar 2027") == as_date("mar 02/03/27", True) == dt.date(2027, 3, 2)


def test_a_week_of_the_year_stands_for_its_monday():
    draft = Draft.of(WEEKS).with_tables(orders=orders_due("2027-W06", "Semana 7/2027"))
    assert [order.due for order in draft.data.orders.values()] == ["2027-02-08", "2027-02-15"]
    (warning,) = said(draft, "warning")
    assert "'Semana 7/2027' was read as the week from Monday 15 February 2027" in warning


@pytest.mark.parametrize("text", ["2027-02", "02/2027", "Feb 2027", "february-27", "2027 Feb", "2027M02"])
def test_spellings_of_a_month(text):
    assert (as_date(text), as_month(text)) == (None, dt.date(2027, 2, 1))


@pytest.mark.parametrize("text", ["03/02/2027", "2027-02-30", "Week 12", "Sem 27", "2027-13", "2027", "", "9" * 5000])
def test_what_is_neither_beyond_doubt(text):
    assert (as_date(text), as_month(text)) == (None, None)


@pytest.mark.parametrize(
    ("periods", "starts", "second", "end"),
    [
        (["2027-02-01", "2027-02-08"], [None] * 2, "2027-02-08", "2027-02-15"),
        (["01/02/2027", "08/02/2027", "15/02/2027"], [None] * 3, "2027-02-08", "2027-02-22"),
        (["01/01/2027", "02/01/2027", "03/01/2027"], [None] * 3, "2027-02-01", "2027-04-01"),
        (["Feb 2027", "Mar 2027"], [None] * 2, "2027-03-01", "2027-04-01"),
        (["2027-01-04", "2027-02-01", "2027-03-01"], [None] * 3, "2027-02-01", "2027-03-29"),
        (["2026-W53", "2027-W01"], [None] * 2, "2027-01-04", "2027-01-11"),
        (["Jan 2027"], [None], "2027-02-01", "2027-02-01"),
        (["A", "B", "C", "D"], ["2027-02-01", None, "2027-02-15", None], "2027-02-08", "2027-03-01"),
        (["A", "B", "C"], ["2027-02-01", "2027-02-08", "2027-02-22"], "2027-02-08", "2027-03-08"),
    ],
)
def test_the_days_that_periods_cover(periods, starts, second, end):
    days = Calendar(periods, starts).starts
    assert (str(days[1]), str(days[-1])) == (second, end)


@pytest.mark.parametrize(
    ("starts", "row", "cause"),
    [
        (["2027-02-01", "2027-02-15", "2027-02-08", "2027-02-22"], 4, "8 February 2027 is not after 15 February"),
        (["2027-02-01", "2027-02-08", "2027-02-22", None], 5, "the other starts do not tell it"),
        (["2027-02-01", "soon", "2027-02-15", "2027-02-22"], 3, "'soon' is not a date"),
        (["2027-01-04", "2027-01-11", "2027-01-18", "03/04/2027"], 5, "is ambiguous"),
    ],
)
def test_a_faulty_start_is_the_only_error(starts, row, cause):
    periods = WEEKS.tables["periods"].assign(start=starts)
    (error,) = Draft.of(WEEKS).with_tables(periods=periods, orders=orders_due("2027-02-09")).errors
    assert (error.sheet, error.row, error.column) == ("periods", row, "start")
    assert cause in error.message


def test_orders_fall_in_the_period_that_holds_their_day():
    dues = ["week 3", dt.datetime(2027, 2, 7, 23, 59), "08-Feb-2027", 46446, "2027-01-31", "2027-03-01"]
    draft = Draft.of(WEEKS).with_tables(orders=orders_due(*dues))
    assert [(order.due, order.period, order.overdue) for order in draft.data.orders.values()] == [
        ("Week 3", 2, False),
        ("2027-02-07", 0, False),
        ("2027-02-08", 1, False),
        ("2027-02-28", 3, False),
        ("2027-01-31", 0, True),
        ("2027-03-01", None, False),
    ]
    overdue, later = said(draft, "note")
    assert overdue.startswith("sheet orders, row 6, column due: 1 order for 100 m² is overdue")
    assert later.endswith("due after 28 February 2027, when the last period ends: listed, but not planned.")


@pytest.mark.parametrize(
    ("dues", "first", "warned"),
    [
        (["02/03/2027", "13/03/2027"], "2027-03-02", False),
        (["02/03/2027", "03/13/2027"], "2027-02-03", False),
        (["02/03/2027"], "2027-02-03", True),
    ],
)
def test_day_and_month_are_settled_by_the_column_or_else_with_a_warning(dues, first, warned):
    draft = Draft.of(WEEKS).with_tables(orders=orders_due(*dues, "Week 1"))
    assert draft.tables["orders"]["due"].iloc[0] == first
    assert ["was read as 3 February 2027" in warning for warning in said(draft, "warning")] == [True] * warned


@pytest.mark.parametrize(
    ("dues", "cause"),
    [
        (["04/05/2027"], "write 2027-05-04 for 4 May 2027, or 2027-04-05 for 5 April 2027"),
        (["02/03/2027", "13/02/2027", "02/14/2027"], "'02/03/2027' is ambiguous"),
        (["30/02/2027"], "no date that exists"),
        (["Feb 2027"], "is a whole month"),
        (["Wek 2"], "did you mean 'Week 2'?"),
        (["asap"], "give a date such as 2027-02-01"),
        ([None], "give a date or a period"),
    ],
)
def test_a_due_date_that_cannot_be_placed(dues, cause):
    (error,) = said(Draft.of(WEEKS).with_tables(orders=orders_due(*dues)))
    assert error.startswith("sheet orders, row 2, column due")
    assert cause in error


def test_dates_wait_for_the_periods_to_get_their_starts():
    draft = Draft.of(one_product(demand=[0] * 4)).with_tables(orders=orders_due("9 Feb 2027", "2027-02-16"))
    (error,) = said(draft)
    assert error.endswith("(2 rows in all); in the sheet periods, give each its first day under start.")
    assert [o.period for o in draft.with_tables(periods=WEEKS.tables["periods"]).data.orders.values()] == [1, 2]


def test_a_date_stands_for_its_period_in_every_table():
    lot = {"product": "Slate", "line": "Kiln 1"}
    draft = Draft.of(WEEKS).with_tables(
        demand=forecast({"2027-01-20": 1, "2027-02-10": 20, "2027-02-11": 300, "2027-03-10": 4000}),
        fixed_lots=[lot | {"period": "2027-03-09", "lot_m2": 9}, lot | {"period": "17 Feb 2027", "lot_m2": 500}],
        line_calendar=[{"period": "2027-02-28", "capacity_hours": 5}, {"period": "2027-01-01", "capacity_hours": 0}],
    )
    assert draft.data.forecast == {"Slate": {KEY: [1, 320, 0, 0]}}
    assert draft.data.fixed_lots == {("Slate", "Kiln 1", "Week 3"): 500}
    assert [draft.data.line_hours("Kiln 1", period) for period in WEEKS.periods] == [168, 168, 168, 5]
    warnings = "\n".join(said(draft, "warning"))
    assert "that forecast is overdue and was added to 'Week 1'" in warnings
    assert "'2027-03-09' is outside the periods" in warnings


def test_renaming_a_period_renames_it_where_orders_are_due():
    draft = rename(Draft.of(changed(WEEKS, orders=orders_due("Week 2"))), "period", "Week 2", "Fair week")
    assert [(order.due, order.period) for order in draft.data.orders.values()] == [("Fair week", 1)]


def test_a_months_forecast_is_made_week_by_week():
    plan = solve(changed(WEEKS, demand=forecast({"2027-02": 4000})), time_limit=600)
    assert plan.lots["lot_m2"].tolist() == approx([1000] * 4)
    assert plan.margin == approx(32_000)


def test_days_outside_the_periods_are_left_out_until_periods_cover_them():
    data = changed(WEEKS, demand=forecast({"Feb 2027": 2800, "Mar 2027": 6200}))
    assert said(Draft.of(data), "note")[1].endswith(
        "6,200 m² of the forecast for 'Mar 2027' fall outside the periods, and are left out of this plan."
    )
    later = edited(data, "periods", start=["2027-02-18", "2027-02-25", "2027-03-04", "2027-03-11"])
    assert later.forecast["Slate"][KEY] == [700, 4 * 100 + 3 * 200, 1400, 1400]
