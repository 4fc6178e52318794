"""What the audit reports, and how much rounding it forgives."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from planner.plan.rows import Row

ABSOLUTE = 1e-3
"""A balance adds up several quantities, each of which a solver gives to about 1e-4."""
RELATIVE = 1e-6


class Finding(NamedTuple):
    rule: str
    message: str

    def __str__(self) -> str:
        return f"{self.rule}: {self.message}"


def exceeds(value: float, limit: float) -> bool:
    excess = value - limit
    return excess > ABSOLUTE and excess > ABSOLUTE + RELATIVE * (abs(value) + abs(limit))


def differs(one: float, other: float) -> bool:
    return exceeds(one, other) or exceeds(other, one)


def place(key: Row) -> str:
    return " / ".join(map(str, key))


def imbalances(left: Mapping[Row, float], left_is: str, right: Mapping[Row, float], right_is: str) -> Iterator[str]:
    """A message for each key at which the two sides of a balance disagree; an absent key counts as 0."""
    for key in {**left, **right}:
        one, other = left.get(key, 0.0), right.get(key, 0.0)
        if abs(one - other) > ABSOLUTE and differs(one, other):
            yield f"{place(key)}: {left_is} {one:,.4f}, but {right_is} {other:,.4f}."
