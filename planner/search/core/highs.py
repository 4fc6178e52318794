"""HiGHS as this program runs it."""

from __future__ import annotations

from typing import Any

import highspy

Status = highspy.HighsModelStatus


def new_highs() -> Any:
    """Silent, and on the calling thread alone, so that the threads of a solve are all the cores it takes.

    HiGHS refuses to run on a thread where it has run with another number of threads. So use it only from a thread of
    your own, and never from the caller's.
    """
    highs: Any = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 1)
    return highs


def has_solution(highs: Any) -> bool:
    return bool(highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible)
