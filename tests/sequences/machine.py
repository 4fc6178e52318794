"""A planner who does things in any order. Each rule does one on the dashboard, and enters it in the ledger.

A new feature joins with a rule here, a method of `Dashboard` and, if it adds to the data, a field of `Ledger`.
"""

import os
import sys
import tempfile
from collections import defaultdict, deque
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import replace
from functools import cache

from hypothesis import strategies as some
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

from planner.data.problems import InputError
from planner.inputs.draft import Draft
from planner.plan import overrule
from planner.plan.firm_orders import ON_TIME, firm_orders
from planner.plan.rows import rows
from planner.tasks.explain.export import firm_chances
from planner.tasks.promising.report import is_passed_over
from planner.workspace.workspace import UNDO_STEPS
from tests.sequences import company, readers
from tests.sequences.company import CLASS, FIRST_QUALITY, HORIZON, LINE, PRODUCTS, WAREHOUSE
from tests.sequences.dashboard import Dashboard, csv_file, finish
from tests.sequences.ledger import ROUNDING_M2, Ledger, Order

products = some.sampled_from(PRODUCTS)
positions = some.sampled_from(range(HORIZON))
quantities = some.sampled_from([150, 400, 650, 1400])
files = some.sampled_from([None, None, "orders", "stock", "forecast"])
picks = some.sampled_from(range(4))
"""Which one of a list, counted round."""
slides = some.sampled_from(
    [("main_tone", 0.1), ("main_tone", -0.05), ("order_size", 2), ("order_size", 0.7), ("spread", 0.03)]
)

with_orders = precondition(lambda self: self.ledger.orders)


@cache
def _first_draft(spelling, spread):
    return Draft.of(company.company(Ledger(company.SPELLINGS[spelling], spread)))


