"""The shortcuts that restate the rules, and the statements that each understands.

A shortcut is used only if the model has every statement that it names, and no other statement of a role that it does
not tolerate. So a new statement can make a solve slower, and never its bound false. To teach a shortcut a statement,
change the shortcut's code, name the statement here, and add it to the random chains of the search's property test.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from planner.model.declare import PLAN_ROLES, Role, Statement


@dataclass(frozen=True, eq=False)
class Shortcut:
    """`understands` has statements by their `qualified_name`."""

    understands: frozenset[str]
    tolerates: Collection[Role] = ()

    def holds_for(self, statements: Iterable[Statement]) -> bool:
        roles = {each.qualified_name: each.role for each in statements if each.role in PLAN_ROLES}
        others = roles.keys() - self.understands
        return self.understands <= roles.keys() and all(roles[name] in self.tolerates for name in others)


def _named(**by_module: str) -> frozenset[str]:
    return frozenset(f"planner.model.{module}.{name}" for module, names in by_module.items() for name in names.split())


_PAPER = _named(
    supply="declare_supply balance_materials keep_material_safety_stock limit_purchases",
    lines="""declare_lines limit_line_hours respect_minimum_lot make_only_when_set_up make_only_within_family
        carry_only_what_was_there carry_only_what_stays carry_one_at_most space_family_setups""",
    sub_lots="declare_sub_lots cut_sub_lots cut_opening_stock ship_all_orders ship_all_remnants",
    distribution="""declare_distribution balance_stock keep_remnants keep_safety_stock limit_warehouse_space
        meet_demand limit_backlog""",
    margin="state_margin",
)
_RUNNABLE = _named(
    lines="carry_family_with_product carry_through_only_alone hold_family_for_its_run finish_opening_run"
)
_FIRM_ORDERS = _named(
    firm_orders="""declare_firm_orders serve_firm_orders cut_what_is_drawn serve_whole_from_one_sub_lot
        hold_tile_until_due keep_promises""",
    margin="state_margin_of_firm_orders",
)
_ONLY_LOWER_THE_OPTIMUM = (Role.RESTRICTION, Role.COST)

LOT_SIZING_BOUND = Shortcut(_PAPER | _RUNNABLE | _FIRM_ORDERS, _ONLY_LOWER_THE_OPTIMUM)
"""The Lagrangian bound of `search/lot_sizing`. Without it, that model still proposes lots, which the rows check."""

INEQUALITIES = Shortcut(_PAPER | _RUNNABLE | _FIRM_ORDERS, _ONLY_LOWER_THE_OPTIMUM)
"""Those of `model/strengthen`, and `Book.least_breach`. Without them, bounds come from the model proper."""

BIG_M = Shortcut(_PAPER | _RUNNABLE | _FIRM_ORDERS)
"""The limit on a lot from demand. It rests on a larger lot being no better, which even a restriction or a cost can
undo, as a minimum load or a charge for idle hours does. Without it, the line's hours are the only limit.
"""

SIMULATION = Shortcut(_PAPER | _RUNNABLE | _FIRM_ORDERS, _ONLY_LOWER_THE_OPTIMUM)
"""`simulate`, on which hedging rests. Without it no plan is hedged. The money of a statement that it does not name is
always taken as it is on paper."""

SHORTCUTS = (LOT_SIZING_BOUND, INEQUALITIES, BIG_M, SIMULATION)
