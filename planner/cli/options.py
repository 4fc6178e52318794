"""The arguments that several commands share."""

from __future__ import annotations

import argparse
import os
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

from planner import text
from planner.cli.console import Exit, tell
from planner.data.problems import InputError, Problem
from planner.inputs.importing.wording import TOPICS
from planner.inputs.workbook.stamp import Stamp
from planner.settings import Fit, Settings, Setups

if TYPE_CHECKING:
    from planner.data.master import MasterData
    from planner.inputs.draft import Draft
    from planner.inputs.importing.importer import Import

_WARNINGS_SHOWN = 20


def add_book(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("book", type=Path, metavar="BOOK", help="a workbook, or a folder or zip of CSV files")


def add_settings(
    parser: argparse.ArgumentParser,
    time_limit: float | None = Settings.time_limit,
    gap: float = Settings.gap,
    *,
    with_seed: bool = True,
) -> None:
    """The flags of a search, with these defaults. `settings_from` reads them back."""
    usual_time = "fitted to the size of the data" if time_limit is None else f"{time_limit:g}"
    parser.add_argument(
        "--fit",
        choices=get_args(Fit),
        default=Settings.fit,
        help="whether a sub-lot may leave a remnant (default: %(default)s)",
    )
    parser.add_argument(
        "--setups",
        choices=get_args(Setups),
        default=Settings.setups,
        help="setups that a line can really run, or the paper's looser rules (default: %(default)s)",
    )
    parser.add_argument(
        "--time-limit",
        type=float,
        metavar="S",
        help=f"seconds for each plan (default: {usual_time}, or longer if the first plan needs it)",
    )
    parser.add_argument(
        "--gap",
        type=share,
        default=gap,
        metavar="G",
        help="stop once this close to the best possible, as 0.01 or 1%% (default: %(default)g)",
    )
    parser.add_argument("--workers", type=int, metavar="N", help="cores to use (default: those there are)")
    parser.add_argument(
        "--iterations",
        type=int,
        metavar="N",
        help="stop N iterations after the first plan, in place of the time limit; with --workers 1 the plan repeats",
    )
    if with_seed:
        parser.add_argument("--seed", type=int, metavar="S", help="for the search's random choices (default: 0)")


def add_spread(parser: argparse.ArgumentParser, default: str = "each routing's beta_spread") -> None:
    parser.add_argument(
        "--spread",
        type=share,
        metavar="S",
        help=f"two lots in three have a main share within this of β, as 0.05 or 5%% (default: {default})",
    )


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")


def share(typed: str) -> float:
    """0.05 or 5%."""
    try:
        return float(typed.removesuffix("%")) / (100 if typed.endswith("%") else 1)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{typed!r} is not a share; write 0.05 or 5%") from None


def settings_from(args: argparse.Namespace, **defaults: Any) -> Settings:
    """From every argument that is named after a field of Settings; `defaults` stand in for those that are None.

    Only a time limit that was asked for is strict.
    """
    given = {field.name: getattr(args, field.name, None) for field in fields(Settings)}
    if given["iterations"] is not None and given["time_limit"] is not None:
        tell("warning: --iterations takes the place of --time-limit, which is ignored.")
    defaults["patient"] = given["time_limit"] is None
    return Settings(**defaults | {name: value for name, value in given.items() if value is not None})


def how_long(settings: Settings) -> str:
    if settings.iterations is None:
        return f"for at most {settings.time_limit:g} s"
    return f"for {text.count(settings.iterations, 'iteration')}"


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def read_files(path: Path) -> Draft:
    """A workbook as it stands, or exports with the mapping and the answers that an import has left for them."""
    from planner.inputs.importing.importer import Import

    return answered(Import.of(path), "with the command `import`, ")


def answered(found: Import, how: str = "") -> Draft:
    """Raises InputError that names the options for what is still open."""
    if found.refusals:
        cure = f"If the files have it under another name, say so {how}with --sheet and --column."
        raise InputError([*found.refusals, Problem("error", cure)])
    faults = [
        f"{flag(each.name)}: {each.fault}"
        if each.answer
        else f"{TOPICS[each.name].label} is not in the files; give it {how}as {flag(each.name)}."
        for each in found.result.questions
        if each.fault
    ]
    if faults:
        raise InputError(Problem("error", fault) for fault in faults)
    return found.result.draft


def print_problems(draft: Draft) -> Exit:
    """Every one, and then whether the data can be solved."""
    for problem in draft.problems:
        print(f"{problem.severity}: {problem}")
    warnings = text.count(sum(problem.severity == "warning" for problem in draft.problems), "warning")
    if (data := draft.data) is None:
        print(f"{text.count(len(draft.errors), 'error')} to mend before a solve, and {warnings}.")
        return Exit.BAD_INPUT
    sizes = {"product": data.products, "line": data.lines, "period": data.periods}
    size = ", ".join(text.count(len(names), noun) for noun, names in sizes.items())
    print(f"Ready to solve: {size}. No errors, {warnings}.")
    return Exit.OK


def read_book(path: Path) -> MasterData:
    """Tells the warnings; raises InputError with every error."""
    draft = read_files(path)
    data = draft.require()
    warnings = [problem for problem in draft.problems if problem.severity == "warning"]
    for warning in warnings[:_WARNINGS_SHOWN]:
        tell(f"warning: {warning}")
    if len(warnings) > _WARNINGS_SHOWN:
        tell(f"… and {len(warnings) - _WARNINGS_SHOWN:,} more warnings, which the command `check` lists.")
    return data


def stamp(book: Path) -> Stamp:
    """A command's exports go by the name of its workbook."""
    return Stamp(book.resolve().name)


def check_out(path: Path | None, *inputs: Path, suffixes: tuple[str, ...] = (".xlsx",)) -> None:
    """Refuses, before the work starts, a file that could not or should not be written at the end of it."""
    if path is None:
        return
    if path.suffix.lower() not in suffixes:
        raise InputError(f"Cannot write {path}: give a name that ends in {' or '.join(suffixes)}.")
    if not path.parent.is_dir():
        raise InputError(f"Cannot write {path}: there is no folder {path.parent}.")
    if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
        raise InputError(f"Cannot write {path}: it is a folder or is read-only. Give another name.")
    if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
        raise InputError(f"{path} is the input, and would be overwritten. Give another name.")


def write_out(path: Path, content: bytes) -> None:
    """Writes the whole file or leaves the old one as it was."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    except OSError as error:
        partial.unlink(missing_ok=True)
        raise InputError(f"Cannot write {path}: {error.strerror}. If it is open in Excel, close it.") from error
    tell(f"Wrote {path}")