class Planner(RuleBasedStateMachine):
    """`seen` counts the steps of all runs, and the situations that they met."""

    def __init__(self, spelling, spread, seen):
        super().__init__()
        self.home = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        os.environ["TILE_PLANNER_HOME"] = self.home.name
        self.ledger, self.seen = Ledger(company.SPELLINGS[spelling], spread), seen
        self.history, self.saved = deque(maxlen=UNDO_STEPS), {}
        self.numbers_taken, self.last_read = 0, None
        self.dashboard = Dashboard(_first_draft(spelling, spread))
        self.dashboard.solve()

    def teardown(self):
        """Whatever a run has done, its week has to close."""
        try:
            if self.workspace.revision > 1 and not sys.exception():
                self.open_monday()
        finally:
            self.dashboard.stop_server()
            self.home.cleanup()

    @property
    def workspace(self):
        return self.dashboard.workspace

    @contextmanager
    def step(self, name, *, may_refuse=False):
        """One step for Undo, if it changes the data. A refusal must change nothing, so the ledger goes back."""
        before, revision, was_stale = deepcopy(self.ledger), self.workspace.revision, self.workspace.plan_is_stale
        try:
            yield self.ledger
        except InputError:
            if not may_refuse:
                raise
            self.ledger, name = before, f"{name}, refused"
        if self.workspace.revision != revision:
            self.history.append((before, was_stale))
            self.ledger.leaving -= before.leaving if name != "promise" else set()
        self.count(name)
        self.seen[f"{name}, out of date"] += was_stale

    def count(self, name):
        self.seen[name] += 1
        self.seen[f"{name}, in a trial"] += bool(self.ledger.trial)
        self.seen[f"{name}, after a Monday"] += self.ledger.first > (name == "roll")

    def period(self, position):
        """Its number in the ledger, and its name."""
        t = self.ledger.first + position
        return t, self.ledger.spelling.name(t)

    def due(self, position, as_date):
        """Only a date can lie after the last period."""
        spelling = self.ledger.spelling
        t, name = self.period(position if as_date and spelling.start else min(position, HORIZON - 1))
        return t, spelling.day_in(t) if as_date else name

    def order(self, pick):
        return list(self.ledger.orders.items())[pick % len(self.ledger.orders)]

    def new_number(self):
        self.numbers_taken += 1
        return f"N{self.numbers_taken}"

    def planned(self):
        return self.ledger.by_period(rows(self.workspace.plan.lots, "product", "period", "lot_m2"))

    # Edit

    @rule(product=products, m2=quantities, position=some.sampled_from(range(HORIZON + 1)), as_date=some.booleans())
    def add_order(self, product, m2, position, as_date):
        number, (t, due) = self.new_number(), self.due(position, as_date)
        with self.step("add_order") as ledger:
            self.dashboard.type_row("orders", {"order": number}, product=product, m2=m2, due=due)
            ledger.orders[number] = Order(product, m2, t)

    @with_orders
    @rule(pick=picks, position=some.sampled_from([1, 2, HORIZON, 0]), as_date=some.booleans())
    def move_order(self, pick, position, as_date):
        (number, order), (t, due) = self.order(pick), self.due(position, as_date)
        with self.step("move_order") as ledger:
            self.dashboard.type_row("orders", {"order": number}, due=due)
            ledger.orders[number] = order._replace(due=t)

    @with_orders
    @rule(pick=picks, m2=quantities)
    def resize_order(self, pick, m2):
        number, order = self.order(pick)
        with self.step("resize_order") as ledger:
            self.dashboard.type_row("orders", {"order": number}, m2=m2)
            ledger.orders[number] = order._replace(m2=m2)

    @with_orders
    @rule(pick=picks)
    def drop_order(self, pick):
        number, _ = self.order(pick)
        with self.step("drop_order") as ledger:
            self.dashboard.remove_order(number)
            del ledger.orders[number]

    @rule(product=products, position=positions, m2=quantities, typo=some.sampled_from([False, False, True]))
    def type_forecast(self, product, position, m2, typo):
        """After a typo the program is restarted while the data has an error."""
        t, period = self.period(position)
        key = {"product": product, "location": company.SOLD_AT[product], "order_class": CLASS, "period": period}
        places = self.workspace.data.forecast[product].items()  # Monday may have added a row at the orders' place.
        elsewhere = sum(series[position] for (at, _), series in places if at != key["location"])
        if typo:
            self.dashboard.type_row("demand", key, demand_m2="4oo")
            self.restart(in_new_tab=False)
        with self.step("type_forecast") as ledger:
            self.dashboard.type_row("demand", key, demand_m2=m2)
            ledger.forecast[product, t] = m2 + elsewhere
        if typo:
            self.history.clear()

    @rule(product=products, m2=quantities)
    def type_stock(self, product, m2):
        key = {"product": product, "warehouse": WAREHOUSE, "sub_lot": self.new_number()}
        with self.step("type_stock") as ledger:
            self.dashboard.type_row("opening_stock", key, stock_m2=m2)
            ledger.stock[product] += m2

    @rule(product=products, main=some.sampled_from([0.8, 0.65, 1]))
    def type_beta(self, product, main):
        with self.step("type_beta") as ledger:
            self.dashboard.type_row("routings", {"product": product}, beta_1=main, beta_2=round(1 - main, 2) or None)
            ledger.shares[product] = main, 1 - main

    @precondition(lambda self: self.history)
    @rule()
    def undo(self):
        self.workspace.undo()
        self.ledger, was_stale = self.history.pop()
        assert was_stale or not self.workspace.plan_is_stale, "the data is back without its plan"
        self.ledger.leaving.clear()
        self.count("undo")

    # Upload

    @rule(what=some.sampled_from(["orders", "forecast", "stock", "workbook"]), m2=quantities)
    def upload(self, what, m2):
        with self.step("upload") as ledger:
            if what == "workbook":
                self.dashboard.upload(self.dashboard.download())
                return
            if what == "orders":  # The list has only a new one. Promises are kept, and the others go.
                new = {self.new_number(): Order("Slate", m2, ledger.first + 1)}
                listed = company.order_rows(replace(ledger, orders=new))
                ledger.orders = {number: order for number, order in ledger.orders.items() if order.promised} | new
            elif what == "forecast":
                ledger.forecast = dict.fromkeys(ledger.forecast, m2)
                listed = company.forecast_rows(ledger)
            else:
                ledger.stock = dict.fromkeys(PRODUCTS, m2)
                listed = company.stock_rows(ledger)
            self.dashboard.upload(csv_file(what, listed))

    # Try

    @rule(slide=slides)
    def slide(self, slide):
        slider, value = slide
        with self.step("slide") as ledger:
            self.dashboard.slide(slider, value)
            ledger.trial[slider] = value

    @rule(slide=slides)
    def reset(self, slide):
        if not self.ledger.trial:
            self.slide(slide)
        with self.step("reset") as ledger:
            self.workspace.end_trial()
            ledger.trial = {}

    @rule(slide=slides)
    def keep(self, slide):
        if not self.ledger.trial:
            self.slide(slide)
        with self.step("keep") as ledger:
            self.workspace.keep_trial()
            ledger.keep_trial()

    # Solve and overrule

    @rule()
    def change_time_limit(self):
        """The cheapest rule, and the first by name: Hypothesis begins with a run that only repeats that one."""
        self.workspace.settings = replace(self.workspace.settings, time_limit=self.workspace.settings.time_limit + 1)
        self.count("change_time_limit")

    @rule()
    def solve(self):
        self.dashboard.solve()
        assert not self.workspace.plan_is_stale
        self.count("solve")

    @rule()
    def switch_rules_and_back(self):
        workspace = self.workspace
        settings, plan, was_stale = workspace.settings, workspace.plan, workspace.plan_is_stale
        workspace.settings = replace(settings, setups="paper")
        self.solve()
        workspace.settings = settings
        assert workspace.plan_is_stale if was_stale else workspace.plan is plan
        self.count("switch_rules_and_back")

    @rule(product=products, m2=quantities)
    def edit_while_solving(self, product, m2):
        """The solve is for the trial, if there is one."""
        solve = self.workspace.solve(self.workspace.tried)
        self.add_order(product, m2, position=0, as_date=False)
        finish(solve)
        assert self.workspace.plan_is_stale and not self.workspace.tried_plan
        self.count("edit_while_solving")

    @rule(product=products, position=positions, m2=some.sampled_from([0, 0, 600, 1100]))
    def pin(self, product, position, m2):
        """0 forbids the lot. Too few hours refuse either, as other fixed lots may count on its setup."""
        t, period = self.period(position)
        has_fixed_lots = any(self.workspace.data.fixed_lots.values())
        with self.step("pin" if m2 else "forbid", may_refuse=m2 > 0 or has_fixed_lots) as ledger:
            self.dashboard.overrule(overrule.fix_lots, {(product, LINE, period): m2})
            ledger.pins[product, t] = m2
            ledger.frozen_lots.pop((product, t), None)

    @rule(position=positions)
    def freeze(self, position):
        t, period = self.period(position)
        with self.step("freeze", may_refuse=self.workspace.plan_is_stale) as ledger:
            ledger.freeze(range(ledger.first, t + 1), self.planned())
            self.dashboard.overrule(overrule.freeze, self.workspace.plan, period)

    @rule(position=positions)
    def unfreeze(self, position):
        if not self.ledger.frozen:
            self.freeze(position)
        with self.step("unfreeze") as ledger:
            self.dashboard.overrule(overrule.thaw)
            ledger.freeze((), {})

    # Promise

    @rule(product=products, m2=quantities, position=positions, as_date=some.booleans())
    def promise(self, product, m2, position, as_date):
        self.ask_and_confirm(self.new_number(), product, m2, self.due(position, as_date)[1])

    @with_orders
    @rule(pick=picks)
    def promise_listed_order(self, pick):
        """For the first period, whenever it was due."""
        number, order = self.order(pick)
        self.ask_and_confirm(number, order.product, order.m2, self.period(0)[1])

    def ask_and_confirm(self, number, product, m2, due):
        with self.step("promise") as ledger:
            asked = self.dashboard.ask(order=number, product=product, m2=str(m2), due=due)
            self.check_offer(asked)
            if period := self.dashboard.confirm(asked):
                t = ledger.first + self.workspace.data.periods.index(period)
                carried_over = number in ledger.orders and ledger.orders[number].carried_over
                ledger.orders[number] = Order(product, m2, t, promised=True, carried_over=carried_over)
                ledger.leaving = ledger.leaving | {number} if t == ledger.first else ledger.leaving - {number}

    def check_offer(self, allocation):
        ledger, sub_lots, planned = self.ledger, allocation.sub_lots, self.planned()
        assert (sub_lots["promised_m2"] <= sub_lots["m2"] + ROUNDING_M2).all(), "a m² is promised twice"
        for product, m2 in sub_lots[sub_lots["source"] == "in stock"].groupby("product")["m2"].sum().items():
            assert m2 <= ledger.stock[product] + ROUNDING_M2, "stock is on offer that is not there"
        offered = ledger.by_period(rows(sub_lots[sub_lots["source"] == "planned"], "product", "ready", "m2"))
        for (product, t), m2 in offered.items():
            made = FIRST_QUALITY[product] * ledger.lot(product, t, planned[product, t])
            assert m2 <= made + ROUNDING_M2, "a lot is on offer that will not be made"
        orders = allocation.orders
        waiting = orders[(orders["status"] != ON_TIME) & (orders["offer_m2"] >= orders["m2"])]
        assert is_passed_over(waiting).all(), "an order is refused while it is offered enough"

    # Monday

    @rule(file=files, freeze=some.booleans())
    def solve_and_roll(self, file, freeze):
        if self.workspace.plan_is_stale:
            self.solve()
        self.roll(file, freeze)

    @rule(file=files, freeze=some.booleans())
    def roll(self, file, freeze):
        week, following = self.open_monday(file)
        if not week:
            return
        closing, entries = self.ledger, set(self.dashboard.store.list())
        with self.step("roll"):
            self.dashboard.start_week(week, freeze=freeze)
            self.ledger = replace(following, trial={})
        if freeze:
            self.ledger.freeze({following.first, *following.frozen}, self.planned())
        assert not self.workspace.plan_is_stale
        for entry in set(self.dashboard.store.list()) - entries:
            self.note_saved(entry, self.ledger if entry == self.workspace.origin.entry else closing)

    @rule(file=files)
    def look_at_monday(self, file):
        self.open_monday(file)

    @precondition(lambda self: self.ledger.first)
    @rule()
    def replan(self):
        self.dashboard.replan()
        assert not self.workspace.plan_is_stale
        self.count("replan")

    def open_monday(self, file=None):
        """The next week and its ledger. With a plan that is out of date, Monday may ask for a solve instead."""
        ledger, is_stale, (reported, given) = deepcopy(self.ledger), self.workspace.plan_is_stale, self.report(file)
        if self.dashboard.monday_asks_for_a_solve():
            assert is_stale
            self.count("Monday refused")
            return None, None
        week = self.dashboard.close_week(**given)
        shipped = set(ledger.orders) - {number for number, _ in week.data.orders}
        if "orders" in given:
            assert not shipped, "an order that is reported as open is gone"
            ledger.leaving.clear()
        elif not is_stale:
            served = rows(firm_orders(week.last), "order", "period")
            assert shipped == {number for number, period in served if period == week.closed}, "the orders that left"
        ledger.close_period(week.data, self.planned(), shipped, **reported)
        ledger.check(week.data)
        self.count("Monday out of date" if is_stale else "Monday")
        return week, ledger

    def report(self, file):
        """What the plant says at the end of the period: for the ledger, and as a file."""
        ledger = self.ledger
        if file == "stock":
            reported = {"stock": dict.fromkeys(PRODUCTS, 500)}
            return reported, {file: csv_file(file, company.stock_rows(replace(ledger, **reported)))}
        if file == "forecast":
            reported = {"forecast": {(product, t + 1): 900 for product, t in ledger.forecast}}
            return reported, {file: csv_file(file, company.forecast_rows(replace(ledger, **reported)))}
        return {}, {file: csv_file(file, company.order_rows(ledger))} if file and ledger.orders else {}

    # Save and restart

    @rule(as_new=some.booleans())
    def save(self, as_new):
        entry = self.dashboard.save(as_new=as_new)
        self.note_saved(entry, self.ledger)
        self.ledger.check(self.dashboard.store.open(entry.id).draft.data)
        self.count("save")

    def note_saved(self, entry, ledger):
        self.saved[entry.id] = replace(deepcopy(ledger), trial={})

    @precondition(lambda self: self.saved)
    @rule(pick=picks, as_export=some.sampled_from([False, False, True]))
    def reopen(self, pick, as_export):
        id = list(self.saved)[pick % len(self.saved)]
        with self.step("reopen"):
            self.dashboard.open(self.dashboard.export_and_import(id).id if as_export else id)
            self.ledger = deepcopy(self.saved[id])

    @rule(in_new_tab=some.booleans())
    def restart(self, in_new_tab):
        before = self.on_screen()
        self.dashboard.restart(in_new_tab=in_new_tab)
        assert self.on_screen() == before, "a restart has changed something"
        self.history.clear()
        self.count("restart")

    def on_screen(self):
        workspace, plan, tried = self.workspace, self.workspace.plan, self.workspace.tried_plan
        return {
            "name": workspace.name,
            "saved as": workspace.origin.entry,
            "to be saved": workspace.at_risk,
            "trial": (workspace.trial, tried and tried.margin),
            "data": workspace.data.fingerprint if workspace.data else workspace.draft.errors,
            "settings": workspace.settings,
            "plan": plan and (plan.margin, plan.lots.to_dict("list"), workspace.plan_is_stale),
        }

    # Read

    @precondition(lambda self: self.last_read is None or self.last_read is not self.workspace.tried_plan)
    @rule()
    def read_figures(self):
        if not self.workspace.tried_plan:
            self.dashboard.solve(self.workspace.tried)
        plan = self.last_read = self.workspace.tried_plan
        told = defaultdict(dict)
        for reader in readers.READERS + (() if self.ledger.trial else readers.READERS_OF_TODAY):
            for figure, shown in reader(self.dashboard).shown(plan).items():
                told[figure][reader.__name__] = shown
        for figure, by_reader in told.items():
            assert len(set(by_reader.values())) == 1, f"readers differ on {figure}: {by_reader}"
        if plan.data.has_spread:
            firm = firm_chances(plan)
            assert not (firm["chance"][firm["status"] != ON_TIME] == 1).any(), "a late order is sure to be on time"
        self.count("read_figures")

    # After every step

    @invariant()
    def the_data_is_as_in_the_ledger(self):
        self.ledger.check(self.workspace.today)
        self.ledger.check(self.workspace.tried, tried=True)

    @invariant()
    def a_plan_that_is_up_to_date_is_for_this_data(self):
        if not self.workspace.plan_is_stale:
            self.ledger.check(self.workspace.plan.data)
        if plan := self.workspace.tried_plan:
            self.ledger.check(plan.data, tried=True)
