"""What the demo sets up on the boards of `rig.toml`, through the real flows."""

from typing import Any

from ..api import Api
from ..emulator import Rig

BOARDS = ("smartden", "daenetip3", "ed549", "ipether232")

# The board, the subentry's type and kind, and its form.
SUBENTRIES: tuple[tuple[str, tuple[str, ...], dict[str, Any]], ...] = (
    (
        "smartden",
        ("cover", "garage_door"),
        {
            "name": "Garage door",
            "relay": "relay_2",
            "closed_input": "input_2",
            "open_input": "input_3",
            "travel_time": 8,
        },
    ),
    (
        "smartden",
        ("thermostat",),
        {
            "name": "Workshop heating",
            "setpoint": "var_f_1",
            "probe": "analog_8",
            "relay": "relay_8",
        },
    ),
    (
        "daenetip3",
        ("cover", "blind"),
        {
            "name": "Kitchen blind",
            "open_relay": "relay_2",
            "close_relay": "relay_3",
            "open_time": 10,
            "close_time": 10,
            "tilt_time": 2,
        },
    ),
    ("smartden", ("valve",), {"name": "Lawn sprinkler", "relay": "relay_4"}),
    ("smartden", ("light",), {"name": "Hall light", "output": "analog_output_1"}),
    ("ipether232", ("button",), {"name": "Hall button", "input": "input_5"}),
    (
        "ipether232",
        ("meter", "water"),
        {
            "name": "Water meter",
            "counter": "counter_3",
            "factor": 0.5,
            "reading": 48210,
        },
    ),
    (
        "ed549",
        ("scaled_sensor",),
        {
            "name": "Tank level",
            "input": "analog_1",
            "input_low": 4,
            "input_high": 20,
            "unit": "%",
        },
    ),
)
WATERING = {"duration": {"minutes": 10}}
AUTOMATION = {
    "alias": "Hall button dims the hall light",
    "use_blueprint": {
        "path": "ethernet_io/hold_to_dim.yaml",
        "input": {"button": "event.hall_button", "light": "light.hall_light"},
    },
}


async def set_up_house(api: Api, rig: Rig) -> dict[str, str]:
    """Add the boards and their subentries; return the entries' ids by board."""
    entries = {name: await api.add_board(*rig.form(name)) for name in BOARDS}
    for board, path, fields in SUBENTRIES:
        await api.add_subentry(entries[board], *path, fields=fields)
    # A new blind learns its position from its first full run.
    await api.until_state("cover.kitchen_blind")
    await api.act("cover.open_cover", "cover.kitchen_blind")
    await api.until_state("valve.lawn_sprinkler")
    await api.act("ethernet_io.run_valve", "valve.lawn_sprinkler", **WATERING)
    await api.request("POST", "config/automation/config/hall_light", AUTOMATION)
    return entries
