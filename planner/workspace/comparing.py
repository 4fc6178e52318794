"""The plans that a comparison needs: those that are known, and jobs for those that are not."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

from planner.data.adjust import in_one_tone
from planner.data.master import MasterData
from planner.plan.plan import Plan
from planner.processes.job import Job
from planner.settings import Settings
from planner.tasks.studies.comparison import MEANINGS, Comparison
from planner.tasks.studies.effort import GAP, fitting_seconds
from planner.tasks.studies.paired import PairedComparison
from planner.workspace.known import MOST_KEPT, key_of
from planner.workspace.scenario import CURRENT
from planner.workspace.solving import plan_for
from planner.workspace.workspace import Workspace

ONE_TONE, PAPER = "one_tone", "paper"
"""The names of the jobs. The first is also that of the rival's plan, which is kept under the data in one tone, so that
it serves every β."""
_LEAST_SHARE, _TIMES_FITTING = 1 / 6, 2.5
"""A small chain's plan for one tone has stopped gaining after this share of the time limit, or after so many times its
`fitting_seconds` if that is longer."""


def own_plan(workspace: Workspace, data: MasterData) -> Plan | None:
    """The tone-aware plan for the data. A scenario of an earlier release may hold another kind as its current one."""
    plan = workspace.known.of(data, workspace.settings).get(CURRENT)
    return plan if plan and plan.settings.whole_orders and not plan.replayed else None


def solved_for(workspace: Workspace, data: MasterData) -> PairedComparison | Plan | None:
    """The tone-aware plan, with its rival if that has been solved. The same plans give the same comparison."""
    if (ours := own_plan(workspace, data)) is None:
        return None
    one_tone = in_one_tone(data)
    rival = ours if one_tone is data else workspace.known.of(one_tone, workspace.settings).get(ONE_TONE)
    pair = workspace.memo.setdefault("pairs", lru_cache(MOST_KEPT)(PairedComparison.of))
    return pair(ours, rival) if rival else ours


def paired(workspace: Workspace, data: MasterData) -> PairedComparison | Job | None:
    """The comparison, or else the job that it waits for or that failed. No job is started twice, until `forget`.

    None while the plan on the screen is not the data's tone-aware one. Only the user may have that replaced.
    """
    solve, key = workspace.last_solve, key_of(data, workspace.settings)
    is_for_data = solve is not None and key_of(solve.data, solve.settings) == key
    if solve and is_for_data and solve.running:
        return solve
    if own_plan(workspace, data) is None:
        if workspace.plan and workspace.data and workspace.data.fingerprint == data.fingerprint:
            return None
        return solve if solve and (is_for_data or solve.running) else workspace.solve(data)
    if in_one_tone(data) is not data:
        plans = _plans_or_job(workspace, in_one_tone(data), ONE_TONE, {ONE_TONE}, _solve_one_tone)
        if isinstance(plans, Job):
            return plans
    return found if isinstance(found := solved_for(workspace, data), PairedComparison) else None


def paper_plans(workspace: Workspace, pair: PairedComparison) -> Comparison | Job:
    """The same for the paper's three plans."""
    known = _own_paper_plan(pair)
    work = partial(_solve_papers, known=known)
    plans = _plans_or_job(workspace, pair.ours.data, PAPER, MEANINGS.keys() - known, work)
    return plans if isinstance(plans, Job) else _comparison(workspace, plans | known)


def paper_plans_at_hand(workspace: Workspace, pair: PairedComparison) -> Comparison | None:
    """None unless all three are known."""
    plans = workspace.known.of(pair.ours.data, workspace.settings) | _own_paper_plan(pair)
    return _comparison(workspace, plans) if set(MEANINGS) <= set(plans) else None


def forget(workspace: Workspace) -> None:
    """Forget the jobs that were stopped or have failed, so that they are started again."""
    if not workspace.solving:
        workspace.drop_solve()
    for name in (ONE_TONE, PAPER):
        workspace.jobs.forget(name)


def _own_paper_plan(pair: PairedComparison) -> dict[str, Plan]:
    return {} if pair.ours.hedged else {"lhp": pair.ours}


def _comparison(workspace: Workspace, plans: dict[str, Plan]) -> Comparison:
    wanted = {name: plans[name] for name in MEANINGS}
    return workspace.memo.cached("comparison", wanted, lambda: Comparison(**wanted))


def _plans_or_job(
    workspace: Workspace, data: MasterData, name: str, needed: set[str], work: Callable[..., dict[str, Plan]]
) -> dict[str, Plan] | Job:
    """The plans of the data if they include those `needed`, or else the job `name`, whose `work` makes them."""
    settings, key = workspace.settings, key_of(data, workspace.settings)

    def keep(plans: dict[str, Plan]) -> None:
        workspace.known.keep(data, settings, {kind: replace(plan, data=data) for kind, plan in plans.items()})

    job = workspace.jobs.find(name, key)
    unfinished = job if job and (job.running or job.stopped or job.error) else None  # Before the plans: it may end.
    if needed <= set(plans := workspace.known.of(data, settings)):
        return plans
    work = partial(work, data, replace(settings, model="lhp", usable_share=1.0, hedge=True))
    return unfinished or workspace.jobs.start(name, key, work, on_result=keep)


def _solve_one_tone(data: MasterData, settings: Settings, **following: Any) -> dict[str, Plan]:
    """A small chain is solved by iterations, so that the gain repeats and a slow machine does not weaken the rival.

    A plan that was stopped early would be an unfair rival, so it is dropped.
    """
    from planner.search.core.clock import ITERATION

    seconds = max(_LEAST_SHARE * settings.time_limit, _TIMES_FITTING * fitting_seconds(data))
    if settings.iterations is None and 2 * seconds <= settings.time_limit:
        settings = replace(settings, iterations=round(seconds / ITERATION), workers=1)
    plan = plan_for(data, settings, start=None, **following)
    return {ONE_TONE: plan} if plan and not following["should_stop"]() else {}


def _solve_papers(data: MasterData, settings: Settings, known: dict[str, Plan], **following: Any) -> dict[str, Plan]:
    """Reports no progress, since reading a report would make the server load the solver."""
    from planner.tasks.studies.attempts import solve_plans

    thorough = replace(settings, gap=min(GAP, settings.gap))
    found = solve_plans(data, thorough, MEANINGS, known, None, following["should_stop"])
    return {} if following["should_stop"]() else found
