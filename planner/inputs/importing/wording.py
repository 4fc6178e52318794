"""The import's questions in words. The command line's options have the same names."""

from __future__ import annotations

from typing import NamedTuple

from planner.text import CURRENCY


class Topic(NamedTuple):
    """A `lasting` answer is remembered for the next import of the same kind."""

    label: str
    help: str
    unit: str = ""
    lasting: bool = True


TOPICS = {
    "price": Topic(f"Selling price ({CURRENCY}/m²)", "For every product that has none of its own.", "money/m²"),
    "cost": Topic(f"Production cost ({CURRENCY}/m²)", "With materials, for every product that has none.", "money/m²"),
    "beta": Topic(
        "How a lot splits into tones (%)",
        "β: the share of a lot in each tone and gage, the main one first. Left empty, tones are ignored.",
    ),
    "speed": Topic("Output of a line (m² a day)", "For every line that has no speed of its own.", "m²"),
    "order_size": Topic("A usual order (m²)", "Each order must come from one tone and gage.", "m²"),
    "first_day": Topic("First day of the plan", "The stock is taken to be that of this day.", lasting=False),
    "weeks": Topic("Weeks to plan", "Forecast and orders for later weeks are kept for when they come.", lasting=False),
    "hours": Topic("Hours a line runs in a week", "168 is round the clock.", "h"),
    "changeover_hours": Topic("Hours to change product", "For which the line makes nothing.", "h"),
}
