"""Tables as people lay them out."""

import datetime as dt

import pytest

from planner.data.calendar import Calendar
from planner.data.dates import Month
from planner.data.schema import SCHEMA
from planner.workbook.grid import Grid, Heading
from planner.workbook.layout import extract

WEEKS = Calendar([f"Week {n}" for n in range(1, 9)], ["2027-01-04", "2027-01-11", *[None] * 6])


def laid_out(name, *rows, calendar=None, **settings):
    return extract(Grid(dict(enumerate(map(list, rows), start=1)), **settings), SCHEMA[name], calendar)


def test_a_speed_keeps_the_unit_of_its_header():
    assert laid_out("lines", ["Kiln", "m2 per day"], ["K1", 4200.0]).cells["m2_per_hour"] == ["4200 per day"]


@pytest.mark.parametrize(
    "top",
    [
        [["SKU", "Jan 2027 (boxes)", "Cajas Feb 2027"]],
        [["Previsión en cajas"], ["SKU", "Jan 2027", "Feb 2027"]],
    ],
)
def test_a_forecast_is_in_boxes_if_its_headers_or_its_title_say_so(top):
    cells = laid_out("demand", *top, ["Slate", 10, 20]).cells
    assert (cells["period"], cells["demand_m2"]) == (["Jan 2027", "Feb 2027"], ["10 boxes", "20 boxes"])


def test_the_columns_that_the_user_chose_make_a_forecast_long():
    chosen = {1: Heading("period"), 2: Heading("demand_m2")}
    cells = laid_out("demand", ["SKU", "Col 1", "Col 2"], ["Slate", "Week 1", 20], chosen=chosen).cells
    assert (cells["period"], cells["demand_m2"]) == (["Week 1"], [20])


@pytest.mark.parametrize(
    ("headers", "periods"),
    [
        ([Month(2027, 1, 1), Month(2027, 2, 1)], ["2027-01", "2027-02"]),
        ([dt.date(2027, 1, 1), dt.date(2027, 2, 1)], ["2027-01", "2027-02"]),
        (["2027-W05", "Semana 3"], ["2027-W05", "Semana 3"]),
        (["Enero", "Feb"], ["Enero", "Feb"]),
    ],
)
def test_periods_are_known_by_their_headers_without_a_calendar(headers, periods):
    assert laid_out("demand", ["SKU", "Price/m2", *headers], ["Slate", 9, 10, 20]).cells["period"] == periods


def test_months_without_a_year_take_that_of_the_title_or_of_the_periods():
    rows = ["SKU", "Dic", "Enero"], ["Slate", 10, 20]
    assert laid_out("demand", ["Previsión 2030"], *rows).cells["period"] == ["2030-12", "2031-01"]
    assert laid_out("demand", *rows, calendar=WEEKS).cells["period"] == ["2026-12", "2027-01"]
