"""Why tile that is wanted at a place is not there."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

from planner import text
from planner.inputs.checks.orders import fits_no_sub_lot, how_to_fit
from planner.plan.figures import NEGLIGIBLE_M2
from planner.plan.rows import totals
from planner.tasks.explain.cost_benefit import CostBenefit, Payoff
from planner.tasks.explain.lot_options import Bottleneck, LotOption, LotOptions, Need


class Reason(NamedTuple):
    cause: str
    """A key of `CAUSES`."""
    text: str


class ShortageReasons:
    def __init__(self, options: LotOptions) -> None:
        self._options, self._plan, self._data = options, options.plan, options.data
        self._cost_benefit = CostBenefit(options)
        self._sub_lots: defaultdict[tuple[str, ...], list[float]] = defaultdict(list)
        for key, m2 in sorted(totals(options.plan.sub_lots, "m2", "product", "line", "period", "sub_lot").items()):
            self._sub_lots[key[:3]].append(m2)

    def explain(self, need: Need, *, optional: bool) -> Reason:
        """A need is `optional` unless a rule demands it. Only then can cost be the cause: rules hold at any price."""
        reason = self._not_made(need, optional)
        if not optional or (held := self._held_back(need) or self._for_the_forecast(need)) is None:
            return reason
        if reason.cause == "cost":
            return Reason("cost", f"{reason.text} {held.text}")
        return held if reason.cause == "unknown" else Reason(held.cause, f"{held.text} {reason.text}")

    def _for_the_forecast(self, need: Need) -> Reason | None:
        """If a firm order waits while a sub-lot that would hold it is there in time, but is not spare."""
        slack, product, end = self._options.slack, need.product, len(self._data.periods)
        if need.order is None or not self._options.whole_orders:
            return None
        routes = self._options.products[product].routes(need.location, need.order_class)
        most = max((slack.in_one_tone(product, warehouse, need.t) for warehouse in routes), default=0.0)
        if most < need.m2 or any(slack.tile(product, warehouse, None, need.t, end) >= need.m2 for warehouse in routes):
            return None
        return Reason(
            "forecast",
            f"By {self._data.periods[need.t]} there is {text.m2(most)} of {product} in one tone that no firm order "
            "takes, but the plan keeps it for the forecast and the safety stock. Promise the order to put it first.",
        )

    def _held_back(self, need: Need) -> Reason | None:
        """What to say if the tile is there, and the hard rule on safety stock keeps it from the customer."""
        data, slack, product, t = self._data, self._options.slack, self._options.products[need.product], need.t
        step = self._options.step(need)
        least = min(step, need.m2) - NEGLIGIBLE_M2
        for warehouse in product.routes(need.location, need.order_class):
            safety = product.safety_stock[warehouse]
            if not safety or product.shortfall_cost(warehouse, t) is not None:
                continue
            there = slack.unreserved(need.product, warehouse, None, t)
            whole = slack.in_one_tone(need.product, warehouse, t) >= step - NEGLIGIBLE_M2
            if whole and slack.above_safety(need.product, warehouse, t) < least <= there:
                cure = "To use it before a customer waits, give a shortfall_cost_per_m2 in the sheet safety_stock."
                if t == len(data.periods) - 1:
                    cure = "In the last period that rule always holds, with or without a shortfall cost."
                return Reason(
                    "safety_stock",
                    f"{warehouse} has {text.m2(there)} of {need.product} in {data.periods[t]}, but must keep a safety "
                    f"stock of {text.m2(safety)}. {cure}",
                )
        return None

    def _not_made(self, need: Need, optional: bool) -> Reason:
        options = list(self._options.to_meet(need, self._options.step(need)))
        payoff = self._cost_benefit.best(need) if optional else None
        if payoff is not None and payoff.cost > payoff.earns:
            due = [option for option in options if option.t == need.t]
            if payoff.option is not None and payoff.option.t < need.t and all(option.bottlenecks for option in due):
                blocked = self._blocked(
                    need, [each for each in options if each.bottlenecks and each.t > payoff.option.t]
                )
                return Reason(blocked.cause, f"{blocked.text} Making it earlier {self._loss(payoff)}")
            return Reason("cost", f"Serving it {self._loss(payoff)}")
        if room := next((option for option in options if not option.bottlenecks), None):
            seen = f"{room.line.name} seems to have room for it in {room.period}"
            return self.not_established(seen, optional=optional)
        if payoff is not None:
            return self.not_established("there seems to be tile for it in stock", optional=optional)
        if not (plants := self._options.products[need.product].plants):
            return Reason("no_routing", f"No line has a routing for {need.product}.")
        if not options:
            return Reason(
                "no_lane",
                f"No lane leads from {text.listing(plants)}, where {need.product} is made, to {need.location} for "
                f"{need.order_class} orders.",
            )
        if need.order and self._options.whole_orders and fits_no_sub_lot(self._data, need.order):
            tones = [each for option in options for each in option.bottlenecks if each.cause == "sub_lot"]
            cure = f"No lot can hold it: {how_to_fit(self._data, need.order)}."
            return Reason("sub_lot", f"{_too_large(need, tones)} {cure}" if tones else cure)
        return self._blocked(need, options)

    def not_established(self, seen: str, *, optional: bool) -> Reason:
        plan = self._plan
        if not optional:
            proved = "No plan can keep every rule, so mending this may break another."
            hint = proved if plan.breaches_proved else "A longer solve may mend it."
        elif plan.gap is not None and plan.gap <= 1e-6:
            hint = "The plan is proved best, so serving it would lose as much elsewhere, or break a rule."
        else:
            hint = "A longer solve may serve it."
        return Reason("unknown", f"The cause is not established: {seen}. {hint}")

    def _loss(self, payoff: Payoff) -> str:
        if (option := payoff.option) is None:
            how = "from the safety stock" if payoff.from_safety_stock else "from stock"
        else:
            lot = f"a new lot of {text.m2(option.lot_m2)}"
            if option.added_m2 < option.lot_m2:
                lot = f"{text.m2(option.added_m2)} more in the lot"
            how = f"from {lot} on {option.line.name} in {option.period}"
        left_over = f", leaving {text.m2(payoff.left_over_m2)} over" if payoff.left_over_m2 >= 1 else ""
        return (
            f"costs more than it earns: {text.m2(payoff.m2)} {how} would gain {text.money(payoff.earns)} and "
            f"cost about {text.money(payoff.cost)}{left_over}."
        )

    def _blocked(self, need: Need, options: list[LotOption]) -> Reason:
        """A sentence for each bottleneck, beginning with the period in which the tile is due."""
        groups: defaultdict[tuple[str, str], list[LotOption]] = defaultdict(list)
        for option in options:
            cause, name, *_ = option.bottlenecks[0]
            groups[cause, "" if cause == "sub_lot" else name].append(option)
        reasons = [self._sentence(need, group[0].bottlenecks[0], group) for group in groups.values()]
        return Reason(reasons[0].cause, " ".join(dict.fromkeys(reason.text for reason in reasons)))

    def _sentence(self, need: Need, bottleneck: Bottleneck, options: list[LotOption]) -> Reason:
        line, latest = options[0].line, options[0].period
        when = text.spans((option.period for option in options), self._data.periods)
        order = "this order" if need.order else f"one more {need.order_class} order"
        more = order if self._options.whole_orders else "more of it"
        cause, name, needed, free = bottleneck
        match cause:
            case "fixed":
                return self._fixed(need, options, when, order)
            case "sub_lot":
                sentence = _too_large(need, [option.bottlenecks[0] for option in options])
            case "line_full":
                full = "too full" if free > 0.1 * line.hours[options[0].t] else "full"
                then = f" in {latest}" if len(options) > 1 else ""
                sentence = (
                    f"{name} is {full} in {when}: {more} takes at least {text.quantity(needed)} h{then}, "
                    f"and {text.quantity(free)} h are free."
                )
            case "material":
                sentence = (
                    f"{name} is short at {line.plant} in {when}: {more} takes "
                    f"{text.quantity(needed)} units, and stock and suppliers have "
                    f"{text.quantity(free)} to spare."
                )
            case "warehouse_full":
                sentence = (
                    f"The warehouses of {line.plant} are full: making {more} in {latest} "
                    f"leaves {text.m2(needed)} to store, and there is room for {text.m2(free)}."
                )
        return Reason(cause, sentence)

    def _fixed(self, need: Need, options: list[LotOption], when: str, order: str) -> Reason:
        """Where a fixed lot has the m² but splits them too finely, the tones are the cause."""
        line, size = options[0].line.name, self._options.step(need)
        for option in options:
            lot = (need.product, line, option.period)
            too_small = [m2 for m2 in self._sub_lots[lot] if m2 < size]
            if self._options.whole_orders and sum(too_small) >= size:
                sizes = text.listing([text.quantity(m2) for m2 in self._sub_lots[lot]], 6)
                return Reason(
                    "sub_lot",
                    f"The fixed lot on {line} in {lot[2]} splits into {sizes} m², which leaves no tone with the "
                    f"{text.m2(size)} for {order}.",
                )
        return Reason("fixed", f"The lots of {need.product} on {line} are fixed, forbidden or frozen in {when}.")


def _too_large(need: Need, bottlenecks: list[Bottleneck]) -> str:
    """One sentence for all the lines whose whole period gives too little of one tone."""
    which = "This order" if need.order else f"Each {need.order_class} order"
    lines = " or ".join(dict.fromkeys(bottleneck.name for bottleneck in bottlenecks))
    return (
        f"{which} needs {text.m2(bottlenecks[0].needed)} in one tone, and a whole period of {lines} gives at most "
        f"{text.m2(max(bottleneck.free for bottleneck in bottlenecks))}."
    )
