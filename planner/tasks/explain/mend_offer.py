"""One way to mend a compromise, in the same words on the screen, in the terminal and as JSON."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from planner import text
from planner.data.master import MasterData
from planner.plan.plan import Plan
from planner.simulate import words
from planner.tasks.explain.cures import Cures


class Move(NamedTuple):
    """A promise that was `due` is given for the period `to`, or with None is taken back."""

    order: str
    product: str
    customer: str | None
    m2: float
    due: str
    to: str | None


@dataclass(frozen=True)
class Mend:
    """Changes that together are enough, though smaller ones may be, and the plan that proves it.

    That plan keeps every promise. It has other breaches only if the changes are to promises alone.
    """

    sentences: list[str]
    plan: Plan
    cures: Cures = field(repr=False)
    before: MasterData = field(repr=False)

    @property
    def moves(self) -> list[Move]:
        found = []
        for (kind, *key), t in self.cures.items():
            if kind == "promise":
                order, to = self.before.orders[key[0], key[1]], self.before.periods[int(t)] if t < math.inf else None
                found.append(Move(order.order, order.product, order.customer, order.m2, order.due, to))
        return sorted(found, key=lambda move: move[:2])

    @property
    def only_moves(self) -> bool:
        return 0 < len(self.moves) == len(self.cures)

    def heading(self, *, is_first: bool) -> str:
        if self.only_moves:
            return f"{text.count(len(self.moves), 'promise')} to move"
        return "What would mend it" if is_first else "Another way to mend it"

    @property
    def outcome(self) -> str:
        missed = len(self.plan.breaches)
        kept = f"every promise is then kept, but other rules are missed {text.times(missed)}"
        return f"Checked by solving: {kept if missed else 'every rule is then met'}. {words.verdict(self.plan)}"

    def to_json(self) -> dict[str, Any]:
        return {
            "sentences": self.sentences,
            "moves": [move._asdict() for move in self.moves],
            "headline": {"margin": words.leading_margin(self.plan), "orders_on_time": words.leading_on_time(self.plan)},
            "breaches": len(self.plan.breaches),
        }
