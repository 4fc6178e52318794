"""What is wrong with some input, where, and how to mend it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

Severity = Literal["error", "warning", "note"]


@dataclass(frozen=True)
class Problem:
    """`message` gives the value, the cause and how to mend it. `row` is counted as in Excel.

    One cause is one problem: `rows` has the sheet and the draft's row number of every row affected, and `removable`
    says that removing them would mend it. A problem about columns that were not read has, in `ignored`, each one's
    header and some of its values, and in `absent` the table's columns that the file lacked.
    """

    severity: Severity
    message: str
    sheet: str | None = None
    row: int | None = None
    column: str | None = None
    rows: tuple[tuple[str, int], ...] = field(default=(), repr=False)
    removable: bool = False
    ignored: tuple[tuple[str, ...], ...] = field(default=(), repr=False)
    absent: tuple[str, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        """JSON gives lists."""
        object.__setattr__(self, "absent", tuple(self.absent))
        for name in ("rows", "ignored"):
            object.__setattr__(self, name, tuple(map(tuple, getattr(self, name))))

    def rows_in(self, sheet: str) -> list[int]:
        places = self.rows or [(self.sheet, self.row)]
        return [row for name, row in places if name == sheet and row is not None]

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
