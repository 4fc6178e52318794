"""The command line.

Each command is a module with a one-line docstring, `add_arguments(parser)` and `run(args) -> Exit`. Commands import
the rest of the program inside `run`, so that start-up pays only for the one that is used.
"""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from planner.cli.console import Exit, spell_out_what_cannot_be_written, tell
from planner.data.problems import InputError, NoPlanError

COMMANDS = (
    "app",
    "import",
    "check",
    "template",
    "solve",
    "compare",
    "sweep",
    "stress",
    "promise",
    "roll",
)


def main(argv: Sequence[str] | None = None) -> int:
    spell_out_what_cannot_be_written()
    args = _parser().parse_args(argv)
    try:
        return int(args.run(args))
    except InputError as error:
        tell(str(error))
        return Exit.BAD_INPUT
    except KeyboardInterrupt:
        tell("Interrupted.")
        return Exit.INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the flush at exit fails too
        return Exit.FAULT
    except Exception as error:
        return _report(error)


def _report(error: Exception) -> Exit:
    from planner.plan.audit import AuditError
    from planner.processes.worker import WorkerLostError

    if isinstance(error, AuditError | NoPlanError | WorkerLostError):
        tell(str(error))
    elif sys.flags.dev_mode:
        raise error
    else:
        tell(f"Something went wrong in Tile Planner itself: {error!r}. `python -X dev -m planner …` shows where.")
    return Exit.NO_PLAN if isinstance(error, NoPlanError) else Exit.FAULT


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="tile-planner",
        description="Master planning for ceramic tile supply chains that counts tones and gages.",
        epilog="Exit status: 0 done, 2 bad input, 3 a compromise, 4 no plan within the time limit.",
    )
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        module = import_module(f"planner.cli.{name}")
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser
