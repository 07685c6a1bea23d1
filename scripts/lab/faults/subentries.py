"""Add a unit's blind, door, valve and meter through their subentry flows."""

from typing import Any

from homeassistant.config_entries import SOURCE_USER, ConfigEntry
from homeassistant.core import HomeAssistant

from .. import LabError
from .rigs import Unit

BLIND_TRAVEL = 1
BLIND_FULL_RUN = 1.1
DOOR_PRESS = 0.2
DOOR_TRAVEL = 1
VALVE_RUN = 0.6


async def add_subentries(hass: HomeAssistant, entry: ConfigEntry, unit: Unit) -> None:
    """Add a unit's subentries, titled `blind`, `door`, `valve` and `meter`."""

    async def add(subentry_type: str, kind: str | None, **fields: Any) -> None:
        await hass.async_block_till_done()
        flow = hass.config_entries.subentries
        result = await flow.async_init(
            (entry.entry_id, subentry_type), context={"source": SOURCE_USER}
        )
        for answer in ({"next_step_id": kind}, fields) if kind else (fields,):
            result = await flow.async_configure(result["flow_id"], answer)
        if result["type"] != "create_entry":
            raise LabError(f"cannot add a {fields['name']}: {result}")

    if unit.blind:
        await add(
            "cover",
            "blind",
            name="blind",
            open_relay=f"relay_{unit.blind[0]}",
            close_relay=f"relay_{unit.blind[1]}",
            open_time=BLIND_TRAVEL,
            close_time=BLIND_TRAVEL,
            reverse_pause=0.1,
        )
    if unit.door:
        await add(
            "cover",
            "garage_door",
            name="door",
            relay=f"relay_{unit.door.relay}",
            closed_input=f"input_{unit.door.closed_input}",
            open_input=f"input_{unit.door.open_input}",
            pulse_time=DOOR_PRESS,
            travel_time=DOOR_TRAVEL,
        )
    if unit.valve is not None:
        relay = f"relay_{unit.valve}"
        await add("valve", None, name="valve", relay=relay, max_run_time=VALVE_RUN)
    if unit.counter:
        counter = f"counter_{unit.counter.number}"
        await add(
            "meter", "water", name="meter", counter=counter, factor=1, update_interval=0
        )
    await hass.async_block_till_done()
