from dataclasses import replace

import pytest
from pytest import approx

from planner.plan.plan import plan_table
from planner.plan.programme import days_of, moment, programme, step_in_words
from planner.plan.rows import rows
from planner.search.solve import solve
from tests.builders import edited, one_product
from tests.plan.worked import W1, W2, W3, worked_plan
from tests.search.chains import random_chain

PLAN = worked_plan()


def with_states(lots, runs):
    return replace(
        PLAN,
        lots=plan_table("lots", [(name, "Kiln 1", *rest) for name, *rest in lots]),
        family_runs=plan_table("family_runs", [(name, "Kiln 1", *rest) for name, *rest in runs]),
    )


def told(plan):
    steps = rows(programme(plan), "period", "activity", "family", "product", "for_period")
    return [(period, step_in_words(*step)) for period, *step in steps]


def test_changeovers_come_before_their_lot_and_each_step_has_its_time():
    assert rows(programme(PLAN).query("period == @W1"), "activity", "start_hour", "start", "end") == [
        ("family setup", 0, "Day 1, 00:00", "Day 1, 01:00"),
        ("product setup", 1, "Day 1, 01:00", "Day 1, 03:00"),
        ("lot", 3, "Day 1, 03:00", "Day 2, 05:00"),
    ]


def test_what_is_carried_in_runs_first_and_what_is_carried_on_runs_last():
    lots = [("Slate", W1, False), ("Flint", W1, True), ("Sand", W1, True)]
    lots += [("Sand", W2, False), ("Flint", W2, True), ("Slate", W2, True), ("Flint", W3, False)]
    runs = [("Floor", W1, False), ("Wall", W1, True), ("Wall", W2, False), ("Floor", W2, True), ("Floor", W3, False)]
    plan = with_states([(name, week, 200, setup) for name, week, setup in lots], runs)
    made = programme(plan).query("activity == 'lot'")["product"].tolist()
    assert made == ["Slate", "Flint", "Sand", "Sand", "Slate", "Flint", "Flint"]


def test_a_changeover_for_a_later_period_says_so():
    lots = [("Slate", W1, 200, False), ("Sand", W3, 200, True)]
    runs = [("Floor", W1, False), ("Wall", W1, True), ("Wall", W2, False), ("Wall", W3, False)]
    assert told(with_states(lots, runs)) == [
        (W1, "Slate"),
        (W1, "Change to family Wall, for Week 3"),
        (W3, "Change to Sand"),
        (W3, "Sand"),
    ]


def test_a_setup_that_leads_to_no_lot_is_left_out_and_takes_no_time():
    lots = [("Flint", W1, 0, True), ("Sand", W1, 200, True), ("Slate", W3, 0, True)]
    plan = with_states(lots, [("Floor", W1, True), ("Wall", W1, True), ("Floor", W3, True)])
    assert told(plan) == [(W1, "Change to family Wall"), (W1, "Change to Sand"), (W1, "Sand")]
    assert programme(plan)["start_hour"].tolist() == [0, 1, 3]


@pytest.mark.parametrize("setups", ["runnable", "paper"])
@pytest.mark.parametrize("seed", range(12))
def test_every_changeover_is_to_what_the_line_runs_next(seed, setups):
    data = random_chain(seed, products=3, periods=3)
    plan = solve(data, model="classic", setups=setups, gap=0.05, iterations=3000, workers=1)
    table = programme(plan)
    assert table["lot_m2"].sum() == approx(plan.lots["lot_m2"].sum())
    for line, own in table.groupby("line"):
        steps = list(own.itertuples())
        on = {"family setup": data.lines[line].opening_family, "product setup": data.lines[line].opening_product}
        for n, step in enumerate(steps):
            lot = next(later for later in steps[n:] if later.activity == "lot")
            wanted = {"family setup": lot.family, "product setup": lot.product}
            if step is not lot:
                on[step.activity] = step.family if step.activity == "family setup" else step.product
                assert on[step.activity] == wanted[step.activity]
                assert lot.period == (step.for_period if isinstance(step.for_period, str) else step.period)
            elif setups == "runnable":
                assert on == wanted


@pytest.mark.parametrize(
    ("start", "hours", "hour", "words"),
    [
        (None, 168, 91.07, "Day 4, 19:04"),
        (None, 168, 168, "Day 7, 24:00"),
        ("2027-02-01", 168, 91.07, "Thu 4 Feb, 19:04"),
        ("2027-02-01", 168, 23.999, "Tue 2 Feb, 00:00"),
        ("2027-02-01", 120, 108, "Fri 5 Feb, 12:00"),
        ("2027-02-01", 336, 336, "Sun 7 Feb, 24:00"),
        ("2027-02-01", 0, 0, "Mon 1 Feb, 00:00"),
    ],
)
def test_a_line_runs_round_the_clock_and_never_beyond_its_period(start, hours, hour, words):
    data = edited(one_product(hours=hours), "periods", start=start)
    assert moment(data, "Kiln 1", 0, hour) == words
    assert days_of(data, 0) == ("Mon 1 Feb to Sun 7 Feb 2027" if start else "")
