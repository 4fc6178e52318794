"""Move a workbook on by one period, with the stock, the setups and the open orders carried over."""

from __future__ import annotations

import argparse
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from planner import text
from planner.cli import options
from planner.cli.console import Exit, print_json, stop_on_ctrl_c, tell
from planner.data.problems import InputError

if TYPE_CHECKING:
    from planner.search.solve import Progress
    from planner.tasks.rolling.steady import Steadied
    from planner.tasks.rolling.week import Week

_FILES = {"stock": "the stock list", "orders": "the open orders", "forecast": "a new forecast"}
_SHOWN = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_book(parser)
    parser.add_argument("--out", type=Path, required=True, metavar="NEXT.xlsx", help="write next week's workbook")
    for name, what in _FILES.items():
        parser.add_argument(f"--{name}", type=Path, metavar="FILE", help=f"{what}, in place of what the plan expected")
    parser.add_argument(
        "--plan",
        type=Path,
        metavar="PLAN.xlsx",
        help="also write the new plan, with few changes to the first periods, and freeze its first period in NEXT.xlsx",
    )
    options.add_settings(parser)
    options.add_spread(parser)
    parser.add_argument("--no-hedge", dest="hedge", action="store_false", help="cut lots exactly to β")
    options.add_json(parser)


def run(args: argparse.Namespace) -> Exit:
    settings = options.settings_from(args)
    files = {name: path for name in _FILES if (path := getattr(args, name))}
    for path in (args.out, args.plan):
        options.check_out(path, args.book, *files.values())
    if args.plan and args.plan.resolve() == args.out.resolve():
        raise InputError(f"--out and --plan are both {args.out}; give each a name of its own.")
    data = options.read_book(args.book)

    from planner.data.adjust import set_spread
    from planner.inputs.workbook.write import workbook_bytes
    from planner.plan.overrule import freeze_first
    from planner.search.solve import solve
    from planner.tasks.explain.export import plan_excel
    from planner.tasks.explain.result import plan_json
    from planner.tasks.rolling.report import week_json
    from planner.tasks.rolling.week import roll

    unchecked = dict(files)

    def check_files(progress: Progress) -> None:
        """On the first plan, so that a fault in a file does not wait for the whole solve."""
        if unchecked and progress.plan:
            roll(progress.plan, data=data, **unchecked)
            unchecked.clear()

    if data.periods[0] not in data.frozen_periods:
        tell(
            f"warning: {data.periods[0]} is not frozen, so its lots are planned anew and may not be those that were "
            "made. To be sure, list those in fixed_lots and freeze the period; --plan does so for next time."
        )
    tell(f"Planning {args.book.name} to learn what was expected, {options.how_long(settings)}.")
    with stop_on_ctrl_c() as should_stop:
        last = solve(data, settings, spread=args.spread, on_progress=check_files, should_stop=should_stop)
    week, steadied = roll(last, data=data, **files), None
    for remark in week.remarks:
        tell(f"{remark.severity}: {remark}")
    if args.plan:
        with stop_on_ctrl_c() as should_stop:
            spread = replace(week, data=set_spread(week.data, args.spread))
            steadied = spread.replan(settings, on_progress=lambda step: tell(f"{step}."), should_stop=should_stop)

    if args.json:
        print_json(week_json(week, steadied) | ({"plan": plan_json(steadied.plan)} if steadied else {}))
    else:
        _print_summary(week, steadied)
    following = freeze_first(week.data, steadied.plan) if steadied else week.data
    options.write_out(args.out, workbook_bytes(following, options.stamp(args.out)))
    if steadied:
        options.write_out(args.plan, plan_excel(steadied.plan, options.stamp(args.out)))
    return Exit.COMPROMISE if steadied and steadied.plan.breaches else Exit.OK


def _print_summary(week: Week, steadied: Steadied | None) -> None:
    from planner.data.orders import called
    from planner.plan import summary
    from planner.plan.rows import rows
    from planner.simulate.words import verdict
    from planner.tasks.rolling import report

    print(f"{week.closed} is dropped and {week.data.periods[-1]} added.", *report.what_differs(week), *week.notes)
    made = rows(report.lots_made(week), "product", "line", "lot_m2")
    _print_list(f"Taken as made in {week.closed}", [f"{line}: {text.m2(m2)} of {p}" for p, line, m2 in made])
    _print_list("Promises that the orders file changes", [change.message for change in week.promise_changes])
    at_risk = rows(week.promises_at_risk, "order", "product", "m2", "reason")
    _print_list(
        "Promises at risk",
        [f"{called(order, capital=True)}, {text.m2(m2)} of {p}. {why}" for order, p, m2, why in at_risk],
    )
    if steadied:
        plan = steadied.plan
        words = (
            verdict(plan),
            summary.compromise(plan) if plan.breaches else None,
            report.what_changes(week.last, plan),
            report.price_of_steadiness(steadied),
        )
        print(f"\n{' '.join(filter(None, words))}")


def _print_list(heading: str, lines: list[str]) -> None:
    more = [f"and {len(lines) - _SHOWN:,} more, which --json lists."] if len(lines) > _SHOWN else []
    if lines:
        print(f"\n{heading}:", *(f"- {line}" for line in lines[:_SHOWN] + more), sep="\n")
