"""A period has no more hours than it is long."""

import pytest

from planner.data.calendar import Calendar
from planner.inputs.draft import Draft
from tests.builders import changed, edited, one_product


@pytest.mark.parametrize(
    ("periods", "starts", "hours"),
    [
        (["Week 1", "Semana 2", "W03"], None, (168, 168, 168)),
        (["2027-W05", "2027-W06"], None, (168, 168)),
        (["2027-02", "2027-03"], None, (672, 744)),
        (["February", "mar", "Day 1"], None, (672, 744, 24)),
        (["Week 1", "Week 3"], ["2027-02-01", "2027-02-15"], (336, 336)),
        (["P1", "Week 1-2", "2 weeks", "4"], None, (None,) * 4),
    ],
)
def test_a_period_is_as_long_as_its_dates_or_its_name_say(periods, starts, hours):
    assert Calendar(periods, starts or [None] * len(periods)).hours == hours


def warnings(data):
    return [str(problem) for problem in Draft.of(data).problems if problem.column == "capacity_hours"]


def test_too_many_hours_are_pointed_out_where_they_are_given_and_the_data_still_opens():
    special = [{"line": "*", "period": "Week 2", "capacity_hours": 281}]
    data = one_product(demand=[100, 100], hours=200, line_calendar=special)
    usual, in_calendar = warnings(data)
    assert "sheet lines, row 2" in usual and "200 h in 'Week 1', which is only 168 h long" in usual
    assert "sheet line_calendar, row 2" in in_calendar and "281 h in 'Week 2'" in in_calendar
    assert data.line_hours("Kiln 1", "Week 2") == 281


def test_round_the_clock_and_a_period_of_unknown_length_are_fine():
    assert warnings(one_product(hours=168)) == []
    assert warnings(changed(one_product(hours=500), periods=[{"period": "P1"}], demand=[])) == []


@pytest.mark.parametrize(("m2", "helps"), [(16_000, True), (17_000, False)])
def test_a_hint_names_more_hours_only_where_the_period_has_enough(m2, helps):
    """100 h make 10,000 m², and the whole week 16,800."""
    data = one_product([1], hours=100)
    lot = [{"product": "Slate", "line": "Kiln 1", "period": "Week 1", "lot_m2": m2}]
    drafts = (
        Draft.of(edited(data, "routings", min_lot_m2=m2)),
        Draft.of(edited(data, "order_classes", order_size_m2=m2)),
        Draft.of(data).with_tables(fixed_lots=lot),
    )
    for draft, fault in zip(drafts, ("minimum lot of", "largest sub-lot", "would take"), strict=True):
        (message,) = (problem.message for problem in draft.problems if fault in problem.message)
        assert ("or add" in message) == helps
