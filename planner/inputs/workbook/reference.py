"""The schema in words, for the editor, the template and the docs. Run it to print the tables of docs/workbook.md."""

from __future__ import annotations

from planner.data import limits
from planner.data.cells import cell_text
from planner.data.schema import NO_LIMIT, SCHEMA, Column, Table
from planner.text import CURRENCY

RULES = (
    "Tile is in m² and time in hours. A share runs from 0 to 1, and may be written as 70%.",
    "Lots, minimum lots, production costs and recipes are in gross m², before loss and second quality.",
    "Where a column takes * for all, the matching row with the fewest * holds. Two such rows must not disagree.",
    "No two rows have the same key, except in demand and opening_stock, where they add up.",
    "Once the periods have a start, a date stands for the period that holds it, and a forecast may be for a month.",
    "Orders, stock and demand may be in boxes, pallets or pieces, as in 12 pallets, if the packing is given.",
    "Firm orders consume the forecast of their product, class and period, so the forecast should include them.",
    "A routing may name a family or *. A product's own row comes first, then its family's, then one for all.",
    "A routing's β shares sum to 1. Add beta_4, beta_5, … for more sub-lots; a row with none has a single sub-lot.",
    "Without a routing nothing is made, and without a lane nothing moves. Every demand needs a price.",
)


def heading(column: Column) -> str:
    """The name, with the unit where the name does not say it."""
    return f"{column.name} ({CURRENCY})" if "money" in column.unit else column.name


def describe(column: Column) -> str:
    """What the column holds, and what a blank means."""
    unit = f"In {column.unit.replace('money', CURRENCY)}." if column.unit else ""
    blank = "" if column.required or column.wildcard else f"Blank means {_default(column)}."
    return " ".join(
        filter(None, (column.help, unit, "From 0 to 1, or a percentage." if column.kind == "ratio" else "", blank))
    )


def _default(column: Column) -> str:
    return "no limit" if column.default == NO_LIMIT else cell_text(column.default) or column.if_blank or "none"


def _table_markdown(table: Table) -> str:
    lines = [f"### {table.name}{' (required)' * table.required}", "", table.help, ""]
    for column in table.documented_columns:
        name = f"**`{column.name}`**" if column.key else f"`{column.name}`"
        unit = column.unit or ", ".join(column.choices) or ("share" if column.kind == "ratio" else "")
        blank = "" if column.required or column.wildcard else f"blank: {_default(column)}"
        details = f" ({'; '.join(filter(None, (unit, blank)))})" if unit or blank else ""
        lines.append(f"- {name}{details}: {column.help.replace('*', '`*`')}")
    return "\n".join(lines)


def markdown() -> str:
    """The last part of docs/workbook.md."""
    sizes = (
        ("Files, together", f"{limits.FILE_BYTES // 2**20} MB"),
        ("Unpacked", f"{limits.UNPACKED_BYTES // 2**20} MB"),
        ("Files in a folder or zip", f"{limits.FILES:,}"),
        ("Rows in a table", f"{limits.ROWS:,}"),
        ("Cells in the rectangle around a sheet's values", f"{limits.SHEET_CELLS:,}"),
        ("Variables in the model, for a solve", f"{limits.COLUMNS:,}"),
        ("Any number", f"{limits.LARGEST_NUMBER:,.0f}"),
    )
    parts = [
        "## Limits",
        "\n".join(["| What | At most |", "|---|---|", *(f"| {what} | {most} |" for what, most in sizes)]),
        "## The sheets",
        "\n".join(f"- {rule.replace('*', '`*`')}" for rule in RULES),
        "Keys are in bold. Brackets give a column's unit, and what a blank cell means if one is allowed.\n"
        "An absent column counts as blank, or, outside routings, as `*` where it takes one.",
        *map(_table_markdown, SCHEMA.values()),
    ]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    print(markdown(), end="")
