"""Make a plan, and find the one sub-lot that serves each customer order."""

from __future__ import annotations

import argparse
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from planner.cli import options
from planner.cli.console import Exit, print_json, stop_on_ctrl_c, tell
from planner.data.problems import InputError

if TYPE_CHECKING:
    import pandas as pd

    from planner.data.master import MasterData
    from planner.tasks.promising.allocation import Allocation
    from planner.tasks.promising.remedy import Remedy

_ORDERS_SHOWN = 30


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_book(parser)
    parser.add_argument(
        "orders", nargs="?", type=Path, metavar="ORDERS", help="an Excel or CSV file with product, m2 and due"
    )
    parser.add_argument(
        "--order",
        nargs=3,
        action="append",
        default=[],
        metavar=("PRODUCT", "M2", "DUE"),
        help="one order, due in a period or on a date, after those of the file; may be repeated",
    )
    parser.add_argument(
        "--what-it-takes",
        action="store_true",
        help="work out what would serve each order that is not on time, and not only those of --order",
    )
    options.add_settings(parser)
    options.add_spread(parser)
    parser.add_argument("--out", type=Path, metavar="FILE.xlsx", help="write the allocation as an Excel workbook")
    options.add_json(parser)


def run(args: argparse.Namespace) -> Exit:
    settings = options.settings_from(args)
    options.check_out(args.out, *filter(None, (args.book, args.orders)))
    data = options.read_book(args.book)
    if not (args.orders or args.order or data.orders):
        raise InputError("There is no order to promise; give an ORDERS file, or --order PRODUCT M2 DUE.")

    from planner.plan import summary
    from planner.search.solve import solve
    from planner.tasks.promising import report
    from planner.tasks.promising.allocation import TIME_LIMIT, promise

    orders = _orders(args, data)
    tell(f"Planning, {options.how_long(settings)}.")
    with stop_on_ctrl_c() as should_stop:
        plan = solve(data, settings, spread=args.spread, should_stop=should_stop)
    tell(summary.compromise(plan) if plan.breaches else summary.quality(plan))
    allocation = promise(plan, orders, time_limit=min(TIME_LIMIT, settings.time_limit))
    typed = range(len(orders) - len(args.order), len(orders))
    remedies = _remedies(allocation, range(len(orders)) if args.what_it_takes else typed)

    if args.json:
        print_json(report.allocation_json(allocation) | {"what_it_takes": [r.to_json() for r in remedies.values()]})
    else:
        _print(allocation, remedies, typed)
    if args.out:
        options.write_out(args.out, report.allocation_excel(allocation, options.stamp(args.book)))
    return Exit.COMPROMISE if plan.breaches else Exit.OK


def _orders(args: argparse.Namespace, data: MasterData) -> pd.DataFrame:
    """Those of the file and then the typed ones; or, with neither, the workbook's own."""
    import pandas as pd

    from planner.tasks.promising.book import COLUMNS, numbered, one_order, read_order_book

    parts = [one_order(data, product=p, m2=m2, due=due).assign(order=None) for p, m2, due in args.order]
    if args.orders:
        from_file, warnings = read_order_book(args.orders, data)
        for warning in warnings:
            tell(f"{warning.severity}: {warning}")
        parts.insert(0, from_file[COLUMNS])
    orders = pd.concat(parts or [data.tables["orders"]], ignore_index=True)
    return orders.assign(order=numbered(orders, data.tables["orders"]["order"]))


def _remedies(allocation: Allocation, rows: Iterable[int]) -> dict[int, Remedy]:
    from planner.plan.firm_orders import LATE, NOT_SERVED
    from planner.tasks.promising.book import COLUMNS, with_others
    from planner.tasks.promising.capable_to_promise import what_it_takes

    plan, orders, found = allocation.plan, allocation.orders, {}
    listed = with_others(orders[COLUMNS], plan.data.tables["orders"])
    with stop_on_ctrl_c() as should_stop:
        for row in rows:
            if orders["status"][row] in (LATE, NOT_SERVED) and not should_stop():
                tell(f"Working out what it would take to serve {orders['order'][row]}.")
                found[row] = what_it_takes(plan, listed, orders.loc[[row]], should_stop=should_stop)
    return found


def _print(allocation: Allocation, remedies: dict[int, Remedy], typed: range) -> None:
    """The typed orders, and those that are not on time, are the last to be left out."""
    from planner.tasks.promising import report

    orders = allocation.orders
    print(report.verdict(allocation), end="\n\n")
    on_time = orders["promised_period"] == orders["period"]
    for row in sorted(sorted(orders.index, key=lambda row: (row not in typed, on_time[row]))[:_ORDERS_SHOWN]):
        print(f"{orders['order'][row]}  {report.answer(allocation, row)}")
        for sentence in remedies[row].sentences(allocation.plan.data) if row in remedies else ():
            print(f"    {sentence}")
    if len(orders) > _ORDERS_SHOWN:
        print(f"and {len(orders) - _ORDERS_SHOWN:,} more, which --out and --json list.")
