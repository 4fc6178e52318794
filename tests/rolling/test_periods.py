import pytest

from planner.data.calendar import Calendar
from planner.tasks.rolling.periods import next_name, next_periods
from tests.builders import changed, one_product


@pytest.mark.parametrize(
    ("periods", "name"),
    [
        ("Week 7|Week 8", "Week 9"),
        ("Week 9", "Week 10"),
        ("S08|S09", "S10"),
        ("T0|T1", "T2"),
        ("Weeks 1-2|Weeks 3-4", "Weeks 5-6"),
        ("Week 52|Week 1", "Week 2"),
        ("2027-W07|2027-W08", "2027-W09"),
        ("2027-W51|2027-W52", "2028-W01"),
        ("2026-W51|2026-W52", "2026-W53"),
        ("2027-W52|2028-W01", "2028-W02"),
        ("W52 2027|W01 2028", "W02 2028"),
        ("Q3 2027|Q4 2027", "Q1 2028"),
        ("2027-02-15|2027-02-22", "2027-03-01"),
        ("2027-01-01|2027-02-01", "2027-03-01"),
        ("15/02/2027|22/02/2027", "01/03/2027"),
        ("02/15/2027|02/22/2027", "03/01/2027"),
        ("w/c 15.02.2027|w/c 22.02.2027", "w/c 01.03.2027"),
        ("15 Feb 2027|22 Feb 2027", "01 Mar 2027"),
        ("2027-11|2027-12", "2028-01"),
        ("Nov 2027|Dec 2027", "Jan 2028"),
        ("March|April", "May"),
        ("April|May", "June"),
        ("enero 2027|febrero 2027", "2027-03"),
        ("Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec", "Jan (2)"),
        ("Dec|Jan (2)", "Feb"),
        ("Spring|Summer", "Period 3"),
        ("Period 3|Summer", "Period 3 (2)"),
    ],
)
def test_the_new_period_is_named_as_the_others_are(periods, name):
    periods = periods.split("|")
    assert next_name(periods, Calendar(periods, [None] * len(periods)).starts) == name


def test_dates_move_and_tell_when_the_week_numbers_begin_again():
    periods = [
        {"period": "Week 51", "start": "2027-12-20", "frozen": "yes"},
        {"period": "Week 52", "start": "2027-12-27", "frozen": "yes"},
    ]
    moved = next_periods(changed(one_product(), periods=periods, demand=[]))
    assert moved.fillna("").to_numpy().tolist() == [["Week 52", "yes", "2027-12-27"], ["Week 1", "", "2028-01-03"]]
