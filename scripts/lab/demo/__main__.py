"""Run four emulated boards in a real Home Assistant, on loopback."""

import argparse
import asyncio
from contextlib import AsyncExitStack, suppress
from pathlib import Path
import signal
import socket
import sys
import tempfile

from .. import HOST, INTEGRATION, LabError
from ..emulator import emulator
from ..home_assistant import PASSWORD, USERNAME
from ..network import forward, isolate, listen
from .check import check_boards, check_log
from .check_playground import check_playground
from .dashboard import PATH, add_dashboard
from .house import set_up_house
from .playground import Playground

RIG = Path(__file__).with_name("rig.toml")


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/demo", description=__doc__)
    add = parser.add_mutually_exclusive_group().add_argument
    add("--check", action="store_true", help="try everything unattended, then exit")
    add("--empty", action="store_true", help="leave adding the boards to you")
    add = parser.add_argument
    add("--port", type=int, default=8123, help="of Home Assistant (8123; 0 is any)")
    add("--panel-port", type=int, default=8124, help="of the emulator's panel (8124)")
    add("--python", default=sys.executable, help="of another Home Assistant install")
    add("--integration", type=Path, default=INTEGRATION, help="another copy to run")
    return parser.parse_args()


async def _run(
    options: argparse.Namespace, config: Path, doors: list[socket.socket]
) -> None:
    async with AsyncExitStack() as stack:
        print("Starting the emulator and Home Assistant", flush=True)
        boards = ("--example", "--control-port", "0") if options.empty else (RIG,)
        rig = await stack.enter_async_context(emulator(*boards))
        playground = Playground(stack, config, options.python)
        api = await playground.start(options.integration.resolve())
        if options.empty:
            page, spare = "config/integrations", "smartden"
        else:
            page, spare = PATH, "spare"
            print("Adding the boards", flush=True)
            entries = await set_up_house(api, rig)
            await add_dashboard(api, entries)
            if options.check:
                await check_boards(api, rig, entries)
                await check_playground(playground, rig, entries)
                return
        for door, port in zip(doors, (api.port, rig.port), strict=True):
            await stack.enter_async_context(forward(door, port))
        front, panel = (f"http://{HOST}:{door.getsockname()[1]}" for door in doors)
        form = rig.form(spare)[1]
        print(
            f"\nHome Assistant  {front}/{page}"
            f"\nLogin           {USERNAME} / {PASSWORD}"
            f"\nEmulator panel  {panel}"
            f"\nA board to add  {rig.boards[spare]['model']},"
            f" host {form['host']}, port {form['port']}"
            "\n\nCtrl-C ends the demo, and discards your changes.",
            flush=True,
        )
        while await playground.follow_restart():
            print("Home Assistant has restarted.", flush=True)
        print("Home Assistant was stopped.")


async def _until_signal(options: argparse.Namespace, doors: list[socket.socket]) -> int:
    task = asyncio.current_task()
    assert task is not None
    for number in (signal.SIGHUP, signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, task.cancel)
    with (
        suppress(asyncio.CancelledError),
        tempfile.TemporaryDirectory(prefix="ethernet-io-demo-") as config,
    ):
        await _run(options, Path(config), doors)
        if options.check:
            check_log(Path(config))
            print("The demo works.")
        return 0
    return 1 if options.check else 0


def main() -> int:
    """Run the demo, and return the exit status."""
    options = _arguments()
    try:
        ports = () if options.check else (options.port, options.panel_port)
        doors = [listen(port) for port in ports]
        isolate()
        return asyncio.run(_until_signal(options, doors))
    except LabError as err:
        print(f"error: {err}", file=sys.stderr)
        return 1


if __name__ == "__main__":
    sys.exit(main())
