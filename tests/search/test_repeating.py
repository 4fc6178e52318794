"""With a number of iterations, a seed and one worker, a solve gives the same plan however time passes."""

import itertools
import json
import os
import random
import subprocess
import sys
import time

import pytest

from planner import InputError, Settings, solve
from planner.examples.generate import generate, with_orders
from planner.inputs.workbook.write import workbook_bytes
from planner.plan.stored import plan_to_dict
from planner.search.core import clock

SOLVES = {
    "tone-aware": (lambda: generate(8, 2, 6, seed=2), {}),
    "classic": (lambda: generate(8, 2, 6, seed=2), {"model": "classic"}),
    "hedged": (lambda: generate(4, 2, 4, seed=2), {"spread": 0.05}),
    "firm orders": (lambda: with_orders(generate(4, 2, 4, seed=1), 30, seed=1), {}),
    "direct": (lambda: generate(3, 2, 3, seed=2), {"method": "direct"}),
}
REPEATABLE = Settings(iterations=30, seed=7, workers=1, gap=0)


def stored(plan):
    return plan_to_dict(plan) | {"seconds": None, "settings": None}


@pytest.mark.parametrize("name", SOLVES)
def test_a_solve_repeats_on_a_machine_that_stalls_and_with_a_caller_that_watches(name, monkeypatch):
    chain, changes = SOLVES[name]
    first = solve(chain(), REPEATABLE, **changes)
    stalls = itertools.accumulate(iter(lambda: random.uniform(0, 5), None))
    monkeypatch.setattr(clock.Clock, "wall_seconds", property(lambda _: time.monotonic() + next(stalls)))
    again = solve(chain(), REPEATABLE, time_limit=1e-3, on_progress=lambda _: None, **changes)
    assert first.status != "optimal"
    assert stored(again) == stored(first)


def test_another_seed_takes_another_path():
    margins = {solve(generate(8, 2, 6, seed=2), REPEATABLE, seed=seed, iterations=5).margin for seed in (1, 2)}
    assert len(margins) == 2


def test_the_command_repeats_in_a_process_that_hashes_text_otherwise(tmp_path):
    book = tmp_path / "chain.xlsx"
    book.write_bytes(workbook_bytes(with_orders(generate(6, 2, 4, seed=1), 10, seed=1)))
    command = [sys.executable, "-m", "planner", "solve", book, "--iterations", "20", "--seed", "3", "--workers", "1"]
    runs = [
        subprocess.Popen([*command, "--json"], env=os.environ | {"PYTHONHASHSEED": seed}, stdout=subprocess.PIPE)
        for seed in "12"
    ]
    first, second = (json.loads(run.communicate()[0]) | {"seconds": None} for run in runs)
    assert first == second and first["margin"] > 0


@pytest.mark.parametrize("bad", [{"iterations": 0}, {"iterations": 1.5}, {"seed": -1}])
def test_a_bad_count_or_seed_is_refused(bad):
    with pytest.raises(InputError, match="whole number"):
        Settings(**bad)
