"""The model as a list of steps, so that it can be built in parts and a long build can be stopped."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from types import SimpleNamespace

from pyomo.core import ConcreteModel

from planner.model import distribution, lines, margin, sub_lots, supply
from planner.model.algebra import Model
from planner.model.case import Case
from planner.model.strengthen import aggregate as outline
from planner.model.strengthen import inequalities as tighten
from planner.model.strengthen.needs import Needs

Step = Callable[[Model, Case], None]
GuideStep = Callable[[Model, Case, Mapping[str, Needs]], None]

VARIABLES: tuple[Step, ...] = (
    lines.declare_lines,
    supply.declare_supply,
    sub_lots.declare_sub_lots,
    distribution.declare_distribution,
)
RULES: tuple[Step, ...] = (
    supply.balance_materials,
    supply.keep_material_safety_stock,
    supply.limit_purchases,
    lines.limit_line_hours,
    lines.respect_minimum_lot,
    lines.make_only_when_set_up,
    lines.make_only_within_family,
    lines.carry_only_what_was_there,
    lines.carry_only_what_stays,
    lines.carry_one_at_most,
    lines.space_family_setups,
    sub_lots.cut_sub_lots,
    sub_lots.cut_opening_stock,
    sub_lots.ship_all_orders,
    sub_lots.ship_all_remnants,
    distribution.balance_stock,
    distribution.keep_remnants,
    distribution.keep_safety_stock,
    distribution.limit_warehouse_space,
    distribution.meet_demand,
    distribution.limit_backlog,
)
RUNNABLE_RULES: tuple[Step, ...] = (
    lines.carry_family_with_product,
    lines.carry_through_only_alone,
    lines.hold_family_for_its_run,
)
OBJECTIVES: tuple[Step, ...] = (margin.state_margin, margin.state_breach)
GUIDES: tuple[GuideStep, ...] = (
    tighten.measure_shortage,
    tighten.cover_needs_with_lots,
    tighten.cut_known_sub_lots,
    tighten.count_orders_so_far,
    tighten.limit_large_orders,
    tighten.round_to_whole_orders,
    outline.balance_needs,
    outline.leave_room_for_large_orders,
    outline.pool_warehouses,
    outline.estimate_distribution,
)


def build_model(
    case: Case, needs: Mapping[str, Needs] | None = None, check: Callable[[], None] = lambda: None
) -> Model:
    """The rules and the margin; with `needs`, also the tightening rows and the outline that guide the search.

    `check` is called between steps and may raise to stop. `model.origin` names the module behind each component.
    """
    model = ConcreteModel("Tile master plan")
    model.v, model.origin = SimpleNamespace(), {}

    def add(step: Callable[..., None], *more: object) -> None:
        check()
        step(model, case, *more)
        for name in model.component_map():
            model.origin.setdefault(name, step.__module__.rpartition(".")[2])

    for step in (*VARIABLES, *RULES, *(RUNNABLE_RULES if case.settings.setups == "runnable" else ()), *OBJECTIVES):
        add(step)
    for guide in GUIDES if needs is not None else ():
        add(guide, needs)
    return model
