"""Numbers and lists as a planner reads them in a sentence."""

from __future__ import annotations

from collections.abc import Sequence


def number(value: float) -> str:
    """With thousands separators, and decimals only where the number is small."""
    if abs(value) >= 100 or value == 0:
        return f"{round(value):,}"
    return f"{value:.{2 if abs(value) >= 0.1 else 4}f}".rstrip("0").rstrip(".")


def count(value: float, noun: str) -> str:
    """ "1 lot", "3 lots"."""
    text = number(value)
    return f"{text} {noun}" if text == "1" else f"{text} {noun}{'es' if noun.endswith('ch') else 's'}"


def listing(names: Sequence[str], most: int = 4) -> str:
    """ "A, B and C", cut short after `most` names."""
    shown = [*names[: most - 1], f"{len(names) - most + 1} more"] if len(names) > most else list(names)
    return " and ".join(filter(None, (", ".join(shown[:-1]), *shown[-1:])))
