"""How many states a running meter writes, and how soon its total is exact.

The time until the exact total depends on when the pulses stop. It is at most the
meter's update interval plus one poll.
"""

import asyncio
import time

from homeassistant.const import EVENT_STATE_CHANGED
from homeassistant.core import Event, EventStateChangedData, HomeAssistant, callback

from .. import DOMAIN
from .bench import Bench, bench, rig_entry
from .embedded import entity_ids
from .figures import Section
from .meter import add_meter

KINDS = ("smartden", "ipether232")
INPUT = 4
HERTZ = 5
SECONDS = 64


async def _measure(on: Bench, kind: str, seconds: float) -> None:
    hass, entry = on.hass, (await on.add(kind)).entry
    assert entry is not None
    total = await add_meter(hass, entry, INPUT)
    if hass.services.has_service(DOMAIN, "set_meter"):
        data = {"entity_id": total, "value": 1000}
        await hass.services.async_call(DOMAIN, "set_meter", data, blocking=True)
    entities, written = set(entity_ids(hass, entry).values()), list[str]()

    @callback
    def note(event: Event[EventStateChangedData]) -> None:
        if (entity_id := event.data["entity_id"]) in entities:
            written.append(entity_id)

    hass.bus.async_listen(EVENT_STATE_CHANGED, note)
    pulses, began = round(seconds * HERTZ), time.monotonic()
    for edge in range(2 * pulses - 1):
        await on.rig.post(kind, f"inputs/{INPUT}", value=edge % 2 == 0)
        await asyncio.sleep(began + (edge + 1) / (2 * HERTZ) - time.monotonic())
    last = time.monotonic()
    await on.rig.post(kind, f"inputs/{INPUT}", value=False)
    while float(on.state(total)) != pulses and time.monotonic() < last + 60:  # noqa: ASYNC110
        await asyncio.sleep(0.05)

    section = Section(
        f"A meter on the {kind}, {HERTZ} pulses a second for {seconds:g} s"
    )
    section.number("states", len(written) / seconds, "a second")
    presses = sum(entity_id.startswith("event.") for entity_id in written)
    section.number("presses", presses, digits=0, ratio=False)
    section.number("exact total after the last pulse", time.monotonic() - last, "s")


async def measure(hass: HomeAssistant, effort: float) -> None:
    """Count the states of all of a board's entities, at default options."""
    async with bench(hass, *(rig_entry(kind, kind) for kind in KINDS)) as on:
        for kind in KINDS:
            await _measure(on, kind, SECONDS * effort)
