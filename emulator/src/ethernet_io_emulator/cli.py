"""The `ethernet-io-emulator` command."""

import argparse
from collections.abc import Sequence
from importlib.metadata import version
import io
import sys

from . import serve
from .dael import cli as dael
from .errors import EmulatorError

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
    args = parser.parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name may hold characters that the console lacks.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        return int(args.run(args))
    except EmulatorError as err:
        print(f"{_PROGRAM}: {err}", file=sys.stderr)
        return 1
