"""Families, line hours, routings and the costs of making and holding, as far as the files do not bring them."""

from __future__ import annotations

import pandas as pd

from planner import text
from planner.data.calendar import Calendar
from planner.data.routings import expanded_routings
from planner.data.schema import ALL, BETA_PREFIX, beta_columns
from planner.inputs.importing.filling import Filling
from planner.inputs.importing.questions import HOURS_IN_A_WEEK
from planner.inputs.names import distinct
from planner.inputs.workbook.headings import PER_DAY, PER_WEEK

_USUAL_BETA, _USUAL_CHANGEOVER_HOURS = "70/20/10", 2
_WASTED_M2_AN_HOUR = 50
"""What a changeover costs, in tile at its production cost. Without some cost, a plan makes every product every week."""
_FAMILY_CHANGEOVERS = 3
"""A change of family takes as long as this many changes of product."""
_HOLDING_SHARE = 0.005
"""Of the production cost in a week, which is about a quarter in a year."""


def add_families(filling: Filling) -> None:
    if "products" not in filling.brought:
        return
    products, extras = filling["products"], filling.extras["products"]
    filling.fill("products", {"boxes_per_pallet": (extras["m2_per_pallet"] / products["m2_per_box"]).round(2)})
    if (blank := filling.blanks("products", "family")).any():
        who = "All products" if blank.all() else f"The products with no family ({_listed(products['product'][blank])})"
        filling.assume(f"{who} are one family, and change over alike.", "products", "family")
        filling.fill("products", {"family": "All tiles" if blank.all() else "Others"})
    if filling.base.tables["products"].empty and products[["loss_ratio", "first_quality_share"]].isna().all(axis=None):
        filling.assume("Every m² fired is first quality.", "products", "first_quality_share")


def _listed(names: pd.Series) -> str:
    return text.listing(distinct(names))


def add_hours(filling: Filling) -> None:
    """Hours by the week become hours in a period. A day's or a week's output is made in the hours that a line runs."""
    if "lines" not in filling.brought:
        return
    calendar = Calendar.of(filling["periods"])
    starts = calendar.starts
    weeks = (starts[-1] - starts[0]).days / 7 / (len(starts) - 1) if starts else 1
    extras, speed_unit = filling.extras["lines"], filling.brought["lines"].get("m2_per_hour")
    daily, days = extras["hours_per_day"], extras["days_per_week"]
    weekly = extras["hours_per_week"].fillna((daily.fillna(24) * days.fillna(7)).where(daily.notna() | days.notna()))
    if speed_unit == PER_DAY:
        filling.set("lines", "m2_per_hour", filling["lines"]["m2_per_hour"] * 24 / daily.where(daily > 0, 24))
    if (filling.blanks("lines", "capacity_hours") & weekly.isna()).any():
        hours = filling.interview.number("hours", HOURS_IN_A_WEEK)
        who = "Every line" if weekly.isna().all() else "A line with no hours"
        filling.assume(f"{who} runs {text.hours(hours)} a week.", "lines", "capacity_hours")
        weekly = weekly.fillna(hours)
    elif (daily.notna() & days.isna() & extras["hours_per_week"].isna()).any():
        filling.assume("The lines run seven days a week.", "lines", "capacity_hours")
    if speed_unit == PER_WEEK:
        run = weekly.fillna(filling["lines"]["capacity_hours"] / weeks)
        filling.set("lines", "m2_per_hour", filling["lines"]["m2_per_hour"] * HOURS_IN_A_WEEK / run.where(run > 0))
    elif speed_unit == PER_DAY and (daily.isna() & (weekly < HOURS_IN_A_WEEK)).any():
        filling.assume("A day's output takes 24 hours to make.", "lines", "m2_per_hour")
    filling.set("lines", "capacity_hours", (weekly * weeks).round(2))
    short_periods = [
        {"line": line, "period": period, "capacity_hours": round(hours * length / HOURS_IN_A_WEEK, 2)}
        for line, hours in zip(filling["lines"]["line"], weekly, strict=True)
        for period, length in zip(calendar.periods, calendar.hours, strict=True)
        if starts and length and hours <= HOURS_IN_A_WEEK and round(hours * weeks, 2) > length
    ]
    if short_periods and filling.lacks("line_calendar"):  # The mean month's hours do not fit into February.
        filling.add("line_calendar", short_periods)


def add_routings(filling: Filling) -> None:
    is_new = filling.base.tables["routings"].empty
    _take_lines_from_products(filling)
    if filling.lacks("routings"):
        filling.add("routings", [{"product": ALL, "line": ALL}])
        filling.assume("Every line can make every product.", "routings", "product")
    if "routings" in filling.sheets:
        _add_shares(filling, is_new)
    if "routings" in filling.sheets or "lines" in filling.brought:
        _add_speeds(filling)
    _add_costs(filling)
    if is_new:
        _add_changeovers(filling)
    if is_new and filling.lacks("holding_costs"):
        cost = round(_HOLDING_SHARE * filling["routings"]["cost_per_m2"].mean(), 4)
        filling.add("holding_costs", [{"cost_per_m2": cost}])
        filling.assume(f"A m² in stock costs {text.money(cost, 3)} a week.", "holding_costs", "cost_per_m2")


