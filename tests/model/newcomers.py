"""Statements that no shortcut has heard of, each with the entries that the audit's ledger would get."""

from itertools import chain

from planner.model import case as cases
from planner.model.build import statements
from planner.model.declare import Owner, Role, Variable, states, total
from planner.model.distribution import STOCK
from planner.model.lines import LOT
from planner.plan.audit import report


def add(monkeypatch, statement, entries=lambda data, rows: ()):
    ledger = report.ledger
    monkeypatch.setattr(cases, "statements", lambda: sorted([*statements(), statement], key=lambda each: each.role))
    monkeypatch.setattr(report, "ledger", lambda data, rows: chain(ledger(data, rows), entries(data, rows)))


def closing_stock(rate, figure="revenue", role=Role.MONEY):
    @states(role)
    def price_closing_stock(model, case):
        model.book(figure, [rate * m2 for key, m2 in model[STOCK].items() if key[-1] == case.periods[-1]])

    def entries(data, rows):
        return [(figure, t, p, k, rate * m2) for p, _, k, t, m2 in rows["stock"] if t == data.periods[-1]]

    return price_closing_stock, entries


def idle_hours(rate):
    """Only a cost, and yet it can make a lot pay that is larger than all demand."""

    @states(Role.COST)
    def charge_idle_hours(model, case):
        idle = model.declare(Variable("idle", "line period", Owner.LINE), [slot[1:] for slot in case.family_slots])
        used = {key: [hours] for key, hours in idle.items()}
        for (product, line, t), lot in model[LOT].items():
            used[line, t].append(case.lines[line].firing_hours(product, 1.0) * lot)
        rows = {(line, t): total(hours) == case.lines[line].hours[t] for (line, t), hours in used.items()}
        model.require("idle_hours", Owner.LINE, rows)
        model.book("production", [rate * hours for hours in idle.values()])

    def entries(data, rows):
        hours = sum(data.line_hours(line, t) for line in {line for _, line in data.routings} for t in data.periods)
        fired = sum(m2 / data.routings[product, line].m2_per_hour for product, line, _, m2, _ in rows["lots"])
        return [("production", data.periods[0], None, None, rate * (hours - fired))]

    return charge_idle_hours, entries


def lots_between(least, most):
    @states(Role.RESTRICTION)
    def limit_lots(model, case):
        model.require("lot_range", Owner.PRODUCT, {slot: lot <= most for slot, lot in model[LOT].items()})
        model.require("output", Owner.SHARED, {0: total(model[LOT].values()) >= least})

    return (limit_lots,)
