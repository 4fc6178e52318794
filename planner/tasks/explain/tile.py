"""Why tile that is wanted at a place is not there."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

from planner import text
from planner.plan.figures import NEGLIGIBLE_M2
from planner.plan.rows import totals
from planner.tasks.explain.ways import Lack, Need, Way, Ways
from planner.tasks.explain.worth import Deal, Worth


class Reason(NamedTuple):
    cause: str
    """A key of `CAUSES`."""
    text: str


class TileReasons:
    def __init__(self, ways: Ways) -> None:
        self._ways, self._plan, self._data = ways, ways.plan, ways.data
        self._worth = Worth(ways)
        self._sub_lots: defaultdict[tuple[str, ...], list[float]] = defaultdict(list)
        for key, m2 in sorted(totals(ways.plan.sub_lots, "m2", "product", "line", "period", "sub_lot").items()):
            self._sub_lots[key[:3]].append(m2)

    def explain(self, need: Need, *, optional: bool) -> Reason:
        """Money can be the cause only of an `optional` need: a rule is kept at any price."""
        reason = self._not_made(need, optional)
        if not optional or (held := self._held_back(need)) is None:
            return reason
        if reason.cause == "cost":
            return Reason("cost", f"{reason.text} {held}")
        return Reason("safety_stock", held if reason.cause == "unknown" else f"{held} {reason.text}")

    def _held_back(self, need: Need) -> str | None:
        """What to say if the tile is there, and the hard rule on safety stock keeps it from the customer."""
        data, slack, product, t = self._data, self._ways.slack, need.product, need.t
        step = self._ways.step(need)
        least = min(step, need.m2) - NEGLIGIBLE_M2
        for warehouse in self._ways.outbound(product, need.location, need.order_class):
            safety = data.safety_stock(product, warehouse)
            if not safety or data.shortfall_cost(product, warehouse, t) is not None:
                continue
            lying = slack.lying(product, warehouse, None, t)
            whole = slack.in_one_tone(product, warehouse, t) >= step - NEGLIGIBLE_M2
            if whole and slack.above_safety(product, warehouse, t) < least <= lying:
                cure = "To use it before a customer waits, give a shortfall_cost_per_m2 in the sheet safety_stock."
                if t == len(data.periods) - 1:
                    cure = "In the last period that rule always holds, with or without a shortfall cost."
                return (
                    f"{warehouse} has {text.m2(lying)} of {product} in {data.periods[t]}, but must keep a safety "
                    f"stock of {text.m2(safety)}. {cure}"
                )
        return None

    def _not_made(self, need: Need, optional: bool) -> Reason:
        ways = list(self._ways.to_meet(need, self._ways.step(need)))
        deal = self._worth.best(need) if optional else None
        if deal is not None and deal.cost > deal.earns:
            due = [way for way in ways if way.t == need.t]
            if deal.way is not None and deal.way.t < need.t and all(way.lacks for way in due):
                blocked = self._blocked(need, [way for way in ways if way.lacks and way.t > deal.way.t])
                return Reason(blocked.cause, f"{blocked.text} Making it earlier {self._loss(deal)}")
            return Reason("cost", f"Serving it {self._loss(deal)}")
        if room := next((way for way in ways if not way.lacks), None):
            seen = f"{room.routing.line} seems to have room for it in {self._data.periods[room.t]}"
            return self.not_established(seen, optional=optional)
        if deal is not None:
            return self.not_established("there seems to be tile for it in stock", optional=optional)
        if not (routings := self._data.routings_of[need.product]):
            return Reason("no_routing", f"No line has a routing for {need.product}.")
        if not ways:
            plants = list(dict.fromkeys(self._data.lines[routing.line].plant for routing in routings))
            return Reason(
                "no_lane",
                f"No lane leads from {text.listing(plants)}, where {need.product} is made, to {need.location} for "
                f"{need.order_class} orders.",
            )
        return self._blocked(need, ways)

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

    def _loss(self, deal: Deal) -> str:
        if (way := deal.way) is None:
            how = "from the safety stock" if deal.from_safety_stock else "from stock"
        else:
            lot = f"a new lot of {text.m2(way.lot_m2)}"
            if way.added_m2 < way.lot_m2:
                lot = f"{text.m2(way.added_m2)} more in the lot"
            how = f"from {lot} on {way.routing.line} in {self._data.periods[way.t]}"
        left_over = f", leaving {text.m2(deal.left_over_m2)} over" if deal.left_over_m2 >= 1 else ""
        return (
            f"costs more than it earns: {text.m2(deal.m2)} {how} would gain {text.money(deal.earns)} and cost about "
            f"{text.money(deal.cost)}{left_over}."
        )

    def _blocked(self, need: Need, ways: list[Way]) -> Reason:
        """A sentence for each thing that stands in the way, beginning with the period in which the tile is due."""
        groups: defaultdict[tuple[str, str], list[Way]] = defaultdict(list)
        for way in ways:
            cause, name, *_ = way.lacks[0]
            groups[cause, "" if cause == "sub_lot" else name].append(way)
        reasons = [self._sentence(need, group[0].lacks[0], group) for group in groups.values()]
        return Reason(reasons[0].cause, " ".join(dict.fromkeys(reason.text for reason in reasons)))

    def _sentence(self, need: Need, lack: Lack, ways: list[Way]) -> Reason:
        data, way = self._data, ways[0]
        when, latest = text.spans((data.periods[way.t] for way in ways), data.periods), data.periods[way.t]
        order = "this order" if need.order else f"one more {need.order_class} order"
        more = order if self._ways.whole_orders else "more of it"
        match lack.cause:
            case "fixed":
                return self._fixed(need, ways, when, order)
            case "sub_lot":
                sentence = _too_large(need, [way.lacks[0] for way in ways])
            case "line_full":
                full = "too full" if lack.free > 0.1 * data.line_hours(lack.name, latest) else "full"
                then = f" in {latest}" if len(ways) > 1 else ""
                sentence = (
                    f"{lack.name} is {full} in {when}: {more} takes at least {text.quantity(lack.needed)} h{then}, "
                    f"and {text.quantity(lack.free)} h are free."
                )
            case "material":
                sentence = (
                    f"{lack.name} is short at {data.lines[way.routing.line].plant} in {when}: {more} takes "
                    f"{text.quantity(lack.needed)} units, and stock and suppliers have "
                    f"{text.quantity(lack.free)} to spare."
                )
            case "warehouse_full":
                sentence = (
                    f"The warehouses of {data.lines[way.routing.line].plant} are full: making {more} in {latest} "
                    f"leaves {text.m2(lack.needed)} to store, and there is room for {text.m2(lack.free)}."
                )
        return Reason(lack.cause, sentence)

    def _fixed(self, need: Need, ways: list[Way], when: str, order: str) -> Reason:
        """Where a fixed lot has the m² but splits them too finely, the tones are the cause."""
        line, size = ways[0].routing.line, self._ways.step(need)
        for way in ways:
            lot = (need.product, line, self._data.periods[way.t])
            too_small = [m2 for m2 in self._sub_lots[lot] if m2 < size]
            if self._ways.whole_orders and sum(too_small) >= size:
                sizes = text.listing([text.quantity(m2) for m2 in self._sub_lots[lot]], 6)
                return Reason(
                    "sub_lot",
                    f"The fixed lot on {line} in {lot[2]} splits into {sizes} m², which leaves no tone with the "
                    f"{text.m2(size)} for {order}.",
                )
        return Reason("fixed", f"The lots of {need.product} on {line} are fixed, forbidden or frozen in {when}.")


def _too_large(need: Need, lacks: list[Lack]) -> str:
    """One sentence for all the lines whose whole period gives too little of one tone."""
    which = "This order" if need.order else f"Each {need.order_class} order"
    lines = " or ".join(dict.fromkeys(lack.name for lack in lacks))
    return (
        f"{which} needs {text.m2(lacks[0].needed)} in one tone, and a whole period of {lines} gives at most "
        f"{text.m2(max(lack.free for lack in lacks))}."
    )
