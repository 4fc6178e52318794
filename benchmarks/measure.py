"""One solve in a process of its own, timed from the start of that process."""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import psutil

import planner

_SAMPLE_SECONDS = 0.05


@dataclass
class Run:
    """Times are in seconds. `first_plan` is the first without a breach, or for a replay the first of any kind."""

    first_plan: float | None = None
    first_bound: float | None = None
    margin: float | None = None
    bound: float | None = None
    gap: float | None = None
    breaches: int = 0
    wall: float = 0.0
    peak_mb: float = 0.0


def measure(book: Path, seconds: float, method: str, model: str) -> Run:
    job = {"book": str(book), "seconds": seconds, "method": method, "model": model, "started": time.time()}
    peak = 0
    with tempfile.TemporaryFile("w+", encoding="utf-8", errors="replace") as output:
        child = psutil.Popen([sys.executable, "-m", "benchmarks.measure", json.dumps(job)], stdout=output)
        while child.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(each.memory_info().rss for each in (child, *child.children(recursive=True))))
            time.sleep(_SAMPLE_SECONDS)
        if child.returncode:
            raise subprocess.CalledProcessError(child.returncode, f"the {method} solve of {book}")
        output.seek(0)
        started, figures = json.load(output)
    return Run(**figures | {"wall": time.time() - started, "peak_mb": peak / 1e6})


def _solve(book: str, seconds: float, method: str, model: str, started: float) -> tuple[float, Run]:
    """Also gives the moment that times count from, which for a replay is when its classic plan is ready."""
    data, run = planner.read_workbook(book), Run()

    def note(plan: Any, bound: float | None) -> None:
        if run.first_plan is None and plan is not None and (model == "replay" or not plan.breaches):
            run.first_plan = time.time() - started
        if run.first_bound is None and bound is not None:
            run.first_bound = time.time() - started

    options: dict[str, Any] = {
        "time_limit": seconds,
        "method": method,
        "on_progress": lambda news: note(news.plan, news.bound),
    }
    with suppress(planner.NoPlanError):
        if model == "replay":
            classic = planner.solve(data, model="classic", time_limit=seconds, gap=0.01)
            started = time.time()
            plan = planner.replay(data, classic, gap=1e-4, **options)
        else:
            plan = planner.solve(data, model=model, **options)
        note(plan, plan.bound)
        run.margin, run.bound, run.gap, run.breaches = plan.margin, plan.bound, plan.gap, len(plan.breaches)
    return started, run


if __name__ == "__main__":
    since, result = _solve(**json.loads(sys.argv[1]))
    json.dump([since, asdict(result)], sys.stdout)
