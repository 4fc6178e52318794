"""Time what the β page works out after a slider has moved, on the samples. Drawing the page comes on top.

python -m benchmarks.what_if
"""

from __future__ import annotations

import sys
import time

from planner.data.trial import Step, Trial
from planner.tasks.studies.paired import PairedComparison
from planner.tasks.studies.schedules import FEW_DRAWS
from planner.tasks.studies.what_if import WhatIf
from planner.workspace.samples import SAMPLES, plans_of
from planner.workspace.scenario import CURRENT

TARGET_SECONDS = 0.5
"""Half of the second in which the cards should answer."""
MOVES: tuple[tuple[str, float], ...] = (("main_tone", 0.05), ("order_size", 1.25), ("spread", 0.02))


def main() -> int:
    slowest = 0.0
    print("| Company | Slider | Seconds | Change of margin |\n|---|---|--:|--:|")
    for name in SAMPLES:
        what_if = WhatIf(PairedComparison.of(plans_of(name)[CURRENT], plans_of(name)["one_tone"]))
        what_if.figures(Trial((Step("main_tone", value=-0.05),)).over(what_if.data), FEW_DRAWS)  # As on opening it.
        for slider, value in MOVES:
            started = time.perf_counter()
            tried = Trial((Step(slider, value=value),)).over(what_if.data)
            margin = what_if.figures(tried, FEW_DRAWS, at_once=True).margin
            slowest = max(slowest, seconds := time.perf_counter() - started)
            print(f"| {name} | {slider} {value:g} | {seconds:.2f} | {margin - what_if.today.margin:+,.0f} |")
    return int(slowest > TARGET_SECONDS)


if __name__ == "__main__":
    sys.exit(main())
