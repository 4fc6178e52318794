"""What it would take to serve an order that nothing on offer serves in time, and how to tell it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

from planner import text
from planner.data.master import MasterData
from planner.data.orders import Order, called
from planner.tasks.explain.promises import Delay, dated

_BEYOND = "No later date within the plan was found for it either."


class LotChange(NamedTuple):
    product: str
    line: str
    period: str
    before_m2: float
    after_m2: float


@dataclass(frozen=True)
class Change:
    """A change to the plan that serves the order in `period` and keeps every promise, checked by solving.

    `cost` is all that is spent more, and `gain` what the margin changes by with the order's revenue; both on paper.
    `expected_gain` is that change by the evaluation. All three hold with every other lot fixed.
    `forecast_m2` is the added late or unserved forecast by product. `breaches` are the other rules that it misses.
    """

    period: str
    lots: list[LotChange]
    cost: float
    gain: float
    expected_gain: float
    delays: list[Delay]
    forecast_m2: dict[str, float]
    breaches: list[str]

    @property
    def harm(self) -> tuple[int, int, float]:
        return len(self.breaches), len(self.delays), -self.expected_gain


@dataclass(frozen=True)
class Remedy:
    """`change` is None where none was found within the horizon, or none sooner than the period `on_offer`.

    `obstacle` says what stands in the way of the due date, if that is not met.
    """

    order: Order
    change: Change | None
    obstacle: str | None
    on_offer: str | None

    def to_json(self) -> dict[str, Any]:
        change = None
        if self.change:
            lists = {name: [each._asdict() for each in getattr(self.change, name)] for name in ("lots", "delays")}
            change = asdict(self.change) | lists
        return {"order": self.order.order, "product": self.order.product, "obstacle": self.obstacle, "change": change}

    def sentences(self, data: MasterData) -> list[str]:
        """The answer, and then a sentence for each thing that it takes."""
        if (change := self.change) is None:
            later = f"The earliest is {dated(data, self.on_offer)}, as on offer." if self.on_offer else _BEYOND
            return [f"{self.obstacle} {later}"]
        when = dated(data, change.period)
        lead = f"{self.obstacle} The earliest found is {when}:" if self.obstacle else f"It can be done in {when}:"
        return [
            lead,
            *(map(_lot, change.lots) if change.lots else ["No lot has to change."]),
            _money(change),
            *_affected(change),
        ]


def _lot(lot: LotChange) -> str:
    where = f"of {lot.product} on {lot.line} in {lot.period}"
    if not lot.before_m2:
        return f"Add a lot of {text.m2(lot.after_m2)} {where}."
    if not lot.after_m2:
        return f"Drop the lot of {text.m2(lot.before_m2)} {where}."
    verb = "grows" if lot.after_m2 > lot.before_m2 else "shrinks"
    return f"The lot {where} {verb} from {text.m2(lot.before_m2)} to {text.m2(lot.after_m2)}."


def _money(change: Change) -> str:
    spent = f"costs {text.money(change.cost)} more" if change.cost >= 0 else f"saves {text.money(-change.cost)}"
    verb = "rises" if change.expected_gain >= 0 else "falls"
    return (
        f"That {spent}. With the order, and all other lots kept as they are, the margin {verb} by about "
        f"{text.about(abs(change.expected_gain))}. A new plan can move the other lots too, and may earn much more."
    )


def _affected(change: Change) -> Iterator[str]:
    by_customer = defaultdict[str, list[str]](list)
    for order, product, customer, before, after in change.delays:
        fate = f"comes in {after} instead of {before}" if after else "is no longer served"
        by_customer[customer or "No customer named"].append(f"{called(order)} ({product}) {fate}")
    for customer, delays in sorted(by_customer.items()):
        yield f"{customer}: {text.listing(delays)}."
    if change.forecast_m2:
        amounts = [f"{text.m2(m2)} of {product}" for product, m2 in change.forecast_m2.items()]
        yield f"More of the forecast is late or unserved: {text.listing(amounts)}."
    if change.breaches:
        yield f"The plan would then miss a rule {text.times(len(change.breaches))}. {change.breaches[0]}"
    yield "Every promise is kept." if by_customer or change.forecast_m2 else "No other customer is affected."
