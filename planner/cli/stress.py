"""Test the tone-aware and the classic lots against splits that differ from the planned β."""

from __future__ import annotations

import argparse
from dataclasses import replace
from pathlib import Path

from planner.cli import options
from planner.cli.console import Exit, print_json, stop_on_ctrl_c, tell
from planner.data.problems import InputError
from planner.tasks.studies.effort import GAP, fitting_seconds
from planner.text import percent


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_book(parser)
    parser.add_argument("--draws", type=int, default=100, metavar="N", help="how many draws (default: %(default)s)")
    options.add_spread(parser, "the data's own, or else 0.05")
    parser.add_argument("--seed", type=int, default=1, metavar="N", help="picks the draws (default: %(default)s)")
    parser.add_argument(
        "--reserve",
        type=options.share,
        default=0.0,
        metavar="R",
        help="also test a plan that does not count on this share of each sub-lot, as 0.05 or 5%%",
    )
    options.add_settings(parser, time_limit=None, gap=GAP, with_seed=False)
    parser.add_argument("--out", type=Path, metavar="FILE.xlsx", help="write the test as an Excel workbook")
    options.add_json(parser)


def run(args: argparse.Namespace) -> Exit:
    if not 0 <= args.reserve < 1:
        raise InputError(f"The reserve is {percent(args.reserve)}; give a share under 100%, such as 0.05 or 5%.")
    options.check_out(args.out, args.book)
    data = options.read_book(args.book)

    from planner.simulate.words import ASSUMPTIONS
    from planner.tasks.studies.stress import stress
    from planner.tasks.studies.stress_result import Stress

    def show(event: object) -> None:
        if isinstance(event, Stress):
            tell("The plans are ready.")

    settings = options.settings_from(args, time_limit=fitting_seconds(data))
    with stop_on_ctrl_c() as should_stop:
        result = stress(
            data,
            replace(settings, usable_share=1 - args.reserve, seed=0),  # --seed picks the draws, and not the plans
            draws=args.draws,
            spread=args.spread,
            seed=args.seed,
            on_progress=show,
            should_stop=should_stop,
        )
    if args.json:
        print_json(result.to_json())
    else:
        table = result.as_text().set_index("figure").rename_axis(None).to_string()
        print(result.verdict, table, "\n- ".join(["The test assumes:", *ASSUMPTIONS]), sep="\n\n")
    if args.out:
        options.write_out(args.out, result.to_excel(options.stamp(args.book)))
    return Exit.OK if result.count == result.wanted else Exit.NO_PLAN
