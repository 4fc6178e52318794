"""The tone-aware plan against classic planning at its best, on the same draws.

The classic plan here is the same search's plan for the same data in one tone. It knows whole orders, their spread, firm
orders and the tones of the stock, and lacks only β. Its lots then meet the real tones, padded as does best.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import pandas as pd

from planner import text
from planner.data.adjust import USUAL_SPREAD, in_one_tone, set_spread
from planner.data.master import MasterData
from planner.plan.margins import SHARED
from planner.plan.plan import Plan
from planner.plan.rows import rows
from planner.simulate import words
from planner.simulate.expected import Estimate, expected, expected_by_product
from planner.simulate.padding import best_padding
from planner.tasks.studies.evidence import NEGLIGIBLE_MONEY, SEARCH_NOISE, breach_words
from planner.tasks.studies.side_by_side import EXPECTED_MARGIN, as_text, figure_table
from planner.tasks.studies.verdict import ONE_OF_MANY, Verdict

LOTS = {
    "classic": "Classic, as planned",
    "classic_padded": text.PLAN_NAMES["classic_padded"],
    "lhp": "Tone-aware",
    "reserve": text.PLAN_NAMES["reserve"],
    "lhp_hedged": text.PLAN_NAMES["lhp_hedged"],
}
"""The sets of lots that are simulated, in the order in which they are shown."""

_LITTLE = 0.01
"""Of the margin."""
_LOSSES = 5


@lru_cache(4)
def with_tones(one_tone: Plan, data: MasterData) -> Plan:
    """A plan for `in_one_tone(data)`, to be simulated on `data`. Its tables and money stay those of one tone."""
    return replace(one_tone, data=data, settings=replace(one_tone.settings, model="classic"))


class KeyFigure(NamedTuple):
    """A headline figure: what it is, its value, and what to hold it against."""

    label: str
    value: str
    beside: str


@dataclass(frozen=True, eq=False)
class PairedComparison:
    """`ours` is the tone-aware plan that the verdict is about. `paper` is the one before hedging, to be shown too.

    `classic` has the lots before padding, and the data with its real tones.
    """

    ours: Plan
    classic: Plan
    paper: Plan | None = None

    @classmethod
    def of(cls, ours: Plan, one_tone: Plan, paper: Plan | None = None) -> PairedComparison:
        """From the plan for `in_one_tone(ours.data)`. Where that is the data itself, `ours` is its own rival."""
        return cls(ours, ours if in_one_tone(ours.data) is ours.data else with_tones(one_tone, ours.data), paper)

    @property
    def rival(self) -> Plan:
        """The padded lots. A planner who has no tones to fear pads nothing."""
        return self.ours if self.classic is self.ours else best_padding(self.classic).plan

    @property
    def padding(self) -> float:
        """How much more the padded lots total, as a share."""
        planned, padded = (float(plan.lots["lot_m2"].sum()) for plan in (self.classic, self.rival))
        return padded / planned - 1 if planned else 0.0

    @property
    def plans(self) -> dict[str, Plan]:
        """By the keys of `LOTS`."""
        ours = {"lhp_hedged" if self.ours.hedged else "lhp": self.ours}
        return (
            {"classic": self.classic, "classic_padded": self.rival} | ({"lhp": self.paper} if self.paper else {}) | ours
        )

    @cached_property
    def gain(self) -> Estimate:
        return expected(self.ours).lead_over(expected(self.rival))

    @property
    def is_level(self) -> bool:
        """Another classic plan that is as good on paper can differ by more."""
        return abs(self.gain.mean) <= max(self.gain.give_or_take, SEARCH_NOISE * self._margin, NEGLIGIBLE_MONEY)

    @property
    def is_little(self) -> bool:
        return self.gain.mean < _LITTLE * self._margin

    @property
    def _margin(self) -> float:
        return abs(expected(self.rival).margin)

    @property
    def horizon(self) -> str:
        """As in "8 weeks"."""
        return self.ours.data.calendar.length_in_words

    @cached_property
    def large_orders(self) -> tuple[int, float, float]:
        """The number of orders in each product's largest class, and how many are late: ours, and the rival's."""
        data = self.ours.data
        largest = {
            product: max(data.order_classes, key=lambda k: data.order_size(product, k)) for product in data.products
        }
        ours, theirs = (
            table[table["order_class"] == table["product"].map(largest)][["orders", "orders_on_time"]].sum()
            for table in (expected(self.ours).service, expected(self.rival).service)
        )
        count = int(ours["orders"])
        return count, count - float(ours["orders_on_time"]), count - float(theirs["orders_on_time"])

    @cached_property
    def key_figures(self) -> list[KeyFigure]:
        """The figures that a sales manager asks for."""
        gain, (count, late, rivals_late) = self.gain, self.large_orders
        saved, on_time = round(rivals_late) - round(late), words.on_time_text(self.ours)
        share = f", {text.rough_percent(abs(gain.mean) / self._margin)}" if self._margin else ""
        return [
            KeyFigure(
                "Gain over classic",
                "None" if self.is_level else text.about(*gain, signed=True),
                f"over {self.horizon}{'' if self.is_level else share}",
            ),
            KeyFigure("Orders on time", on_time, f"classic: {text.chance(expected(self.rival).orders_on_time)}"),
            KeyFigure(
                "Large orders saved",
                f"{saved:,}" if saved > 0 else "None",
                f"{round(late):,} of {count:,} late; classic: {round(rivals_late):,}",
            ),
            KeyFigure(words.margin_name(self.ours), words.margin_text(self.ours), "of the tone-aware plan"),
        ]

    @cached_property
    def by_product(self) -> pd.DataFrame:
        """Each product's `gain`, the largest first. They add up to the whole."""
        gain = expected_by_product(self.ours).sub(expected_by_product(self.rival), fill_value=0.0)
        gain = gain[(gain.index != SHARED) | (gain.abs() >= NEGLIGIBLE_MONEY)]
        return gain.sort_values(ascending=False, kind="stable").rename_axis("product").reset_index(name="gain")

    @cached_property
    def losses(self) -> pd.DataFrame:
        """Where the rival has more sales late than we have, by product, class and period: the most money first."""
        keys = ["product", "order_class", "period"]
        ours, theirs = (
            expected(plan).service.groupby(keys, sort=False)[["orders", "orders_on_time", "late_sales"]].sum()
            for plan in (self.ours, self.rival)
        )
        table = ours[["orders"]].assign(
            classic_on_time_share=theirs["orders_on_time"] / theirs["orders"],
            lhp_on_time_share=ours["orders_on_time"] / ours["orders"],
            late_sales=theirs["late_sales"] - ours["late_sales"],
        )
        table = table[table["late_sales"] >= NEGLIGIBLE_MONEY]
        return table.sort_values("late_sales", ascending=False, kind="stable").reset_index()

    @property
    def largest_losses(self) -> list[tuple[str, str, str]]:
        """In words: the orders, how often each plan has them on time, and the sales that classic delivers late."""
        return [
            (
                f"{product}: {text.count(count, f'{order_class} order')} in {period}",
                f"{text.chance(theirs, 0)} on time with classic, {text.chance(ours, 0)} tone-aware",
                text.about(sales),
            )
            for product, order_class, period, count, theirs, ours, sales in rows(
                self.losses.head(_LOSSES), *self.losses.columns
            )
        ]

    @cached_property
    def table(self) -> pd.DataFrame:
        return figure_table({name: _figures(plan, name != "classic_padded") for name, plan in self.plans.items()})

    def as_text(self) -> pd.DataFrame:
        """`table` for reading, with each margin as the Plan page would give it."""
        shown, is_margin = as_text(self.table), self.table["figure"] == EXPECTED_MARGIN
        shown.loc[is_margin, list(self.plans)] = [words.margin_text(plan) for plan in self.plans.values()]
        return shown.rename(columns=LOTS)

    @cached_property
    def verdict(self) -> Verdict:
        return Verdict(self._answer(), tuple(self._notes()))

    def _answer(self) -> str:
        gain = self.gain
        if self.classic is self.ours:
            return "Every lot comes out in one tone, so planning for tones gains nothing."
        if self.is_level:
            return f"Over {self.horizon}, planning for tones earns about the same as classic planning."
        share = f" ({text.rough_percent(abs(gain.mean) / self._margin)})" if self._margin else ""
        amount = f"about {text.about(abs(gain.mean), gain.give_or_take)}{share} {'more' if gain.mean > 0 else 'less'}"
        return f"Over {self.horizon}, planning for tones earns {amount} than classic planning."

    def _notes(self) -> Iterator[str]:
        yield (
            "The classic plan is made in the same way as the tone-aware one. It knows the orders, their sizes and the "
            "stock, but expects every new lot to come out in one tone."
        )
        if self.classic is self.ours:
            yield "Here that is true, so the two plans are the same."
            return
        ours, rival, (gain, give_or_take) = expected(self.ours), expected(self.rival), self.gain
        tried = (
            f"Here it does best with lots that total {text.rough_percent(self.padding)} more, and the gain is measured "
            "against those."
        )
        yield (
            "A careful planner makes classic lots larger, to be safe. "
            f"{tried if self.padding else 'Here that does not pay, so they stay as planned.'}"
        )
        if self.ours.data.has_spread:
            yield (
                f"Both plans were tried {ours.draws:,} times, with tones that come out differently each time. "
                f"The gain is the average. It may be up to {text.about(give_or_take)} too high or too low."
            )
        else:
            yield "The data gives no spread, so every lot is taken to split into tones exactly as planned."
            yield self._at_five_points()
        avoided = rival.money.backorder - ours.money.backorder
        if not self.is_level and min(gain, avoided) >= NEGLIGIBLE_MONEY:
            part = f"About {text.about(avoided)} of the gain" if avoided < gain else "The whole gain"
            yield f"{part} is the cost of late deliveries avoided, at the backorder costs in your data."
        if self.ours.breaches:
            yield f"The tone-aware plan is a compromise: it {breach_words(self.ours)}."
        elif gain < 0 and rival.by_draw["breaches"].any():
            yield "The classic lots let more orders wait than your limits allow. The tone-aware plan keeps the limits."
        yield ONE_OF_MANY

    def _at_five_points(self) -> str:
        straying = replace(self.classic, data=set_spread(self.classic.data, USUAL_SPREAD))
        lead = expected(self.ours, spread=USUAL_SPREAD).lead_over(expected(best_padding(straying).plan))
        return (
            f"If the main tone strayed by five points, this tone-aware plan would earn about "
            f"{text.about(abs(lead.mean), lead.give_or_take)} {'more' if lead.mean >= 0 else 'less'} than classic. "
            "Give the data a spread, and its lots are sized for that."
        )


def _figures(plan: Plan, has_paper: bool) -> dict[tuple[str, str], float]:
    outlook = expected(plan)
    by_class, firm = outlook.on_time_by("order_class"), outlook.firm_orders["chance"]
    return {
        (EXPECTED_MARGIN, "money"): outlook.margin,
        ("Give or take", "money"): outlook.give_or_take,
        ("Margin in the worst tenth", "money"): outlook.margin_low,
        ("Margin on paper", "money"): plan.margin if has_paper else float("nan"),
        ("Backorder cost", "money"): outlook.money.backorder,
        ("m² on time", "share"): outlook.m2_on_time,
        ("Orders on time", "share"): outlook.orders_on_time,
        **{(f"Orders on time: {k}", "share"): share for k, share in rows(by_class, "order_class", "orders_on_time")},
        **({("Firm orders on time", "share"): firm.mean()} if len(firm) else {}),
        ("Made, gross", "m²"): float(plan.lots["lot_m2"].sum()),
    }
