"""The plans that a comparison needs: those that are known, and jobs for those that are not."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from planner.data.master import MasterData
from planner.plan.plan import Plan
from planner.processes.job import Job
from planner.settings import Settings
from planner.tasks.studies.comparison import MEANINGS, Comparison
from planner.tasks.studies.effort import GAP
from planner.tasks.studies.paired import PairedComparison
from planner.workspace.known import key_of
from planner.workspace.scenario import CURRENT
from planner.workspace.solving import plan_for
from planner.workspace.workspace import Workspace

CLASSIC, PAPER = "classic", "paper"
"""The jobs."""


def own_plan(workspace: Workspace, data: MasterData) -> Plan | None:
    """The tone-aware plan for the data. A scenario of an earlier release may hold another kind as its current one."""
    plan = workspace.known.of(data, workspace.settings).get(CURRENT)
    return plan if plan and plan.settings.whole_orders and not plan.replayed else None


def paired(workspace: Workspace, data: MasterData) -> PairedComparison | Job:
    """Or else the job that it waits for, or that failed. What is missing is solved once, unless `forget` is called."""
    solve, key = workspace.last_solve, key_of(data, workspace.settings)
    is_for_data = solve is not None and key_of(solve.data, solve.settings) == key
    if solve and is_for_data and solve.running:
        return solve
    if (ours := own_plan(workspace, data)) is None:
        return solve if solve and (is_for_data or solve.running) else workspace.solve(data)
    classic = _known(workspace, data, CLASSIC, partial(_classic, data, _study_settings(workspace)))
    if isinstance(classic, Job):
        return classic
    found: PairedComparison | None = workspace.memo.get("paired")
    if not (found and found.ours is ours and found.classic is classic[CLASSIC]):
        found = workspace.memo["paired"] = PairedComparison(ours, classic[CLASSIC])
    return found


def paper_plans(workspace: Workspace, rivals: PairedComparison) -> Comparison | Job:
    """The same for the paper's three plans."""
    data, known = rivals.ours.data, _names(rivals)
    plans = _known(workspace, data, PAPER, partial(_papers, data, _study_settings(workspace), known))
    return plans if isinstance(plans, Job) else _comparison(workspace, plans | known)


def paper_plans_at_hand(workspace: Workspace, rivals: PairedComparison) -> Comparison | None:
    plans = workspace.known.of(rivals.ours.data, workspace.settings) | _names(rivals)
    return _comparison(workspace, plans) if set(MEANINGS) <= set(plans) else None


def forget(workspace: Workspace) -> None:
    """Have what was stopped, or has failed, tried again."""
    if not workspace.solving:
        workspace.drop_solve()
    for name in (CLASSIC, PAPER):
        workspace.memo.pop(name, None)


def _names(rivals: PairedComparison) -> dict[str, Plan]:
    return {CLASSIC: rivals.classic, "lhp_hedged" if rivals.ours.hedged else "lhp": rivals.ours}


def _comparison(workspace: Workspace, plans: dict[str, Plan]) -> Comparison:
    wanted = {name: plans[name] for name in MEANINGS}
    found: Comparison | None = workspace.memo.get("comparison")
    if not (found and found.paper_plans == wanted):
        found = workspace.memo["comparison"] = Comparison(wanted["classic"], wanted["lhp"], wanted["classic_replayed"])
    return found


def _known(workspace: Workspace, data: MasterData, name: str, work: Callable[..., Any]) -> dict[str, Plan] | Job:
    """The plans of the data, once they include those that the job `name` makes. A stopped job's are not kept."""
    settings, job = workspace.settings, workspace.jobs.get(name)
    job = job if workspace.memo.get(name) == key_of(data, settings) else None
    if job and not job.running and job.result and not job.stopped:
        workspace.known.keep(data, settings, {key: replace(plan, data=data) for key, plan in job.result.items()})
        del workspace.jobs[name]
        job = None
    plans = workspace.known.of(data, settings)
    if ({CLASSIC} if name == CLASSIC else {"classic_replayed", "lhp"}) <= set(plans):
        return plans
    workspace.memo[name] = key_of(data, settings)
    return job or workspace.start_job(name, work)


def _study_settings(workspace: Workspace) -> Settings:
    return replace(workspace.settings, gap=min(GAP, workspace.settings.gap), usable_share=1.0, hedge=False)


def _classic(data: MasterData, settings: Settings, **following: Any) -> dict[str, Plan]:
    plan = plan_for(data, replace(settings, model="classic"), start=None, **following)
    return {CLASSIC: plan} if plan else {}


def _papers(data: MasterData, settings: Settings, known: dict[str, Plan], **following: Any) -> dict[str, Plan]:
    """Reports only the name of each plan, so that the server need not load the solver."""
    from planner.tasks.studies.compare import compare

    def report(event: tuple[str, object]) -> None:
        following["on_progress"](event[0])

    found = compare(data, settings, known=known, on_progress=report, should_stop=following["should_stop"])
    return {"classic_replayed": found.classic_replayed, "lhp": found.lhp}
