"""What is wrong with some input, where, and how to mend it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

Severity = Literal["error", "warning", "note"]


@dataclass(frozen=True)
class Problem:
    """`message` gives the value, the cause and the cure. `row` is counted as in Excel."""

    severity: Severity
    message: str
    sheet: str | None = None
    row: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        parts = (("sheet", self.sheet), ("row", self.row), ("column", self.column))
        place = ", ".join(f"{label} {value}" for label, value in parts if value is not None)
        return f"{place}: {self.message}" if place else self.message


class InputError(ValueError):
    """Input that cannot be planned with. `problems` lists every fault found."""

    def __init__(self, problems: Iterable[Problem] | str) -> None:
        self.problems = (Problem("error", problems),) if isinstance(problems, str) else tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(str(problem) for problem in self.problems if problem.severity == "error")


class NoPlanError(RuntimeError):
    """The time ran out, the solve was stopped, or the solver gave up, before there was any plan."""
