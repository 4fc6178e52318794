"""Set the tone-aware plan against the classic one, as expected and as in the paper."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from planner.cli import options
from planner.cli.console import Exit, print_json, stop_on_ctrl_c, tell
from planner.text import PLAN_NAMES

if TYPE_CHECKING:
    from planner.search.solve import Progress


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_book(parser)
    options.add_settings(parser)
    options.add_spread(parser)
    parser.add_argument("--out", type=Path, metavar="FILE", help="write an .xlsx workbook, or an .html report to mail")
    options.add_json(parser)


def run(args: argparse.Namespace) -> Exit:
    settings = options.settings_from(args)
    options.check_out(args.out, args.book, suffixes=(".xlsx", ".html"))
    data = options.read_book(args.book)

    from planner.data.adjust import set_spread
    from planner.tasks.explain.result import plan_json
    from planner.tasks.studies.compare import compare, stages
    from planner.tasks.studies.report import comparison_html
    from planner.tasks.studies.side_by_side import as_text

    data, begun = set_spread(data, args.spread), set()

    def show(event: tuple[str, Progress]) -> None:
        if event[0] not in begun:
            begun.add(event[0])
            tell(f"Plan {len(begun)} of {len(stages(data))}: {PLAN_NAMES[event[0]]}")

    with stop_on_ctrl_c() as should_stop:
        result = compare(data, settings, on_progress=show, should_stop=should_stop)
    if args.json:
        print_json({name: plan_json(plan) for name, plan in result.plans.items()})
    else:
        simulated, paper = (
            table.set_index("figure").rename_axis(None).to_string()
            for table in (result.paired.as_text(), as_text(result.table).rename(columns=PLAN_NAMES))
        )
        print(result.verdict, simulated, f"The paper's three plans. {result.paper_verdict}", paper, sep="\n\n")
    if args.out:
        as_html, stamp = args.out.suffix.lower() == ".html", options.stamp(args.book)
        options.write_out(
            args.out, comparison_html(result.paired, stamp).encode() if as_html else result.to_excel(stamp)
        )
    return Exit.COMPROMISE if result.lhp.breaches else Exit.OK
