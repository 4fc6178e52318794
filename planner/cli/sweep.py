"""Show how the margin moves with β or the order sizes, and what five more points of main tone are worth."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from planner import text
from planner.cli import options
from planner.cli.console import Exit, print_json, stop_on_ctrl_c, tell
from planner.tasks.studies.effort import GAP, fitting_seconds

if TYPE_CHECKING:
    from planner.tasks.studies.sweep_result import Solved, Sweep

_SCOPE = {"--family": "family", "--product": "product", "--line": "line", "--class": "order_class"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_book(parser)
    parser.add_argument(
        "--vary",
        choices=("main-tone", "main-share", "sub-lots", "order-size"),
        default="main-tone",
        help="the main share up or down from today's, the main share itself, the number of equal sub-lots, "
        "or a factor on the order sizes (default: %(default)s)",
    )
    parser.add_argument(
        "--values", type=options.share, nargs="+", metavar="V", help="the points, as -0.05 0 0.05 or 60%% 80%% or 1 2 3"
    )
    parser.add_argument(
        "--order-sizes", type=float, nargs="+", default=(), metavar="F", help="sweep β against these factors as well"
    )
    for flag, name in _SCOPE.items():
        parser.add_argument(flag, dest=name, metavar="NAME", help=f"change only this {name.replace('_', ' ')}")
    options.add_settings(parser, time_limit=None, gap=GAP)
    parser.add_argument("--out", type=Path, metavar="FILE.xlsx", help="write the sweep as an Excel workbook")
    options.add_json(parser)


def run(args: argparse.Namespace) -> Exit:
    options.check_out(args.out, args.book)
    data = options.read_book(args.book)

    from planner.data.adjust import Scope
    from planner.tasks.studies.sweep import sweep
    from planner.tasks.studies.sweep_result import Sweep

    labels: dict[str, str] = {}

    def show(event: Sweep | Solved) -> None:
        if isinstance(event, Sweep):
            labels.update({key: event.grid.label(point) for point, key in event.points.items()})
        else:
            tell(f"{labels[event.key]}: margin on paper {text.money(event.lhp.margin)}")

    with stop_on_ctrl_c() as should_stop:
        result = sweep(
            data,
            options.settings_from(args, time_limit=fitting_seconds(data)),
            vary=args.vary.replace("-", "_"),
            values=args.values,
            order_sizes=args.order_sizes,
            scope=Scope(**{name: getattr(args, name) for name in _SCOPE.values()}),
            on_progress=show,
            should_stop=should_stop,
        )
    if args.json:
        print_json(result.to_json())
    else:
        table = result.expected.as_text().to_string(index=False) if result.expected else ""
        print(result.verdict, table, sep="\n\n")
    if args.out:
        options.write_out(args.out, result.to_excel(options.stamp(args.book)))
    return Exit.OK if result.expected and len(result.done) == len(result.points) else Exit.NO_PLAN
