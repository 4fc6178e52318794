"""How soon the dashboard has a plan of the sample after a change of β: python -m benchmarks.resolve"""

from __future__ import annotations

import time

from planner.data.adjust import set_main_share
from planner.examples.sample import sample
from planner.inputs.draft import Draft
from planner.processes.worker import warm_up
from planner.workspace.scenario import Scenario
from planner.workspace.workspace import Workspace

PAUSE_SECONDS = 4
"""A user's pause between solves, in which the next process loads the solver."""


def main() -> None:
    workspace = Workspace(Scenario(Draft.of(sample())), "Sample")
    print("main share  first plan  first hedged plan  end")
    for share in (None, 0.7, 0.5, 0.8):
        if share:
            workspace.edit("β", set_main_share(sample(), share))
        warm_up()
        time.sleep(PAUSE_SECONDS)
        solve, seen = workspace.solve(time_limit=10), []
        while True:
            ended = solve.wait(0.02)
            if solve.plans_found:
                seen.append((solve.seconds, solve.margin_so_far))
            if ended:
                break
        if not seen:
            raise SystemExit(f"No plan: {solve.error}")
        hedged = next((seconds for seconds, margin in seen if margin is not None), float("nan"))
        print(f"{share or 'as loaded':>10}  {seen[0][0]:8.1f} s  {hedged:15.1f} s  {solve.seconds:.1f} s")


if __name__ == "__main__":
    main()
