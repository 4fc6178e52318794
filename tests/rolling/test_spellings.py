"""A period is the same period however it is spelt, so a steady forecast stays steady from week to week."""

import pytest
from pytest import approx

from planner import read_workbook, roll, workbook_bytes
from planner.inputs.draft import Draft
from tests.builders import changed, demand_rows, one_product, order_rows
from tests.rolling.chains import planned

SPELLINGS = [
    "Week 5|Week 6|Week 7",
    "5|6|7",
    "2027-W05|2027-W06|2027-W07",
    "2026-W52|2026-W53|2027-W01",
    "2027-02-01|2027-02-08|2027-02-15",
    "25/01/2027|01/02/2027|08/02/2027",
    "01/02/2027|08/02/2027|15/02/2027",
    "2027-01-01|2027-02-01|2027-03-01",
    "Nov 2027|Dec 2027|Jan 2028",
    "2027-11|2027-12|2028-01",
    "W5 2027=2027-02-01|W6 2027=2027-02-08|W7 2027=2027-02-15",
    "2027-02-08=2027-02-01|2027-02-15=2027-02-08|2027-02-22=2027-02-15",
]


def steady(spelling, hours=168, **tables):
    """1,000 m² in each period. A period's start follows an equals sign."""
    periods = [dict(zip(("period", "start"), each.split("="), strict=False)) for each in spelling.split("|")]
    demand = [demand_rows([1000])[0] | {"period": each["period"]} for each in periods]
    return changed(one_product(betas=(1,), hours=hours), periods=periods, demand=demand, **tables)


def forecast(data):
    return list(data.demand["Slate"]["Central", "retail"])


def warnings(data):
    return [problem.message for problem in Draft.of(data).problems if problem.column in ("period", "demand_m2")]


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_forecast_that_is_served_stays_as_it_is(spelling):
    data = steady(spelling)
    for _ in range(3):
        data = roll(planned(data)).data
        assert forecast(data) == approx([1000] * 3)
    assert warnings(data) == []


@pytest.mark.parametrize("spelling", SPELLINGS[::2])
def test_a_forecast_and_an_order_that_wait_are_each_carried_once(spelling):
    data = steady(spelling, hours=0, orders=order_rows(300, due=spelling.split("|")[0].split("=")[0]))
    for waiting in (700, 1700):
        data = roll(planned(data)).data
        assert forecast(data) == approx([1000 + waiting, 1000, 1000]) and warnings(data) == []
        assert [(order.m2, order.period) for order in data.orders.values()] == [(300, 0)]
    assert forecast(read_workbook(workbook_bytes(data))) == approx([2700, 1000, 1000])


@pytest.mark.parametrize("spelling", SPELLINGS[2::3])
def test_a_forecast_file_that_begins_with_the_dropped_period_does_not_carry_it(spelling):
    data = steady(spelling)
    assert forecast(roll(planned(data), forecast=data.tables["demand"]).data) == approx([1000, 1000, 0])


def test_the_weeks_of_a_forecast_file_that_are_over_are_left_out_and_not_called_overdue():
    file = b"product,location,order_class,2027-W04,2027-W05,2027-W06\nSlate,Central,retail,900,700,500\n"
    week = roll(planned(steady("2027-W05|2027-W06")), forecast=file)
    assert (forecast(week.data), week.remarks) == ([500, 0], ())
