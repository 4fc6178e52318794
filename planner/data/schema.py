"""The workbook, declared once. Reading, checking, the editor, the template and the docs all follow it."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import pandas as pd

FORMAT_VERSION = 2
ALL = "*"
NO_LIMIT = math.inf
BETA_PREFIX = "beta_"
HELP_SHEET = "read me"
ASSUMPTIONS = "assumptions"
"""The one table that has no bearing on a plan."""

Kind = Literal["name", "number", "whole", "ratio", "choice", "date"]
Tables = Mapping[str, pd.DataFrame]
"""Sheets by name. Names, choices and dates are text, the other kinds are floats, and a blank is missing (NaN)."""


@dataclass(frozen=True)
class Column:
    """One column. `defines` and `refers_to` name a kind of thing, such as "product" or "warehouse".

    A quantity that `takes_packs` may come in boxes, pallets or pieces. `if_blank` says what a blank means, where no
    default does.
    """

    name: str
    kind: Kind
    help: str
    unit: str = ""
    key: bool = False
    wildcard: bool = False
    required: bool = False
    default: float | str | None = None
    positive: bool = False
    choices: tuple[str, ...] = ()
    defines: str | None = None
    refers_to: tuple[str, ...] = ()
    takes_packs: bool = False
    if_blank: str = ""

    @property
    def is_text(self) -> bool:
        return self.kind in ("name", "choice", "date")

    @property
    def takes_dates(self) -> bool:
        return self.kind == "date" or "period" in self.refers_to


@dataclass(frozen=True)
class Table:
    """One sheet. With `has_betas` it also takes any number of columns beta_1, beta_2, …

    With `adds_up`, rows may share a key.
    """

    name: str
    help: str
    columns: tuple[Column, ...]
    required: bool = False
    has_betas: bool = False
    adds_up: bool = False

    @property
    def keys(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns if column.key)

    @property
    def documented_columns(self) -> tuple[Column, ...]:
        """The columns, with one that stands for all the β columns."""
        help = "The share of a lot's first quality in each sub-lot, that is in each tone and gage."
        return self.columns + (Column(f"{BETA_PREFIX}1, {BETA_PREFIX}2, …", "ratio", help),) * self.has_betas

    def has_column(self, name: str) -> bool:
        return (self.has_betas and is_beta(name)) or any(column.name == name for column in self.columns)

    def column(self, name: str) -> Column:
        if self.has_betas and is_beta(name):
            number = name.removeprefix(BETA_PREFIX)
            return Column(name, "ratio", f"Share of a lot's first quality that falls in sub-lot {number}.")
        return {column.name: column for column in self.columns}[name]


def is_beta(column: str) -> bool:
    """Whether it is one of beta_1, beta_2, …, which beta_spread is not."""
    return bool(re.fullmatch(rf"{BETA_PREFIX}[1-9][0-9]*", column))


def beta_columns(frame: pd.DataFrame) -> list[str]:
    """The β columns of a routings table, in number order."""
    names = [name for name in frame.columns if is_beta(name)]
    return sorted(names, key=lambda name: int(name.removeprefix(BETA_PREFIX)))


QUALITY = Column("quality", "name", "Only first quality is planned with.", if_blank="first quality")
TONE = Column("tone", "name", "The tone.")
GAGE = Column("gage", "name", "The gage.")


def _new(name: str, help: str, key: bool = True) -> Column:
    """The column that defines the names of its kind."""
    return Column(name, "name", help, key=key, required=True, defines=name)


def _key(name: str, *refers_to: str) -> Column:
    kinds = refers_to or (name,)
    help = f"The {' or '.join(kinds).replace('_', ' ')}."
    return Column(name, "name", help, key=True, required=True, refers_to=kinds)


def _any(name: str, *refers_to: str) -> Column:
    """A key that also takes * for all."""
    key = _key(name, *refers_to)
    return replace(key, help=f"{key.help[:-1]}, or * for all.", wildcard=True, required=False)


def _number(name: str, unit: str, help: str, default: float | None = None, positive: bool = False) -> Column:
    return Column(name, "number", help, unit, required=default is None, default=default, positive=positive)


def _share(name: str, help: str, default: float, positive: bool = False) -> Column:
    return Column(name, "ratio", help, default=default, positive=positive)


def _tile(name: str, help: str, default: float | None = None, positive: bool = False) -> Column:
    """A quantity of tile, which may also be given in boxes, pallets or pieces."""
    return replace(_number(name, "m²", help, default, positive), takes_packs=True)


def _flag(name: str, help: str, default: str) -> Column:
    return Column(name, "choice", help, default=default, choices=("yes", "no"))


_TABLES = (
    Table(
        "periods",
        "The weeks or months to plan, in time order.",
        (
            _new("period", "The period's name."),
            _flag("frozen", "In a frozen period the fixed lots are made, and no others.", "no"),
            Column("start", "date", "The first day. A period that is named by a date starts on it."),
        ),
        required=True,
    ),
    Table(
        "order_classes",
        "Customer orders grouped by size.",
        (
            _new("order_class", "The class's name."),
            _number("order_size_m2", "m²", "The average order, which must come from one sub-lot.", positive=True),
            _share(
                "max_backorder_warehouse",
                "The most backlog at a warehouse, as a share of that period's demand.",
                NO_LIMIT,
            ),
            _share("max_backorder_shop", "The most backlog at a shop, as a share of that period's demand.", NO_LIMIT),
            _share(
                "size_spread", "How much orders differ in size: the standard deviation, as a share of the average.", 0.0
            ),
            _share("demand_share", "The class's share of a forecast that names no class.", 0.0),
        ),
        required=True,
    ),
    Table(
        "order_sizes",
        "Order sizes that differ from their class's.",
        (_any("product"), _any("order_class"), _number("order_size_m2", "m²", "The average order.", positive=True)),
    ),
    Table(
        "products",
        "The tiles.",
        (
            _new("product", "The product's name or code."),
            _new("family", "Products of one family share the long setup of a line.", key=False),
            _share("loss_ratio", "The share of a lot that is scrap.", 0.0),
            _share("first_quality_share", "The share of the rest that is first quality.", 1.0, positive=True),
            Column("description", "name", "Shown beside the code."),
            Column("m2_per_box", "number", "The tile in a box.", "m²", positive=True),
            Column("boxes_per_pallet", "number", "The boxes on a full pallet.", positive=True),
            Column("pieces_per_box", "number", "The tiles in a box.", positive=True),
            Column("m2_per_piece", "number", "One tile.", "m²", positive=True, if_blank="a box's share"),
        ),
        required=True,
    ),
    Table(
        "lines",
        "The production lines.",
        (
            _new("line", "The line's name."),
            _new("plant", "The plant it stands in.", key=False),
            _number("capacity_hours", "h", "Hours for production and setups in each period."),
            Column("opening_product", "name", "What the line is set up for at the start.", refers_to=("product",)),
            _flag("keeps_setup", "Whether a setup lasts into the next period.", "yes"),
            Column(
                "opening_family",
                "name",
                "The family it is set up for at the start, where there is no opening product.",
                refers_to=("family",),
            ),
            Column(
                "run_periods_left",
                "whole",
                "For how many periods that family must still stay on the line, to finish its shortest run.",
                "periods",
                default=0.0,
            ),
            Column("m2_per_hour", "number", "The usual speed, for routings that give none.", "m²/h", positive=True),
        ),
        required=True,
    ),
    Table(
        "line_calendar",
        "Hours that differ from a line's usual ones.",
        (_any("line"), _any("period"), _number("capacity_hours", "h", "Hours in that period.")),
    ),
    Table(
        "routings",
        "Which line can make which product, and how its lots split into tones and gages.",
        (
            replace(
                _any("product", "product", "family"),
                help="The product, a family, or * for all. The narrowest row for a product and line holds.",
                required=True,
            ),
            replace(_any("line"), required=True),
            _number("cost_per_m2", "money/m²", "Production cost of a gross m², materials apart."),
            Column("m2_per_hour", "number", "Gross output in an hour.", "m²/h", positive=True, if_blank="the line's"),
            _number("setup_cost", "money", "Cost of changing to this product.", 0.0),
            _number("setup_hours", "h", "Time to change to this product.", 0.0),
            _number("min_lot_m2", "m²", "The smallest gross lot.", 0.0),
            _share(
                "beta_spread",
                "How far the main sub-lot's share strays from lot to lot, as a standard deviation: 5% is five points.",
                0.0,
            ),
        ),
        required=True,
        has_betas=True,
    ),
    Table(
        "family_setups",
        "Changing a line from one family to another.",
        (
            _any("family"),
            _any("line"),
            _number("setup_cost", "money", "Cost of changing to this family.", 0.0),
            _number("setup_hours", "h", "Time to change to this family.", 0.0),
            Column("min_run_periods", "whole", "The shortest run.", "periods", default=1.0, positive=True),
        ),
    ),
    Table(
        "recipes",
        "The materials in each product.",
        (
            _key("product"),
            _new("material", "The material's name."),
            _number("units_per_m2", "units/m²", "Material used for a gross m²."),
        ),
    ),
    Table(
        "supply",
        "Who delivers which material to which plant.",
        (
            _new("material", "The material's name."),
            _new("supplier", "The supplier's name."),
            _any("plant"),
            _number("cost_per_unit", "money/unit", "Price, delivered."),
        ),
    ),
    Table(
        "supplier_capacity",
        "What suppliers can deliver.",
        (
            _any("material"),
            _any("supplier"),
            _any("period"),
            _number("capacity_units", "units", "The most in one period, over all plants.", NO_LIMIT),
        ),
    ),
    Table(
        "material_stock",
        "Materials held at the plants.",
        (
            _any("material"),
            _any("plant"),
            _number("opening_units", "units", "Stock at the start.", 0.0),
            _number("safety_units", "units", "The least stock at the end of each period.", 0.0),
        ),
    ),
    Table(
        "locations",
        "Warehouses, logistics centres and shops.",
        (
            _new("location", "The place's name."),
            Column(
                "kind",
                "choice",
                "Warehouses stock and sell, centres pass tile on, shops sell.",
                required=True,
                choices=("warehouse", "centre", "shop"),
            ),
            _number("capacity_m2", "m²", "The most a warehouse holds, remnants included.", NO_LIMIT),
        ),
        required=True,
    ),
    Table(
        "lanes",
        "Transport from plant to warehouse, and on to a shop: directly, or through a centre.",
        (
            _key("origin", "plant", "warehouse", "centre"),
            _key("destination", "warehouse", "centre", "shop"),
            _any("product"),
            _any("order_class"),
            _number("cost_per_m2", "money/m²", "Cost of moving a m²."),
        ),
        required=True,
    ),
    Table(
        "prices",
        "What a sale earns and what lateness costs.",
        (
            _any("product"),
            _any("location", "warehouse", "shop"),
            _any("order_class"),
            _number("price_per_m2", "money/m²", "Selling price."),
            _number("backorder_cost_per_m2", "money/m²", "Charged on the backlog at the end of each period.", 0.0),
        ),
        required=True,
    ),
    Table(
        "holding_costs",
        "What stock costs.",
        (
            _any("product"),
            _any("warehouse"),
            _any("order_class"),
            _number("cost_per_m2", "money/m²", "Charged on the stock at the end of each period.", 0.0),
        ),
    ),
    Table(
        "safety_stock",
        "Stock to keep in hand.",
        (
            _any("product"),
            _any("warehouse"),
            _number("safety_stock_m2", "m²", "The least stock over all classes; remnants do not count.", 0.0),
            Column(
                "shortfall_cost_per_m2",
                "number",
                "Charged on what is missing at the end of each period but the last.",
                "money/m²",
                if_blank="that none may be missing",
            ),
        ),
    ),
    Table(
        "opening_stock",
        "Tile in the warehouses at the start, a row for each tone and gage.",
        (
            _key("product"),
            _key("warehouse"),
            Column("sub_lot", "name", "The tone and gage label.", key=True, if_blank="its tone and gage"),
            _tile("stock_m2", "The stock, with what is committed."),
            replace(TONE, key=True),
            replace(GAGE, key=True),
            _tile("committed_m2", "What is set aside for orders that are not in the sheet orders.", 0.0),
            replace(QUALITY, key=True),
        ),
        adds_up=True,
    ),
    Table(
        "demand",
        "The forecast. With firm orders, it may be empty or absent.",
        (
            _key("product"),
            _key("location", "warehouse", "shop"),
            replace(_key("order_class"), required=False, if_blank="every class, by its demand_share"),
            replace(_key("period"), help="The period, a day in it, or a month such as Feb 2027."),
            _tile("demand_m2", "Demand; it need not be a whole number of orders."),
        ),
        required=True,
        adds_up=True,
    ),
    Table(
        "orders",
        "Firm customer orders, each served whole from one sub-lot.",
        (
            Column("order", "name", "The order's number.", key=True, required=True),
            _key("product"),
            _tile("m2", "The quantity.", positive=True),
            Column("due", "date", "The day or the period in which it is due.", required=True),
            Column(
                "location",
                "name",
                "Where it is sold.",
                refers_to=("warehouse", "shop"),
                if_blank="the cheapest warehouse",
            ),
            Column("customer", "name", "Who ordered it."),
            Column("price_per_m2", "number", "The agreed price.", "money/m²", if_blank="its class's price"),
            _flag("promised", "Whether its due date is a rule.", "no"),
            _flag(
                "carried_over",
                "Whether it consumed a closed period's forecast, and so consumes no more. Monday sets it.",
                "no",
            ),
        ),
    ),
    Table(
        "fixed_lots",
        "Lots that the planner has decided.",
        (
            _key("product"),
            _key("line"),
            _key("period"),
            _number("lot_m2", "m²", "The gross lot; 0 forbids it."),
            _flag("by_freeze", "Whether only the freeze of its period fixed it, so that Unfreeze releases it.", "no"),
        ),
    ),
    Table(
        ASSUMPTIONS,
        "What an import had to assume. Each row is a warning; delete it once it is checked.",
        (
            Column("assumed", "name", "What was assumed.", key=True, required=True),
            Column("sheet", "name", "The sheet in which to change it."),
            Column("column", "name", "The column in which to change it."),
        ),
    ),
)

SCHEMA: Mapping[str, Table] = {table.name: table for table in _TABLES}
