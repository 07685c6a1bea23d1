"""The `ethernet-io-emulator` command.

Importing the subcommands is most of the start-up. It happens inside `main`, so that a
Ctrl-C during it is caught like any other.
"""

import argparse
from collections.abc import Sequence
import io
import os
import sys

from .errors import INTERRUPTED, EmulatorError

_PROGRAM = "ethernet-io-emulator"
_EPILOG = f"""\
examples:
  {_PROGRAM} serve                   one board of each kind, and a web panel
  {_PROGRAM} serve --example         fixed ports, and a garage door that moves
  {_PROGRAM} serve rig.toml --json   a rig file's boards, for a script
  {_PROGRAM} serve --help            the rig file and the control API
  {_PROGRAM} dael check pump.dael    find the mistakes in a PLC program
"""


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    status = 1
    try:
        status = _run(argv)
        _flush()
    except KeyboardInterrupt:
        status = INTERRUPTED
        _drop_output()
    except BrokenPipeError:
        _drop_output()
    return status


def _flush() -> None:
    """Meet a closed pipe now, since at exit Python would complain of it."""
    if sys.stdout:
        sys.stdout.flush()


def _drop_output() -> None:
    """Keep the flush at exit from failing on a closed pipe or waiting on a full one."""
    nowhere = os.open(os.devnull, os.O_WRONLY)
    for stream in filter(None, (sys.stdout, sys.stderr)):
        os.dup2(nowhere, stream.fileno())


def _parser() -> argparse.ArgumentParser:
    from importlib.metadata import version  # noqa: PLC0415

    from . import serve  # noqa: PLC0415
    from .dael import cli as dael  # noqa: PLC0415

    parser = argparse.ArgumentParser(
        prog=_PROGRAM,
        description="Emulates the DAEnetIP3, smartDEN, ED-549 and ipEther232.IO.",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=version(_PROGRAM))
    subparsers = parser.add_subparsers(
        title="commands", metavar="COMMAND", required=True
    )
    serve.add_parser(subparsers)
    dael.add_parser(subparsers)
    return parser


def _run(argv: Sequence[str] | None) -> int:
    try:
        args = _parser().parse_args(argv)
    finally:
        _flush()  # --help ends the command here.
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name may hold characters that the console lacks.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        return int(args.run(args))
    except EmulatorError as err:
        print(f"{_PROGRAM}: {err}", file=sys.stderr)
        return 1
