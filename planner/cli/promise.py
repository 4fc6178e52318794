"""Make a plan, and find the one sub-lot that serves each customer order."""

from __future__ import annotations

import argparse
from pathlib import Path

from planner.cli import options
from planner.cli.console import Exit, print_json, stop_on_ctrl_c, tell
from planner.data.problems import InputError

_ORDERS_SHOWN = 30


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_book(parser)
    parser.add_argument(
        "orders", nargs="?", type=Path, metavar="ORDERS", help="an Excel or CSV file with product, m2 and period"
    )
    parser.add_argument(
        "--order",
        nargs=3,
        action="append",
        default=[],
        metavar=("PRODUCT", "M2", "PERIOD"),
        help="one order, after those of the file; may be repeated",
    )
    options.add_settings(parser)
    options.add_spread(parser)
    parser.add_argument("--out", type=Path, metavar="FILE.xlsx", help="write the allocation as an Excel workbook")
    options.add_json(parser)


def run(args: argparse.Namespace) -> Exit:
    if not args.orders and not args.order:
        raise InputError("There is no order to promise; give an ORDERS file, or --order PRODUCT M2 PERIOD.")
    settings = options.settings_from(args)
    options.check_out(args.out, *filter(None, (args.book, args.orders)))
    data = options.read_book(args.book)

    from planner.plan import summary
    from planner.promising import report
    from planner.promising.allocation import ON_TIME, TIME_LIMIT, promise
    from planner.promising.book import join_books, one_order, read_order_book
    from planner.search.solve import solve

    from_file, warnings = read_order_book(args.orders, data) if args.orders else (None, [])
    for warning in warnings:
        tell(f"{warning.severity}: {warning}")
    typed = [one_order(data, *order) for order in args.order]
    orders = join_books(from_file, *typed)

    tell(f"Planning, for at most {settings.time_limit:g} s.")
    with stop_on_ctrl_c() as should_stop:
        plan = solve(data, settings, spread=args.spread, should_stop=should_stop)
    tell(summary.compromise(plan) if plan.breaches else summary.quality(plan))
    allocation = promise(plan, orders, time_limit=min(TIME_LIMIT, settings.time_limit))

    if args.json:
        print_json(report.allocation_json(allocation))
    else:
        print(report.verdict(allocation), end="\n\n")
        is_typed = orders.index >= len(orders) - len(typed)
        first = orders.index[is_typed].union(orders.index[allocation.orders["status"] != ON_TIME], sort=False)
        for row in sorted(first.union(orders.index, sort=False)[:_ORDERS_SHOWN]):
            print(f"{orders['order'][row]}  {report.answer(allocation, row)}")
        if len(orders) > _ORDERS_SHOWN:
            print(f"and {len(orders) - _ORDERS_SHOWN:,} more, which --out and --json list.")
    if args.out:
        options.write_out(args.out, report.allocation_excel(allocation))
    return Exit.COMPROMISE if plan.breaches else Exit.OK
