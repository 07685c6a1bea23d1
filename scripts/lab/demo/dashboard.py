"""The demo's dashboard."""

from collections.abc import Mapping
from typing import Any

from ..api import Api
from .house import WATERING

PATH = "ethernet-io"

type Card = dict[str, Any]

COVER_BUTTONS = {"features": [{"type": "cover-open-close"}]}
BLIND = {"features": [{"type": "cover-open-close"}, {"type": "cover-tilt-position"}]}
WATER = {
    "action": "perform-action",
    "perform_action": "ethernet_io.run_valve",
    "target": {"entity_id": "valve.lawn_sprinkler"},
    "data": WATERING,
}
SUBENTRIES: dict[str, Card] = {
    "cover.garage_door": COVER_BUTTONS,
    "climate.workshop_heating": {
        "features": [{"type": "target-temperature"}],
        "state_content": ["hvac_action", "current_temperature"],
    },
    "light.hall_light": {"features": [{"type": "light-brightness"}]},
    "sensor.tank_level": {"features": [{"type": "bar-gauge"}]},
    "cover.kitchen_blind": BLIND,
    "valve.lawn_sprinkler": {"icon_tap_action": WATER},
    "sensor.lawn_sprinkler_closes_at": {"name": "Sprinkler stops"},
    "event.hall_button": {"state_content": "event_type"},
    "sensor.water_meter": {},
    "sensor.water_meter_dial_reading": {"name": "Water dial"},
    "sensor.water_meter_flow": {"name": "Water flow"},
}
# By board, its heading and the keys of the entities shown.
CHANNELS = {
    "smartden": (
        "smartDEN IP-PLC",
        "relay_1 relay_3 input_1 analog_1 analog_8 program_state",
    ),
    "daenetip3": ("DAEnetIP3", "relay_0 relay_1 input_0 input_1 analog_0 analog_1"),
    "ed549": ("ED-549", "analog_0 analog_1 analog_2 analog_3"),
    "ipether232": ("ipEther232.IO", "relay_0 input_2 input_3 counter_3"),
}


def _section(heading: str, tiles: Mapping[str, Card]) -> Card:
    cards = [
        {"type": "tile", "entity": entity, "name": {"type": "entity"}, **more}
        for entity, more in tiles.items()
    ]
    return {"type": "grid", "cards": [{"type": "heading", "heading": heading}, *cards]}


async def add_dashboard(api: Api, entries: Mapping[str, str]) -> None:
    """Add a dashboard with the subentries, then some channels of each board."""
    for entity_id in SUBENTRIES:
        await api.until_state(entity_id)
    sections = [_section("House", SUBENTRIES) | {"column_span": 2}]
    for board, (heading, keys) in CHANNELS.items():
        entities = await api.entities(entries[board])
        sections.append(_section(heading, {entities[key]: {} for key in keys.split()}))
    title = "Ethernet I/O"
    view = {"type": "sections", "title": title, "max_columns": 2, "sections": sections}
    await api.ask(
        "lovelace/dashboards/create", url_path=PATH, title=title, icon="mdi:ethernet"
    )
    await api.ask("lovelace/config/save", url_path=PATH, config={"views": [view]})
    await api.ask("frontend/set_system_data", key="core", value={"default_panel": PATH})
