"""What every export says of itself: its scenario, when it was made, and whether it is a trial or out of date."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime

OUT_OF_DATE = "OUT OF DATE: the inputs have changed since this was worked out."


@dataclass(frozen=True)
class Stamp:
    """`scenario` is a scenario's name, or a workbook's. Without `made`, it is the moment the export is written.

    `trial` says what was tried, where the figures are not for the scenario's own data.
    """

    scenario: str = ""
    out_of_date: bool = False
    made: datetime | None = None
    trial: str = ""

    @property
    def warns(self) -> bool:
        """Whether the reader must not miss it."""
        return self.out_of_date or bool(self.trial)

    @property
    def facts(self) -> dict[str, str]:
        made = self.made or datetime.now()
        return {
            **({"Trial": f"TRIAL, not the company's own figures. Tried: {self.trial}."} if self.trial else {}),
            "Scenario": self.scenario or "Unnamed",
            "Made": f"{made.day} {made:%b %Y, %H:%M}",
            "State": OUT_OF_DATE if self.out_of_date else "Up to date when made.",
        }

    def __str__(self) -> str:
        return ("{Trial} " * bool(self.trial) + "Scenario: {Scenario}. Made {Made}. {State}").format_map(self.facts)


UNNAMED = Stamp()
