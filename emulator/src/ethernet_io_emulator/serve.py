"""The `serve` command."""

import argparse
import asyncio
from contextlib import suppress
import json
import signal
import sys
from typing import Any

from .banner import banner
from .control import serve_control
from .errors import SettingError
from .rig import Rig, default_rig, example_rig, load_rig
from .schema import convert
from .settings import Port

if sys.platform != "win32":
    import resource

_OPEN_FILES = 10240
_EPILOG = """\
a rig file:
  version = 1

  [[board]]
  kind = "smartden"         # or daenetip3, ed549, ipether232
  name = "garage"
  ports = { http = 8080 }   # ports left out are chosen freely
  analog = { 5 = 21.5 }
  faults = { latency = 0.183, lost_reply = 0.01 }

  [[board.move]]            # pulse, wave, heater, follow or door
  kind = "pulse"
  input = 1
  period = 4

the control API, at the printed URL (where a browser gets the panel):
  GET  /api/boards                       every board's state
  GET  /api/boards/NAME/outputs          also inputs, analog, history, log, faults
  POST /api/boards/NAME/inputs/1         {"value": true}
  POST /api/boards/NAME/analog/5         {"value": 21.5}
  POST /api/boards/NAME/faults           {"lost_reply": 0.1}
  POST /api/boards/NAME/reboot           also stop, start, unplug, plug
  POST /api/boards/NAME/actions/ACTION   those that the board's state lists
  POST /api/clock                        {"advance": 60}
  Each POST needs the header Content-Type: application/json.

the line of --json, where device is the pseudo-terminal of a serial port:
  {"control": URL, "boards": [{"name": "smartden", "kind": "smartden",
   "model": "smartDEN IP-PLC", "mac": "E8:EA:DA:00:00:01", "host": "127.0.0.1",
   "ports": {"http": 33563}, "device": null}]}

The exit status is 0 after Ctrl-C or SIGTERM, 1 for a bad rig file or a port in
use, and 2 for a bad option.
"""


def _port(text: str) -> int:
    try:
        return int(convert(Port, text))
    except SettingError as err:
        raise argparse.ArgumentTypeError(str(err)) from None


def add_parser(subparsers: "argparse._SubParsersAction[Any]") -> None:
    """Add the command."""
    parser = subparsers.add_parser(
        "serve",
        help="start one board of each kind, or those of a rig file",
        description="Start boards, print where they listen, and run until Ctrl-C.",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    source = parser.add_mutually_exclusive_group()
    source.add_argument(
        "rig", nargs="?", metavar="RIG.toml", help="default: one board of each kind"
    )
    source.add_argument(
        "--example",
        action="store_true",
        help="four boards on ports 8501 to 8509, with a garage door, a meter, a heated "
        "room and a tank; the panel is on 8500",
    )
    add = parser.add_argument
    add("--json", action="store_true", help="print the addresses as one line of JSON")
    add(
        "--host",
        help="address on which every board listens; 0.0.0.0 lets other computers in "
        "(default: 127.0.0.1)",
    )
    add(
        "--first-port",
        type=_port,
        metavar="N",
        help="number the boards' ports from N, the same on every run (default: any)",
    )
    add(
        "--control-host",
        metavar="HOST",
        help="address of the control API and panel, which have no password "
        "(default: 127.0.0.1)",
    )
    add("--control-port", type=_port, metavar="N", help="their port (default: any)")
    add(
        "--manual-clock",
        action="store_true",
        help="stop the boards' time; the control API and the panel advance it",
    )
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> int:
    _allow_many_sockets()
    with suppress(KeyboardInterrupt):
        asyncio.run(_serve(_rig(args), as_json=args.json))
    return 0


def _rig(args: argparse.Namespace) -> Rig:
    """Load the rig; options override the file."""
    if args.example:
        rig = example_rig(manual_clock=args.manual_clock)
        if args.first_port is not None:
            # Nobody can edit this rig's file, so the option moves its fixed ports.
            for board in rig.boards.values():
                board.settings.ports.clear()
    elif args.rig is None:
        rig = default_rig(manual_clock=args.manual_clock)
    else:
        rig = load_rig(args.rig, manual_clock=args.manual_clock)
    for board in rig.boards.values():
        board.host = args.host or board.host
    if args.first_port:
        rig.number_ports(args.first_port)
    rig.control.host = args.control_host or rig.control.host
    if args.control_port is not None:
        rig.control.port = args.control_port
    return rig


def _allow_many_sockets() -> None:
    """Raise the limit on open files, which a hundred boards exceed on some systems."""
    if sys.platform != "win32":
        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        most = _OPEN_FILES if hard == resource.RLIM_INFINITY else min(_OPEN_FILES, hard)
        if 0 < soft < most:
            resource.setrlimit(resource.RLIMIT_NOFILE, (most, hard))


async def _serve(rig: Rig, *, as_json: bool) -> None:
    done = asyncio.Event()
    # Windows has no such handlers; Ctrl-C raises KeyboardInterrupt there.
    with suppress(NotImplementedError):
        for number in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, done.set)
    async with rig, serve_control(rig, rig.control.host, rig.control.port) as url:
        print(_json(rig, url) if as_json else banner(rig, url), flush=True)
        await done.wait()


def _json(rig: Rig, url: str) -> str:
    boards = [board.addresses() for board in rig.boards.values()]
    return json.dumps({"control": url, "boards": boards})
