"""The state machine, on the same sequences in every run. A long run names other seeds, and takes the spellings in turn:

TILE_PLANNER_SEEDS=100-400 pytest tests/sequences -s
"""

import os
from collections import Counter
from functools import partial

import pytest
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis.stateful import run_state_machine_as_test

from tests.sequences.company import HORIZON, SPELLINGS
from tests.sequences.machine import Planner

QUICK_STEPS, LONG_STEPS = 20, 40
QUICK_SEEDS = (32, 65, 90, 91)
"""Hypothesis leaves a random share of the rules out of each run. With these seeds it leaves out few."""
TO_REACH = {
    *("add_order", "move_order", "resize_order", "drop_order", "type_forecast", "type_stock", "type_beta"),
    *("slide", "reset", "keep", "solve", "edit_while_solving", "pin", "forbid", "freeze", "unfreeze", "promise"),
    *("undo", "upload", "roll", "replan", "save", "reopen", "restart", "read_figures"),
    *("promise, out of date", "Monday out of date", "Monday refused", "roll, after a Monday"),
    *("restart, after a Monday", "restart, in a trial"),
}
"""What the quick run has to do at least once. If a new rule crowds one out, add a seed."""

ONE_EXAMPLE = settings(
    max_examples=2,  # The first is always the simplest that there is.
    phases=(Phase.generate, Phase.shrink),
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)


def run(number, steps, seen):
    """The seed's number also chooses the spelling and the spread."""
    lap, place = divmod(number, len(SPELLINGS))
    spelling, spread = list(SPELLINGS)[place], 0.04 * ((lap + place) % 2)
    print(f"Seed {number}: Planner({spelling!r}, {spread}, Counter())")
    effort = settings(ONE_EXAMPLE, stateful_step_count=steps)
    run_state_machine_as_test(seed(number)(partial(Planner, spelling, spread, seen)), settings=effort)


def test_steps_in_any_order_lose_nothing_and_agree_on_every_figure():
    seen, numbers, steps = Counter(), QUICK_SEEDS, QUICK_STEPS
    if asked := os.environ.get("TILE_PLANNER_SEEDS"):
        first, last = map(int, asked.split("-"))
        numbers, steps = range(first, last + 1), LONG_STEPS
    for number in numbers:
        run(number, steps, seen)
    print(sorted((+seen).items()))
    assert asked or TO_REACH - set(+seen) == set()


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_with_every_spelling_a_week_closes_after_its_orders_have_changed(spelling):
    """The quick run has only some of the spellings."""
    planner = Planner(spelling, 0, Counter())
    planner.move_order(pick=0, position=HORIZON, as_date=True)
    planner.promise(product="Slate", m2=150, position=0, as_date=True)
    planner.teardown()
    assert planner.seen["Monday out of date"] == 1


@pytest.mark.parametrize("spelling", list(SPELLINGS)[:2])
def test_an_order_that_has_not_left_consumes_no_forecast_again(spelling):
    planner = Planner(spelling, 0, Counter())
    planner.roll(file="orders", freeze=False)
    planner.move_order(pick=0, position=1, as_date=False)
    planner.promise_listed_order(pick=1)
    planner.upload(what="workbook", m2=0)
    planner.teardown()
    assert all(order.carried_over for order in planner.ledger.orders.values())


def test_a_trial_outlasts_a_save_and_a_restart_and_every_reader_follows_it():
    planner = Planner("Week 1", 0, Counter())
    planner.slide(("order_size", 2))
    planner.save(as_new=True)
    planner.restart(in_new_tab=False)
    planner.read_figures()
    planner.teardown()
    assert planner.seen["read_figures, in a trial"] == 1
