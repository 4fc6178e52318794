"""Make a plan from a workbook."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, get_args

from planner import text
from planner.cli import options
from planner.cli.console import Exit, print_json, stop_on_ctrl_c, tell
from planner.data.problems import InputError
from planner.settings import Method, ModelName, Settings

if TYPE_CHECKING:
    from planner.plan.plan import Plan
    from planner.search.solve import Progress
    from planner.tasks.explain.mend_offer import Mend

_BREACHES_SHOWN = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_book(parser)
    parser.add_argument(
        "--model",
        choices=get_args(ModelName),
        default=Settings.model,
        help="count tones and whole orders, or be blind to them (default: %(default)s)",
    )
    options.add_settings(parser)
    options.add_spread(parser)
    parser.add_argument(
        "--no-hedge",
        dest="hedge",
        action="store_false",
        help="cut lots exactly to β, as the paper does, whatever the spread",
    )
    parser.add_argument(
        "--method",
        choices=get_args(Method),
        default=Settings.method,
        help="search, or hand the whole model to the solver (default: %(default)s)",
    )
    parser.add_argument(
        "--reserve",
        type=options.share,
        default=0.0,
        metavar="R",
        help="the share of each new sub-lot not to count on, as 0.05 or 5%% (default: none)",
    )
    parser.add_argument("--mend", action="store_true", help="for a compromise, find and check what would mend it")
    parser.add_argument("--out", type=Path, metavar="PLAN.xlsx", help="write the plan as an Excel workbook")
    parser.add_argument(
        "--programme", type=Path, metavar="FILE.xlsx", help="write a page for each line and period, ready to print"
    )
    parser.add_argument(
        "--purchasing", type=Path, metavar="FILE.xlsx", help="write what to buy by period and supplier, ready to print"
    )
    options.add_json(parser)


def run(args: argparse.Namespace) -> Exit:
    if not 0 <= args.reserve < 1:
        raise InputError(f"The reserve is {text.percent(args.reserve)}; give a share under 100%, such as 0.05 or 5%.")
    if args.reserve and args.model == "classic":
        raise InputError("A classic plan has no sub-lots to keep a reserve of; leave out --reserve or --model.")
    settings = replace(options.settings_from(args), usable_share=1 - args.reserve)
    files = [path for path in (args.out, args.programme, args.purchasing) if path]
    for path in files:
        options.check_out(path, args.book)
    if len({path.resolve() for path in files}) < len(files):
        raise InputError("Two of --out, --programme and --purchasing name the same file. Give each its own.")
    data = options.read_book(args.book)

    from planner.search.solve import solve
    from planner.simulate import words

    with stop_on_ctrl_c() as should_stop:
        plan = solve(data, settings, spread=args.spread, on_progress=_progress_printer(), should_stop=should_stop)
        tell(f"{plan.seconds:6.1f} s  finished with a margin of {words.margin_text(plan)}")
        offers = _offers(plan, should_stop) if args.mend and plan.breaches else []
    if args.json:
        _print_json(plan, offers)
    else:
        _print_summary(plan, offers)
    if files:
        _write_files(plan, args)
    return Exit.COMPROMISE if plan.breaches else Exit.OK


def _write_files(plan: Plan, args: argparse.Namespace) -> None:
    from planner.tasks.explain.export import plan_excel
    from planner.tasks.explain.printouts import programme_excel, purchasing_excel

    for path, write in ((args.out, plan_excel), (args.programme, programme_excel), (args.purchasing, purchasing_excel)):
        if path:
            options.write_out(path, write(plan, options.stamp(args.book)))


def _progress_printer() -> Callable[[Progress], None]:
    """A line for the first plan, and then at most one a second, when there is news."""
    from planner.plan.summary import COMPILING, distance

    last_news, last_seconds = "", -1.0

    def show(progress: Progress) -> None:
        nonlocal last_news, last_seconds
        if progress.compiling:
            tell(COMPILING)
        if progress.margin is None:
            return
        news = f"margin on paper {text.money(progress.margin)}"
        if progress.expected is not None:
            news = f"expected margin {text.money(text.rounded(progress.expected, progress.give_or_take))}"
        elif progress.bound is not None:
            news += f", within {distance(progress.margin, progress.bound)} of the best possible"
        if news != last_news and progress.seconds >= last_seconds + 1:
            last_news, last_seconds = news, progress.seconds
            tell(f"{progress.seconds:6.1f} s  {news}")

    return show


def _offers(plan: Plan, should_stop: Callable[[], bool]) -> list[Mend]:
    from planner.tasks.studies.mend import mend_offers

    offers = list(mend_offers(plan, on_progress=tell, should_stop=should_stop))
    if not offers:
        tell("No change was found that mends it.")
    return offers


def _print_json(plan: Plan, offers: list[Mend]) -> None:
    from planner.tasks.explain.result import plan_json

    result = plan_json(plan)
    if complete := [offer for offer in offers if not offer.plan.breaches]:
        result["mend"] = complete[0].sentences
    print_json(result | ({"mend_offers": [offer.to_json() for offer in offers]} if offers else {}))


def _print_summary(plan: Plan, offers: list[Mend]) -> None:
    from planner.plan import summary
    from planner.simulate import words
    from planner.simulate.expected import expected
    from planner.tasks.explain.reasons import breach_reasons

    print(words.verdict(plan), summary.quality(plan), end="\n\n")
    print(f"{'expected' if plan.data.has_spread else 'this plan':>30}{'on paper':>16}")
    for figure in (*asdict(plan.money), "margin"):
        sign = 1 if figure in ("revenue", "margin") else -1
        amounts = words.shown(plan, getattr(expected(plan).money, figure)), getattr(plan.money, figure)
        print(f"  {figure:<12}" + "".join(f"{text.money(sign * amount):>16}" for amount in amounts))
    if plan.data.has_spread:
        print(f"\n{words.range_of(expected(plan))}")
    elif plan.settings.may_hedge and words.could_stray(plan):
        print(f"\n{words.five_points(plan)} Add --spread 5% to plan for that.")
    if not plan.breaches:
        return
    print(f"\n{summary.compromise(plan)}")
    for breach in breach_reasons(plan).head(_BREACHES_SHOWN).itertuples():
        print(f"- {breach.message!s} {breach.reason!s}")
    if len(plan.breaches) > _BREACHES_SHOWN:
        print(f"- and {len(plan.breaches) - _BREACHES_SHOWN:,} more, which --out and --json list.")
    for offer in offers:
        heading = offer.heading(is_first=offer is offers[0])
        print(f"\n{heading}:", *(f"- {sentence}" for sentence in offer.sentences), offer.outcome, sep="\n")
