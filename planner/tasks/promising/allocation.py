"""Order promising: the one sub-lot, in stock or planned, that serves each order of a list whole."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import pandas as pd

from planner.data.master import MasterData
from planner.data.orders import Order
from planner.data.problems import InputError
from planner.inputs.draft import Rows
from planner.plan.firm_orders import LATE, NOT_PLANNED, NOT_SERVED, ON_TIME
from planner.plan.plan import Plan
from planner.plan.rows import typed_table
from planner.tasks.promising.book import check_orders, with_others
from planner.tasks.promising.chance import chances
from planner.tasks.promising.claims import IN_PLAN, PROMISED, RANKS, Claim, claims_on
from planner.tasks.promising.offer import Offer, OfferedSubLot
from planner.tasks.promising.pack_products import Packed, PackedProducts, pack_products
from planner.tasks.promising.packing import PackingProblem, Places, Quantity, reaches

STATUSES = (ON_TIME, LATE, NOT_SERVED)
TIME_LIMIT = 10.0

_SUB_LOT = {"product": "str", "sub_lot": "str", "source": "str", "ready": "str", "m2": "float", "orders": "int"}
_SUB_LOT |= {"promised_m2": "float", "left_m2": "float"}
_ANSWER = {"period": "str", "overdue": "bool", "in_plan": "bool", "status": "str", "promised_period": "str"}
_ANSWER |= {"sub_lot": "str", "sold_at": "str", "offer_m2": "float", "offer_sub_lot": "str"}
_UNPLANNED = (None, False, False, NOT_PLANNED, None, None, None, None, None)
Caller = Callable[[Callable[[], PackedProducts]], PackedProducts]


@dataclass
class _Saved:
    """What a later allocation starts from: one product's packing for each rank, and the place of each (order, m²)."""

    sub_lots: list[Quantity] = field(default_factory=list)
    rounds: dict[int, Packed] = field(default_factory=dict)
    places: dict[tuple[str, float], int] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Allocation:
    """A list of orders, answered.

    `orders` is the list with the `period` that each is due in and its `status`, and the `sub_lot` and `promised_period`
    of those served. `in_plan` says that the answer is the plan's own. For an order that is not on time, `offer_m2` is
    the largest homogeneous quantity still free by its period. Where the data has a spread, `chance` is that of serving
    an order whole in its promised period.
    `sub_lots` has each sub-lot's `m2`, its number of `orders`, and its `promised_m2` and `left_m2`.
    `data` is the plan's, with any later edits.
    """

    plan: Plan
    orders: pd.DataFrame
    sub_lots: pd.DataFrame
    _saved: Mapping[str, _Saved] = field(repr=False)
    data: MasterData

    def count(self, status: str) -> int:
        return int((self.orders["status"] == status).sum())

    @property
    def bound(self) -> int:
        """No more orders can be on time than this, without making one later that is promised or in the plan."""
        packings = (each.packing for saved in self._saved.values() for each in saved.rounds.values())
        return self.count(ON_TIME) + sum(packing.bound - len(packing.places) for packing in packings)

    @property
    def proved(self) -> bool:
        return self.count(ON_TIME) >= self.bound


def promise(
    plan: Plan,
    orders: Rows,
    *,
    time_limit: float = TIME_LIMIT,
    start: Allocation | None = None,
    data: MasterData | None = None,
) -> Allocation:
    """Answer `orders` (product, m2, period or due, and any column of the sheet orders) so that the most are on time.

    The plan's own firm orders keep their dates, whether they are among them or not. `time_limit` caps the work
    of packing and proving, counted in rough seconds; a first allocation gets one even at 0. The products whose orders
    and sub-lots are as they were in `start` go on from there. `data` is the plan's own, unless it has been edited
    since: then its stock is on offer, and only those lots that it still supports.
    """
    data = data or plan.data
    book = check_orders(orders, data)
    listed = with_others(book, data.tables["orders"])
    whole = allocate(plan, listed, time_limit, [start] if start else [], data=data)
    return replace(whole, orders=whole.orders[len(listed) - len(book) :].reset_index(drop=True))


