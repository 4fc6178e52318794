"""The invented companies, each with plans that were solved for it, so that the dashboard opens with figures.

The project maker also has a plan for each point of the β curve. The plans are audited whenever they are loaded.
After a change to a sample, solve them anew:

python -m planner.workspace.samples sample project_maker
"""

from __future__ import annotations

import gzip
import json
import sys
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path

from planner.data.adjust import in_one_tone, shift_main_tone
from planner.data.master import MasterData
from planner.data.problems import InputError
from planner.examples.sample import sample_named
from planner.inputs.draft import Draft
from planner.paths import shipped
from planner.plan.plan import Plan
from planner.plan.stored import plan_from_dict, plan_to_dict
from planner.simulate.resizing import compile_now
from planner.simulate.words import leading_margin
from planner.tasks.studies.axes import CURVE
from planner.tasks.studies.evidence import is_better
from planner.tasks.studies.paired import PairedComparison
from planner.workspace.comparing import ONE_TONE
from planner.workspace.scenario import CURRENT, USUAL_SETTINGS, Scenario
from planner.workspace.workspace import ScenarioOrigin, Workspace

SAMPLE_NAME, PROJECT_MAKER = "Sample company", "Project tile maker"
SAMPLES = {SAMPLE_NAME: "sample", PROJECT_MAKER: "project_maker"}
"""The stem of each one's files."""
_WITH_CURVE = ("project_maker",)
_POINT = "main tone "
"""The plan for a point of the β curve is named by this and its shift, as in "main tone 0.05"."""


def new_workspace() -> Workspace:
    workspace = Workspace(_scenario(SAMPLE_NAME), SAMPLE_NAME)
    add_shipped_plans(workspace)
    return workspace


def open_sample(workspace: Workspace, name: str) -> None:
    workspace.open(ScenarioOrigin(name, _scenario(name), is_example=True))
    add_shipped_plans(workspace)


@cache
def prepare_first_pages() -> None:
    """Load or compile the simulation, and run it on the sample, while the Start page is being read."""

    def prepare() -> None:
        compile_now()
        if plans := plans_of(SAMPLE_NAME):
            PairedComparison.of(plans[CURRENT], plans[ONE_TONE]).gain  # noqa: B018 (its simulations are kept with the plans)

    threading.Thread(target=prepare, daemon=True).start()


def add_shipped_plans(workspace: Workspace) -> None:
    """Those of the sample that is open, if one is. A plan that the workspace has already stays."""
    for key, plan in (plans_of(workspace.name) if workspace.name in SAMPLES else {}).items():
        name = CURRENT if key.startswith(_POINT) else key
        if name not in workspace.known.of(plan.data, USUAL_SETTINGS):
            workspace.known.keep(plan.data, USUAL_SETTINGS, {name: plan})


@cache
def _scenario(name: str) -> Scenario:
    plans = {key: plan for key, plan in plans_of(name).items() if key == CURRENT}
    return Scenario(Draft.of(sample_named(SAMPLES[name])), plans=plans)


@cache
def plans_of(name: str) -> dict[str, Plan]:
    """By name. Empty if the workbook has been changed so that one of them fails its audit."""
    with suppress(InputError, OSError):
        stored = json.loads(gzip.decompress(_path(SAMPLES[name]).read_bytes()))
        return {key: plan_from_dict(plan, _data_for(SAMPLES[name], key)) for key, plan in stored.items()}
    return {}


def _data_for(stem: str, key: str) -> MasterData:
    data = sample_named(stem)
    if key == ONE_TONE:
        return in_one_tone(data)
    return shift_main_tone(data, float(key.removeprefix(_POINT))) if key.startswith(_POINT) else data


def _path(stem: str) -> Path:
    return shipped("sample_data") / f"{stem}.plans.json.gz"


def _solve_anew(stems: list[str]) -> None:
    """Each plan, the classic one too, gets a full minute."""
    from planner.tasks.studies.compare import compare

    for stem in stems:
        found = compare(sample_named(stem), USUAL_SETTINGS, time_limit=60.0, gap=0.0001, ends_when_stalled=False)
        plans = {CURRENT: found.paired.ours, ONE_TONE: found.one_tone or found.classic, **found.paper_plans}
        plans |= _curve(stem, plans[CURRENT]) if stem in _WITH_CURVE else {}
        stored = json.dumps({key: plan_to_dict(plan) for key, plan in plans.items()}, separators=(",", ":"))
        _path(stem).write_bytes(gzip.compress(stored.encode(), mtime=0))
        print(f"{stem}: {PairedComparison.of(plans[CURRENT], plans[ONE_TONE]).verdict.answer}")


def _curve(stem: str, today: Plan) -> dict[str, Plan]:
    """Sweep the curve back and forth, starting each solve from the last plan, and keep each point's best."""
    from planner.search.solve import solve

    keys = [f"{_POINT}{shift}" if shift else CURRENT for shift in CURVE]
    best, middle, last = {CURRENT: today}, keys.index(CURRENT), today
    for key in (*keys[middle - 1 :: -1], *keys[1:], *keys[-2::-1], *keys[1:]):
        plan = solve(_data_for(stem, key), USUAL_SETTINGS, start=last)
        last = best[key] = plan if key not in best or is_better(plan, best[key], leading_margin) else best[key]
    return best


if __name__ == "__main__":
    _solve_anew(sys.argv[1:])
