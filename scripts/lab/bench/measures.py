"""The list of measures."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass

from homeassistant.core import HomeAssistant

from . import (
    cpu,
    idle,
    latency,
    load,
    memory,
    meter,
    poll,
    recovery,
    scale,
    scene,
    states,
)

type Part = Callable[[HomeAssistant, float], Awaitable[None]]


@dataclass(frozen=True)
class Measure:
    """Something that `scripts/bench` can measure."""

    summary: str
    parts: tuple[Part, ...]
    """They run at the same time, each in a Home Assistant of its own."""
    needs_quiet: bool = True
    """Other load would change the figures, so two commits run one after the other."""


MEASURES = {
    "latency": Measure("from a command or an input to the state", (latency.measure,)),
    "scene": Measure("all 16 outputs of a DAEnetIP3 in one scene", (scene.measure,)),
    "recovery": Measure(
        "from a slow DAEnetIP3's first answer to its states",
        (recovery.measure,),
        needs_quiet=False,
    ),
    "idle": Measure(
        "exchanges a second of an idle DAEnetIP3", (idle.measure,), needs_quiet=False
    ),
    "meter": Measure(
        "store writes a minute of a running meter", (meter.measure,), needs_quiet=False
    ),
    "states": Measure(
        "states a second of a running meter", (states.measure,), needs_quiet=False
    ),
    "poll": Measure("CPU of a smartDEN poll over a bare GET", (poll.measure,)),
    "cpu": Measure("CPU of a smartDEN poll over a `rest` set-up", (cpu.measure,)),
    "load": Measure("CPU of 100 boards", (load.measure,)),
    "scale": Measure("10 and 100 boards, and 10 silent ones", (scale.measure,)),
    "memory": Measure(
        "growth in 30 minutes, with 100 boards and with none",
        (memory.with_boards, memory.without_boards, memory.traced),
    ),
}
