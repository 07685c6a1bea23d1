"""Add a unit's subentries through their flows."""

from typing import Any

from homeassistant.config_entries import SOURCE_USER, ConfigEntry
from homeassistant.core import HomeAssistant

from .. import LabError
from .rigs import Unit

BLIND_TRAVEL = 1
BLIND_FULL_RUN = 1.1
BLIND_TILT = 0.4
DOOR_PRESS = 0.2
DOOR_TRAVEL = 1
VALVE_RUN = 0.6
LIGHT_PULSE = 0.2
LONG_PRESS = 0.3
MULTI_PRESS = 0.3


async def add_subentries(hass: HomeAssistant, entry: ConfigEntry, unit: Unit) -> None:
    """Add a unit's subentries, titled `blind`, `door`, `valve` and so on."""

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

    if blind := unit.blind:
        kind, names = "blind", ("open_relay", "close_relay")
        if blind.has_direction:
            kind, names = "blind_with_direction", ("power_relay", "direction_relay")
        await add(
            "cover",
            kind,
            name="blind",
            **{name: f"relay_{n}" for name, n in zip(names, blind.relays, strict=True)},
            **({"tilt_time": BLIND_TILT} if blind.tilts else {}),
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
    if unit.light:
        await add(
            "light",
            None,
            name="light",
            relay=f"relay_{unit.light.relay}",
            feedback_input=f"input_{unit.light.feedback_input}",
            pulse_time=LIGHT_PULSE,
        )
    if unit.button is not None:
        await add(
            "button",
            None,
            name="button",
            input=f"input_{unit.button}",
            long_press_time=LONG_PRESS,
            multi_press_time=MULTI_PRESS,
        )
    if unit.counter:
        await add(
            "meter",
            "water",
            name="meter",
            counter=f"counter_{unit.counter.number}",
            factor=1,
            update_interval=unit.counter.update_interval,
        )
    await hass.async_block_till_done()