def allocate(
    plan: Plan,
    listed: pd.DataFrame,
    time_limit: float,
    starts: Sequence[Allocation] = (),
    call: Caller = lambda packing: packing(),
    *,
    asked: bool = False,
    data: MasterData | None = None,
) -> Allocation:
    """Answer a whole sheet orders, whose last row may be `asked` on top of the others.

    The packing is left to `call`, which may do it in another process. Of `starts`, the last for a product counts.
    """
    if not 0 <= time_limit < math.inf:
        raise InputError(f"The time limit is {time_limit}; give a number of seconds, 0 or more.")
    offer = Offer(plan, data)
    claims = _by_product(claims_on(offer, listed, asked))
    earlier = {product: saved for start in starts if start.plan is plan for product, saved in start._saved.items()}
    rounds = _packed(offer, claims, time_limit, earlier, call)
    places = {row: s for own in rounds.values() for row, s in own.places.items()}
    sub_lots = _sub_lots(offer, claims, places)
    answers = _answers(offer, claims, places, sub_lots)
    table = typed_table([answers.get(row, _UNPLANNED) for row in range(len(listed))], _ANSWER)
    orders = listed.reset_index(drop=True).join(table)
    if offer.data.has_spread and not plan.splits:
        orders["chance"] = chances(offer, orders, sub_lots)
    return Allocation(plan, orders, sub_lots, {product: own.saved for product, own in rounds.items()}, offer.data)


def firm_places(offer: Offer, listed: pd.DataFrame) -> list[tuple[Order, OfferedSubLot]]:
    """The sub-lot that `allocate` gives each order that is the plan's own, or promised."""
    claims = _by_product(claim for claim in claims_on(offer, listed) if claim.rank <= PROMISED)
    return [
        (claim.order, offer.sub_lots[product][own.places[claim.row]])
        for product, own in _packed(offer, claims, TIME_LIMIT, {}, lambda packing: packing()).items()
        for claim in claims[product]
        if claim.row in own.places
    ]


def _by_product(claims: Iterable[Claim]) -> dict[str, list[Claim]]:
    found = defaultdict[str, list[Claim]](list)
    for claim in claims:
        found[claim.order.product].append(claim)
    return found


def _packed(
    offer: Offer, claims: Mapping[str, list[Claim]], seconds: float, earlier: Mapping[str, _Saved], call: Caller
) -> dict[str, _Rounds]:
    rounds = {
        product: _Rounds(own, [each.quantity for each in offer.sub_lots[product]], earlier.get(product, _Saved()))
        for product, own in claims.items()
    }
    for rank in RANKS[PROMISED:]:
        todo = {product: work for product, own in rounds.items() if (work := own.to_pack(rank, seconds > 0))}
        found, spent = call(partial(pack_products, todo, seconds)) if todo else ({}, 0.0)
        seconds = max(0.0, seconds - spent)
        for product, packed in found.items():
            rounds[product].take(rank, packed)
    return rounds


