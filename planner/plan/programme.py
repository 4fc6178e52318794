"""What each line really does, step by step, and the day and time at which each step starts."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Sequence

import pandas as pd

from planner.data.master import MasterData
from planner.plan.plan import Plan
from planner.plan.rows import typed_table
from planner.plan.running_order import Activity, running_order
from planner.plant.line import lines_of

CLOCK_NOTE = (
    "Times assume that a line runs round the clock from the start of the period, and stops early if it has fewer hours."
)
_DAY_HOURS = 24
_COLUMNS = {"line": "str", "period": "str", "step": "int", "activity": "str", "family": "str", "product": "str"}
_COLUMNS |= {"start_hour": "float", "hours": "float", "lot_m2": "float"}
_COLUMNS |= {"start": "str", "end": "str", "description": "str", "for_period": "str"}


def programme(plan: Plan) -> pd.DataFrame:
    """Each line's changeovers and lots in running order. `start_hour` counts the line's hours in the period.

    A changeover that readies the line for a later period's lot has that period in `for_period`. One that leads to no
    lot is left out: a plan may hold such a setup where it costs nothing, but no line need make it.
    """
    data, steps = plan.data, []
    for line, activities in running_order(plan).items():
        hours, counts = [0.0] * len(data.periods), [0] * len(data.periods)
        for t, step, run_in in reversed(list(_useful_backwards(activities))):
            start, hours[t], counts[t] = hours[t], hours[t] + step.hours, counts[t] + 1
            times = (moment(data, line, t, hour) for hour in (start, hours[t]))
            description = data.articles[step.product].description if step.product else None
            what = (line, data.periods[t], counts[t], *step[:3], start, step.hours, step.lot_m2)
            steps.append((*what, *times, description, data.periods[run_in] if run_in > t else None))
    return typed_table(steps, _COLUMNS)


def _useful_backwards(activities: Sequence[Sequence[Activity]]) -> Iterator[tuple[int, Activity, int]]:
    """From last to first, each lot and each setup that leads to one: (its period, the activity, the lot's period)."""
    awaited: set[tuple[str, str, str | None]] = set()
    run_in = 0
    for t in reversed(range(len(activities))):
        for step in reversed(activities[t]):
            if step.activity == "lot":
                awaited, run_in = {("family setup", step.family, None), ("product setup", step.family, step.product)}, t
            elif step[:3] in awaited:
                awaited.remove(step[:3])
            else:
                continue
            yield t, step, run_in


def step_in_words(activity: str, family: str, product: str | None, for_period: object) -> str:
    """A step of the programme: a lot's product, or what a changeover is to."""
    if activity == "lot":
        return str(product)
    later = f", for {for_period}" if isinstance(for_period, str) else ""
    return f"Change to {f'family {family}' if activity == 'family setup' else product}{later}"


def period_hours(data: MasterData, t: int) -> float:
    """The hours on the clock. A period without dates is taken to be as long as any line works in it."""
    if starts := data.calendar.starts:
        return _DAY_HOURS * (starts[t + 1] - starts[t]).days
    return max(line.hours[t] for line in lines_of(data).values())


def clock_hour(data: MasterData, line: str, t: int, hour: float) -> float:
    """Hours on the clock after `hour` hours of work. If a line has more hours than the period, they are scaled."""
    available, length = lines_of(data)[line].hours[t], period_hours(data, t)
    return hour * length / available if available > length else hour


def moment(data: MasterData, line: str, t: int, hour: float) -> str:
    """As in "Thu 4 Feb, 19:04", or "Day 4, 19:04" where the periods have no dates. The period ends at 24:00."""
    minutes = round(60 * clock_hour(data, line, t, hour))
    is_end = minutes > 0 and minutes >= round(60 * period_hours(data, t))
    days = (minutes - is_end) // (60 * _DAY_HOURS)
    hours, minutes = divmod(minutes - days * 60 * _DAY_HOURS, 60)
    starts = data.calendar.starts
    day = weekday(starts[t] + dt.timedelta(days)) if starts else f"Day {days + 1}"
    return f"{day}, {hours:02}:{minutes:02}"


def weekday(day: dt.date) -> str:
    return f"{day:%a} {day.day} {day:%b}"


def days_of(data: MasterData, t: int) -> str:
    """As in "Mon 1 Feb to Sun 7 Feb 2027"; empty where the periods have no dates."""
    if not (starts := data.calendar.starts):
        return ""
    last = starts[t + 1] - dt.timedelta(1)
    return f"{' to '.join(dict.fromkeys(map(weekday, (starts[t], last))))} {last.year}"


def described(data: MasterData, product: str) -> str:
    """The code, and beside it the description if there is one."""
    return " · ".join(filter(None, (product, data.articles[product].description)))


def with_descriptions(data: MasterData, table: pd.DataFrame) -> pd.DataFrame:
    """With each `product`'s description beside it, if the data has any."""
    known = {product: article.description for product, article in data.articles.items() if article.description}
    if known and "product" in table and "description" not in table:
        table = table.copy()
        table.insert(list(table).index("product") + 1, "description", table["product"].map(known).astype("str"))
    return table
