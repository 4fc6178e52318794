"""What a table's columns are called for people: the same on the screen and in Excel."""

from __future__ import annotations

from planner import text

_TITLES = {
    **text.PLAN_NAMES,
    "m2": "m²",
    "order_class": "Class",
    "sub_lot": "Sub-lot",
    "sub_lots": "Sub-lots",
    "hours": "Hours",
    "reason": "Why",
    "on_time_share": "On time",
    "orders_on_time_share": "Orders on time",
    "m2_on_time_share": "m² on time",
    "order_m2": "Size (m²)",
    "firm_m2": "Firm orders (m²)",
    "safety_m2": "For safety (m²)",
    "classic_on_time": "On time: promised",
    "classic_replayed_on_time": "On time: with real tones",
    "lhp_on_time": "On time: tone-aware",
    "classic_on_time_share": "On time: classic",
    "lhp_on_time_share": "Share on time: tone-aware",
    "lhp_lot_m2": "Tone-aware lot (m²)",
    "lhp_remnant_m2": "Tone-aware remnant (m²)",
    "message": "What is missed",
}
_MONEY = ("revenue", "supply", "production", "inventory", "setup", "transport", "backorder", "margin", "cost")
_MORE_MONEY = ("worth", "gain", "late_sales", "classic_margin", "change", "margin_before_backorder")
_UNITS = {"_m2": "m²", "_hours": "h"}


def title(column: str, is_number: bool = False) -> str:
    """Only a column of numbers can be money: `setup` is also a yes or no."""
    if column in _TITLES:
        return _TITLES[column]
    if not column.isidentifier() or not column.islower():  # A title already, or a name of the user's.
        return column
    unit = text.CURRENCY if is_number and column in (*_MONEY, *_MORE_MONEY) else ""
    for suffix, symbol in _UNITS.items():
        if column.endswith(suffix):
            column, unit = column.removesuffix(suffix), symbol
    return column.replace("sub_lot", "sub-lot").replace("_", " ").capitalize() + (f" ({unit})" if unit else "")
