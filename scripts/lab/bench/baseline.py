"""What a user would set up for a smartDEN without this integration.

One `rest` resource a board, so one request a poll for its 35 values. Each relay is a
template switch. Its `rest_command` passes the board's reply on as an event, so the
switch needs neither a second request nor the next poll to show the new state.
"""

from collections.abc import Iterable
from typing import Any

from homeassistant.setup import async_setup_component

from .. import HOST, LabError
from .bench import Bench, Board

CHANNELS = range(1, 9)
PAGE = "value_json.CurrentState"


def page_url(bench: Bench, name: str) -> str:
    """Return the address of an emulated smartDEN's state."""
    port = bench.rig.boards[name]["ports"]["http"]
    return f"http://{HOST}:{port}/current_state.json?pw=admin"


def _resource(name: str, url: str) -> dict[str, Any]:
    def rows(key: str, template: str, count: int = 8) -> list[dict[str, str]]:
        return [
            {
                "name": f"{name} {key} {n + 1}",
                "value_template": f"{{{{ {PAGE}.{template.format(n)} }}}}",
            }
            for n in range(count)
        ]

    return {
        "resource": url,
        "scan_interval": 1,
        "binary_sensor": rows("relay", "Relay[{}].Value")
        + rows("input", "DigitalInput[{}].Value"),
        "sensor": rows("counter", "DigitalInput[{}].Count")
        + rows("analog", "AnalogInput[{}].Measure.split()[0] | float(none)")
        + rows("analog output", "AnalogOutput[{}].Value | int / 102.3", 2)
        + rows("program state", "Device.ProgramState", 1),
    }


def _switch(name: str, relay: int) -> dict[str, Any]:
    sensor, event = f"binary_sensor.{name}_relay_{relay}", f"{name}_relay_{relay}"
    reported = f"(reply.content | from_json).CurrentState.Relay[{relay - 1}].Value"

    def write(value: int) -> list[dict[str, Any]]:
        return [
            {
                "action": f"rest_command.{name}",
                "data": {"relay": relay, "value": value},
                "response_variable": "reply",
            },
            {"event": event, "event_data": {"on": f"{{{{ {reported} == '1' }}}}"}},
        ]

    state = "trigger.event.data.on if 'event' in trigger else trigger.to_state.state"
    return {
        "triggers": [
            {"trigger": "event", "event_type": event},
            {"trigger": "state", "entity_id": sensor},
        ],
        "switch": {
            "name": f"{name} relay {relay}",
            "state": f"{{{{ {state} }}}}",
            "turn_on": write(1),
            "turn_off": write(0),
        },
    }


async def add_baseline(bench: Bench, names: Iterable[str]) -> list[Board]:
    """Set up these emulated smartDENs from YAML, which works once a process."""
    urls = {name: page_url(bench, name) for name in names}
    config: dict[str, Any] = {
        "rest": [_resource(name, url) for name, url in urls.items()],
        "rest_command": {
            name: {"url": url + "&Relay{{ relay }}={{ value }}"}
            for name, url in urls.items()
        },
        "template": [_switch(name, n) for name in urls for n in CHANNELS],
    }
    for domain in ("rest_command", "template", "rest"):
        if not await async_setup_component(bench.hass, domain, config):
            raise LabError(f"the baseline's {domain} did not load")
    await bench.hass.async_block_till_done()
    return [
        Board(
            name,
            {f"relay_{n}": f"switch.{name}_relay_{n}" for n in CHANNELS}
            | {"input_1": f"binary_sensor.{name}_input_1"},
        )
        for name in urls
    ]