class _Rounds:
    """Prepares one product's packing for each rank in turn. An order that has a place keeps its date from then on."""

    def __init__(self, claims: list[Claim], sub_lots: list[Quantity], earlier: _Saved) -> None:
        earlier = earlier if earlier.sub_lots == sub_lots else _Saved()
        self._claims, self._sub_lots, self._earlier, self._rounds = claims, sub_lots, earlier, dict[int, Packed]()
        self.places: Places = {claim.row: claim.place for claim in claims if claim.place is not None}
        """By row of the list."""
        # Orders that were confirmed one after another keep the places that were found for them then.
        firm = [claim for claim in claims if claim.rank == PROMISED or claim.place is not None]
        found = [earlier.places.get((claim.order.order, claim.order.m2)) for claim in firm]
        if any(claim.rank == PROMISED for claim in firm) and all(
            s is not None and reaches(sub_lots[s], self._wanted(claim)) for claim, s in zip(firm, found, strict=True)
        ):
            self.places = {claim.row: s for claim, s in zip(firm, found, strict=True) if s is not None}

    def _wanted(self, claim: Claim) -> Quantity:
        if claim.row not in self.places:
            return claim.quantity
        (m2, due, sources), sub_lot = claim.quantity, self._sub_lots[self.places[claim.row]]
        return Quantity(m2, max(due, sub_lot.period), sources | sub_lot.sources)

    def _claims_up_to(self, rank: int) -> list[Claim]:
        """The orders that have a place, and then those of this rank."""
        held = [claim for claim in self._claims if claim.row in self.places]
        return held + [claim for claim in self._claims if claim.rank == rank and claim.row not in self.places]

    def to_pack(self, rank: int, go_on: bool) -> PackingProblem | Packed | None:
        """None if there is nothing to do, as when the earlier packing is of the same orders."""
        claims = self._claims_up_to(rank)
        if len(claims) == len(self.places):
            return None
        held = {i: self.places[claim.row] for i, claim in enumerate(claims[: len(self.places)])}
        orders, known = tuple(map(self._wanted, claims)), self._earlier.rounds.get(rank)
        if known is None or (known.packing.orders, known.packing.held) != (orders, len(held)):
            return PackingProblem(orders, self._sub_lots, held, len(held))
        if go_on and not known.packing.proved:
            return known
        self.take(rank, known)
        return None

    def take(self, rank: int, packed: Packed) -> None:
        claims, self._rounds[rank] = self._claims_up_to(rank), packed
        self.places = {claims[i].row: s for i, s in packed.served.items()}

    @property
    def saved(self) -> _Saved:
        placed = (claim for claim in self._claims if claim.row in self.places)
        places = {(claim.order.order, claim.order.m2): self.places[claim.row] for claim in placed}
        return _Saved(self._sub_lots, self._rounds, places)


def _sub_lots(offer: Offer, claims: Mapping[str, Iterable[Claim]], places: Places) -> pd.DataFrame:
    found = []
    for product, sub_lots in offer.sub_lots.items():
        taken = defaultdict[int | None, list[float]](list)
        for claim in claims.get(product, ()):
            taken[places.get(claim.row)].append(claim.order.m2)
        for s, (label, planned, (m2, t, _)) in enumerate(sub_lots):
            source, load = "planned" if planned else "in stock", sum(taken[s])
            left = max(0.0, round(m2 - load, 4))
            found.append((product, label, source, offer.data.periods[t], m2, len(taken[s]), load, left))
    return typed_table(found, _SUB_LOT)


def _answers(
    offer: Offer, claims: Mapping[str, Iterable[Claim]], places: Places, table: pd.DataFrame
) -> dict[int, tuple[object, ...]]:
    periods = offer.data.periods
    left = dict(zip(zip(table["product"], table["sub_lot"], strict=True), table["left_m2"], strict=True))
    answers: dict[int, tuple[object, ...]] = {}
    for product, own in claims.items():
        sub_lots = offer.sub_lots[product]
        for row, order, rank, wanted, _ in own:
            status = NOT_SERVED
            served: tuple[str | None, ...] = (None, None, None)
            if row in places:
                sub_lot = sub_lots[places[row]]
                t = max(wanted.period, sub_lot.quantity.period)
                status = ON_TIME if t == wanted.period else LATE
                served = (periods[t], sub_lot.label, offer.location(order, sub_lot))
            free = ((left[product, each.label], each.label) for each in sub_lots if reaches(each.quantity, wanted))
            most = (None, None) if status == ON_TIME else max((f for f in free if f[0]), default=(0.0, None))
            answers[row] = (periods[wanted.period], order.overdue, rank == IN_PLAN, status, *served, *most)
    return answers
