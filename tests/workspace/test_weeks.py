import pandas as pd
import pytest

from planner import roll
from planner.inputs.draft import Draft
from planner.workspace.scenario import CURRENT, Scenario
from planner.workspace.weeks import LAST_WEEK, kept_week, kept_weeks, start_week
from planner.workspace.workspace import Workspace
from tests.builders import one_product, stock_rows
from tests.rolling.chains import planned


@pytest.fixture(scope="module")
def plan():
    return planned(one_product(betas=(1,), demand=[1000] * 3))


def next_week(workspace, store, replacing=None, **files):
    week = roll(workspace.plan, **files)
    return start_week(workspace, store, week, week.replan().plan, freeze=True, replacing=replacing)


def names(workspace, store):
    return [entry.name for entry in kept_weeks(workspace, store)]


@pytest.mark.parametrize("name", ["Acme", "North · South", "x" * 80])
def test_each_week_is_kept_and_opens_with_its_plan_and_the_one_before(plan, store, name):
    workspace = Workspace(Scenario(Draft.of(plan.data), plans={CURRENT: plan}), name)
    second, _ = next_week(workspace, store), next_week(workspace, store)
    assert names(workspace, store) == [f"{name[:40]} · Week {t}" for t in (3, 2, 1)] and not workspace.unsaved
    opened = store.open(second.id)
    assert opened.draft.data.frozen_periods == {"Week 2"} and not opened.plan_is_stale
    assert opened.plans[LAST_WEEK].data.fingerprint == plan.data.fingerprint


def test_doing_a_monday_again_doubles_nothing_and_replaces_only_when_asked(plan, store):
    workspace = Workspace(Scenario(Draft.of(plan.data), plans={CURRENT: plan}), "Acme")
    first = next_week(workspace, store)
    workspace.undo()
    assert workspace.plan is plan
    assert (
        next_week(workspace, store)
        == first
        == next_week(Workspace(Scenario(Draft.of(plan.data), plans={CURRENT: plan}), "Acme"), store)
    )

    workspace.undo()
    next_week(workspace, store, kept_week(workspace, store, "Week 2"), stock=pd.DataFrame(stock_rows(50)))
    assert names(workspace, store) == ["Acme · Week 2", "Acme · Week 1"]
    workspace.undo()
    next_week(workspace, store, first, stock=pd.DataFrame(stock_rows(70)))  # which has been saved again since
    assert names(workspace, store) == ["Acme · Week 2 (2)", "Acme · Week 2", "Acme · Week 1"]
    assert store.open(first.id).draft.data.opening_stock["Slate"] == {("Central", "A"): 50}