def _take_lines_from_products(filling: Filling) -> None:
    """Only for a first import: later, the routings are the planner's."""
    lines = filling.extras["products"]["line"] if "products" in filling.extras else pd.Series()
    if filling.lacks("routings") and lines.notna().any():
        rows = pd.DataFrame({"product": filling["products"]["product"], "line": lines.fillna(ALL)})
        filling.add("routings", rows.dropna().drop_duplicates())


def _add_shares(filling: Filling, is_new: bool) -> None:
    routings = filling["routings"]
    if is_new and routings[beta_columns(routings)].isna().all(axis=None):
        shares = filling.interview.shares("beta", _USUAL_BETA)
        filling.fill("routings", {f"{BETA_PREFIX}{n}": share for n, share in enumerate(shares, start=1)})
        if shares:
            split = text.listing([text.percent(share) for share in shares], most=9)
            filling.assume(f"Every lot splits into tones of {split} (β).", "routings", f"{BETA_PREFIX}1")


def _add_speeds(filling: Filling) -> None:
    routings, slow = filling["routings"], filling.blanks("lines", "m2_per_hour")
    if "m2_per_hour" in filling.brought.get("lines", ()) and routings["m2_per_hour"].notna().any():
        filling.assume("Where a routing has a speed of its own, that holds, not the line's.", "routings", "m2_per_hour")
    unknown = routings["line"][filling.blanks("routings", "m2_per_hour")]
    if (slow & (filling["lines"]["line"].isin(unknown) | (ALL in distinct(unknown)))).any():
        speed = filling.interview.number(
            "speed", filling["lines"]["m2_per_hour"].mean() * 24 if not slow.all() else None
        )
        filling.fill("lines", {"m2_per_hour": round(speed / 24, 4)})
        who = "Every line" if slow.all() else f"A line with no speed ({_listed(filling['lines']['line'][slow])})"
        filling.assume(f"{who} makes {text.m2(speed)} a day.", "lines", "m2_per_hour")


def _add_costs(filling: Filling) -> None:
    costs = filling.extras["products"]["cost_per_m2"] if "products" in filling.extras else pd.Series()
    own = dict(zip(filling["products"]["product"][costs.index[costs > 0]], costs[costs > 0], strict=True))
    if own:
        rows = expanded_routings({name: filling[name] for name in ("products", "lines", "routings")})
        rows = rows[rows["product"].isin(own)]
        filling.add("routings", rows.assign(cost_per_m2=rows["product"].map(own)))
    blank = filling.blanks("routings", "cost_per_m2")
    if "routings" not in filling.sheets or not blank.any():
        return
    known = filling["routings"]["cost_per_m2"].mean()
    if own and set(distinct(filling["products"]["product"])) <= set(own):
        cost = round(known, 2)  # It holds only for products that are added later.
    else:
        cost = filling.interview.number("cost", None if blank.all() else known)
        who = "Every product" if blank.all() else "A product with no cost"
        filling.assume(
            f"{who} costs {text.money(cost, 2)} a m² to make, materials included.", "routings", "cost_per_m2"
        )
    filling.fill("routings", {"cost_per_m2": cost})


def _add_changeovers(filling: Filling) -> None:
    routings = filling["routings"]
    if routings[["setup_hours", "setup_cost"]].notna().any(axis=None):
        return
    hours = filling.interview.number("changeover_hours", _USUAL_CHANGEOVER_HOURS)
    cost = round(hours * _WASTED_M2_AN_HOUR * routings["cost_per_m2"].fillna(0).mean())
    filling.fill("routings", {"setup_hours": hours, "setup_cost": cost})
    smallest = "" if routings["min_lot_m2"].notna().any() else " A lot may be of any size."
    sentence = f"A change of product takes {text.hours(hours)} and costs {text.money(cost)}.{smallest}"
    filling.assume(sentence, "routings", "setup_hours")
    if hours and filling.lacks("family_setups") and filling["products"]["family"].nunique() > 1:
        hours, cost = _FAMILY_CHANGEOVERS * hours, _FAMILY_CHANGEOVERS * cost
        filling.add("family_setups", [{"setup_hours": hours, "setup_cost": cost}])
        families = _listed(filling["products"]["family"])
        sentence = f"A change of family ({families}) takes {text.hours(hours)} more, and costs {text.money(cost)}."
        filling.assume(sentence, "family_setups", "setup_hours")
