"""The `dael check` and `dael run` commands."""

import argparse
from contextlib import suppress
from dataclasses import asdict
from datetime import datetime, timedelta
import json
from pathlib import Path
import re
import sys
from typing import Any

from ..errors import INTERRUPTED, EmulatorError, SettingError
from ..schema import convert
from ..smartden import ProgramState, Simulation
from .compiler import compile_file
from .errors import DaelError
from .lint import warnings
from .progress import Progress
from .variables import CUSTOM

_USAGE_ERROR = 2
_ASSIGNMENT = re.compile(r"([^=@]+)=([^=@]+)(?:@([^=@]+))?")


def add_parser(subparsers: "argparse._SubParsersAction[Any]") -> None:
    """Add the `dael` command; each of its subcommands sets `run`."""
    summary = "check and run smartDEN programs without a board"
    dael = subparsers.add_parser("dael", help=summary, description=summary)
    commands = dael.add_subparsers(required=True, metavar="COMMAND")

    summary = "report errors (exit status 1) and warnings"
    check = commands.add_parser("check", help=summary, description=summary)
    check.add_argument("files", nargs="+", type=Path, metavar="FILE")
    check.set_defaults(run=_check)

    summary = "run a program on virtual time and print how its outputs change"
    run = commands.add_parser(
        "run",
        help=summary,
        description=summary,
        epilog="The exit status is 1 if the program does not compile, 2 for a bad "
        "option, else 0: a run-time error shows as state 4. "
        "Ctrl-C prints the result so far, and the status is 130.",
    )
    run.add_argument("file", type=Path, metavar="FILE")
    run.add_argument(
        "--seconds",
        type=float,
        required=True,
        metavar="N",
        help="how long to run; 366 days at most",
    )
    run.add_argument(
        "--set",
        action="append",
        default=[],
        type=_assignment,
        metavar="NAME=VALUE[@SECOND]",
        help="set DIN1, DINS, AIN8, CNT1, VAR_I1, VAR_F1 and the like, "
        "from the start or from a second on; may be repeated",
    )
    run.add_argument(
        "--start",
        type=_moment,
        metavar="DATETIME",
        help="the board's clock at the start (default: 2026-01-05T12:00, a Monday)",
    )
    run.add_argument(
        "--json",
        action="store_true",
        help="print one JSON object: state, error, variables, timeline (each with "
        "time, output, value and cause), omitted (the changes past the first "
        "100,000), seconds and interrupted",
    )
    run.set_defaults(run=_run)


def _assignment(text: str) -> tuple[str, str, float]:
    if not (match := _ASSIGNMENT.fullmatch(text)):
        raise argparse.ArgumentTypeError(
            f"expected DIN1=1 or AIN8=21.5@30, not {text!r}"
        )
    try:
        return match[1], match[2], convert(float, match[3] or 0)
    except SettingError as err:
        raise argparse.ArgumentTypeError(f"after the @, {err}") from None


def _moment(text: str) -> datetime:
    try:
        moment: datetime = convert(datetime, text)
    except SettingError as err:
        raise argparse.ArgumentTypeError(str(err)) from None
    return moment


def _print_error(err: EmulatorError) -> None:
    print(err if isinstance(err, DaelError) else f"error: {err}", file=sys.stderr)


def _source_if_valid(path: Path) -> str | None:
    """Print a file's error or warnings, and return its source if it compiles."""
    try:
        code = compile_file(path)
    except EmulatorError as err:
        _print_error(err)
        return None
    for warning in warnings(code):
        print(warning.render(str(path)), file=sys.stderr)
    return code.source


def _check(args: argparse.Namespace) -> int:
    status = 0
    for path in args.files:
        if (source := _source_if_valid(path)) is None:
            status = 1
        else:
            print(f"{path}: no errors, {len(source):,} characters", flush=True)
    return status


def _run(args: argparse.Namespace) -> int:
    if (source := _source_if_valid(args.file)) is None:
        return 1
    try:
        return _simulate(source, args)
    except EmulatorError as err:
        _print_error(err)
        return _USAGE_ERROR


def _simulate(source: str, args: argparse.Namespace) -> int:
    plc = Simulation(source, start=args.start)
    for name, value, second in args.set:
        plc.set(name, value, at=second)
    with Progress(plc.clock, args.seconds) as progress:
        plc.run(args.seconds, until=progress.poll)
        progress.erase()
        if progress.interrupted:
            # Inside the `with`, so that a second Ctrl-C cannot cut the result short.
            _report(plc, args, interrupted=True)
            return INTERRUPTED
    _report(plc, args, interrupted=False)
    return 0


def _report(plc: Simulation, args: argparse.Namespace, *, interrupted: bool) -> None:
    # A reader such as `head` may have seen enough, which is no failure.
    with suppress(BrokenPipeError):
        if args.json:
            print(json.dumps(_result(plc) | {"interrupted": interrupted}), flush=True)
            return
        _print_result(plc)
        if interrupted:
            reached = f"{plc.clock.now():,.1f} of {args.seconds:,.1f}"
            print(f"Interrupted after {reached} s", flush=True)


def _result(plc: Simulation) -> dict[str, Any]:
    return {
        "state": int(plc.state),
        "error": plc.error,
        "variables": plc.variables,
        "timeline": [asdict(change) for change in plc.timeline],
        "omitted": plc.omitted,
        "seconds": plc.clock.now(),
    }


def _print_result(plc: Simulation) -> None:
    start = plc.clock.wall() - timedelta(seconds=plc.clock.now())
    for change in plc.timeline:
        wall = start + timedelta(seconds=change.time)
        note = "  (the program ended)" if change.cause == "program_end" else ""
        print(
            f"{change.time:10.1f} s  {wall:%a %d/%m/%Y %H:%M:%S}  "
            f"{change.output} = {change.value}{note}"
        )
    if plc.omitted:
        print(f"... and {plc.omitted:,} more changes")
    failed = plc.state is ProgramState.EXECUTION_ERROR
    meaning = f"execution error, {plc.error}" if failed else plc.state.name.lower()
    print(f"State {plc.state:d} ({meaning}) after {plc.clock.now():,.1f} s")
    for name, value in plc.variables.items():
        if name in CUSTOM and value:
            print(f"{name} = {value}")
