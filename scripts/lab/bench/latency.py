"""How long a command or an input takes to show, in round trips of the wire.

A round trip is the median time of a simple request on a bare socket, in the same run.
RC4 and the boards' input filters are off. A sample runs from the action's call, or from
the emulator's change of the input, until the state changes. Samples are taken at random
moments of the poll's cycle. An idle line means poll intervals of an hour.

The time beyond the poll interval is negative if no sample took a whole interval.

The ED-549's signal makes a clear move. Noise would take longer to show, and so would a
reading that a changed setting could explain, because both wait for a check.
"""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import nullcontext
from functools import partial
import socket
from statistics import median, quantiles
import time

from homeassistant.core import HomeAssistant

from .. import HOST
from .baseline import add_baseline
from .bench import Bench, Board, bench, chance, rig_entry
from .figures import Section

RIG = (
    rig_entry("smartden", "smartden"),
    # A real board serves about two; the baseline's scene needs eight and a poll.
    rig_entry("smartden", "baseline", connections=16),
    rig_entry("daenetip3", "daenetip3_tcp", rc4=False),
    rig_entry("daenetip3", "daenetip3_http", faults={"latency": 0.1}),
    rig_entry("ed549", "ed549"),
    rig_entry("ipether232", "ipether232"),
    rig_entry("ipether232", "push", faults={}, transmit_rate=0),
)
_PAGE = b"GET /current_state.json?pw=admin HTTP/1.1\r\n\r\n"
# By board: its port, a request to time a bare round trip with, and its poll interval.
WIRES = {
    "smartden": ("http", _PAGE, 1),
    "baseline": ("http", _PAGE, 1),
    "daenetip3_tcp": ("tcp", b"00ASG=?;", 0.25),
    "daenetip3_http": ("http", b"GET /command.html?P=admin&ASG=?& HTTP/1.1\r\n\r\n", 1),
    "ed549": ("tcp", b"#01\r", 1),
    "ipether232": ("control", b"Open", 0),
}


def _round_trip(port: int, name: str, request: bytes) -> float:
    """Time a request on a plain socket. HTTP includes its connection, as it must."""
    kind = socket.SOCK_DGRAM if name == "control" else socket.SOCK_STREAM
    times = []
    for _ in range(3 if name == "control" else 15):
        with socket.socket(type=kind) as wire:
            began = time.monotonic()
            wire.connect((HOST, port))
            if name != "http":
                time.sleep(0.01)
                began = time.monotonic()
            wire.send(request)
            while wire.recv(4096) and name == "http":
                pass
            times.append(time.monotonic() - began)
            if name == "control":
                wire.send(b"Close")
    return median(times)


async def bare_round_trip(on: Bench, name: str) -> float:
    """Return the seconds of a request to one of `WIRES`, without Home Assistant."""
    port, request, _ = WIRES[name]
    number = on.rig.boards[name]["ports"][port]
    return await asyncio.to_thread(_round_trip, number, port, request)


async def _samples(
    count: float, pause: float, take: Callable[[], Awaitable[float]]
) -> list[float]:
    """Take samples at random moments of the poll's cycle."""
    samples = []
    for _ in range(max(2, round(count))):
        await asyncio.sleep(chance.uniform(0.1, 1.1) * pause)
        samples.append(await take())
    return samples


async def _writes(on: Bench, board: Board, trip: float, effort: float) -> None:
    def report(name: str, seconds: float) -> None:
        Section(board.name).number(name, seconds / trip, "round trips")

    if not (relays := board.entities_of("relay")):
        return
    interval = WIRES[board.name][2] if board.entry else 0
    async with on.idle_line(board) if interval else nullcontext():
        one = await _samples(30 * effort, 0.05, lambda: on.time_switching(relays[:1]))
        report("one relay, idle line, median", median(one))
        if len(relays) > 2:
            scene = await _samples(20 * effort, 0.05, lambda: on.time_switching(relays))
            report(f"scene of {len(relays)} relays, median", median(scene))
    if interval:
        busy = await _samples(
            40 * effort, interval, lambda: on.time_switching(relays[:1])
        )
        report("one relay while polling, longest wait", max(busy) - median(one))


async def _time_input(on: Bench, board: Board) -> float:
    value: bool | float
    if entity := board.entities.get("input_1"):
        state = on.opposite(entity)
        path, value = "inputs/1", state == "on"
    else:
        entity, path = board.entities["analog_1"], "analog/1"
        value = 2.5 if on.hass.states.is_state(entity, "1.5") else 1.5
        state = str(value)
    change = asyncio.ensure_future(on.rig.post(board.name, path, value=value))
    return await on.when({entity: state}, change) - float(change.result()["time"])


async def _pushes(on: Bench, effort: float) -> None:
    entity = (await on.add("push")).entities["input_2"]
    times, seen = [], 0
    for _ in range(max(2, round(1000 * effort))):
        toggle = on.rig.post("push", "actions/toggle", pin=2)
        shown = await on.when({entity: on.opposite(entity)}, toggle)
        log = (await on.rig.get("push", f"log?after={seen}"))["log"]
        seen = log[-1]["number"]
        sent = max(f["time"] for f in log if f["port"] == "io" and f["time"] < shown)
        times.append((shown - sent) * 1000)
        await asyncio.sleep(0.01)
    section = Section("ipether232, no latency")
    section.number("datagram to state, median", median(times), "ms")
    section.number("datagram to state, p99", quantiles(times, n=100)[98], "ms")


async def measure(hass: HomeAssistant, effort: float) -> None:
    """Measure one board after the other; the baseline last, as it cannot be removed."""
    async with bench(hass, *RIG) as on:
        await _pushes(on, effort)
        for name in sorted(WIRES, key="baseline".__eq__):
            section, trip = Section(name), await bare_round_trip(on, name)
            section.number("bare round trip", trip * 1000, "ms", digits=1, ratio=False)
            if name == "baseline":
                (board,) = await add_baseline(on, [name])
            else:
                board = await on.add(name, http=name.endswith("http"))
            await _writes(on, board, trip, effort)
            if interval := WIRES[name][2]:
                take = partial(_time_input, on, board)
                worst = max(await _samples(40 * effort, interval, take))
                section.number("input to state, longest", worst * 1000, "ms", digits=0)
                section.number(
                    f"the same, beyond the interval of {interval} s",
                    (worst - interval) / trip,
                    "round trips",
                    ratio=False,
                )
            if board.entry:
                await hass.config_entries.async_unload(board.entry.entry_id)
