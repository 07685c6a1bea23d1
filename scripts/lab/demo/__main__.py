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
from ..home_assistant import PASSWORD, USERNAME, home_assistant
from ..network import forward, isolate, listen
from .check import check, check_log
from .dashboard import PATH, add_dashboard
from .house import prepare_automations, set_up_house

RIG = Path(__file__).with_name("rig.toml")
CONFIGURATION = "energy:\nhistory:\nlogbook:\n"


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/demo", description=__doc__)
    add = parser.add_argument
    add("--check", action="store_true", help="try the boards unattended, then exit")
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
        rig = await stack.enter_async_context(emulator(RIG))
        api = await stack.enter_async_context(
            home_assistant(
                config,
                CONFIGURATION + prepare_automations(config),
                integration=options.integration.resolve(),
                python=options.python,
            )
        )
        print("Adding the boards", flush=True)
        entries = await set_up_house(api, rig)
        await add_dashboard(api, entries)
        if options.check:
            await check(api, rig, entries)
            return
        for door, port in zip(doors, (api.port, rig.port), strict=True):
            await stack.enter_async_context(forward(door, port))
        front, panel = (f"http://{HOST}:{door.getsockname()[1]}" for door in doors)
        spare = rig.form("spare")[1]
        print(
            f"\nHome Assistant  {front}/{PATH}"
            f"\nLogin           {USERNAME} / {PASSWORD}"
            f"\nEmulator panel  {panel}"
            f"\nA spare smartDEN IP-16R to add: {spare['host']}:{spare['port']}"
            "\n\nCtrl-C ends everything.",
            flush=True,
        )
        raise LabError(f"Home Assistant ended with status {await api.process.wait()}")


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
        check_log(Path(config) / "home-assistant.log")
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
