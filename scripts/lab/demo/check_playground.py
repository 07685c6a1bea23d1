"""What `scripts/demo --check` tries of the things that a visitor does."""

from collections.abc import Mapping
from contextlib import suppress

from aiohttp import WSMessageTypeError

from .. import DOMAIN, ROOT, LabError
from ..api import Api
from ..emulator import Rig
from ..processes import until
from .dashboard import PATH
from .playground import Playground

LAMP = 1
# By editor, the action that runs what it has saved.
RUN = {
    "automation": "automation.trigger",
    "script": "script.turn_on",
    "scene": "scene.turn_on",
}


async def check_playground(
    playground: Playground, rig: Rig, entries: Mapping[str, str]
) -> None:
    """Use the tiles and the editors, restart, and use what was saved again."""
    api = playground.api
    lamp = (await api.entities(entries["smartden"]))[f"relay_{LAMP}"]
    await _check_tiles(api)
    await _check_blueprints(api)
    await _save_in_editors(api, lamp)
    await _check_saved(api, rig, lamp)
    with suppress(WSMessageTypeError):  # The connection may end before the reply.
        await api.ask("call_service", domain="homeassistant", service="restart")
    if not await playground.follow_restart():
        raise LabError("Home Assistant did not ask to be restarted")
    print("ok: Home Assistant restarts")
    await _check_saved(playground.api, rig, lamp)


async def _check_tiles(api: Api) -> None:
    (view,) = (await api.ask("lovelace/config", url_path=PATH))["views"]
    switches = [
        card["entity"]
        for section in view["sections"]
        for card in section["cards"]
        if card.get("entity", "").startswith("switch.")
    ]
    for switch in switches:
        for action in ("switch.turn_on", "switch.turn_off"):
            await api.act(action, switch)
    print(f"ok: the dashboard's {len(switches)} switches work")


async def _check_blueprints(api: Api) -> None:
    listed = await api.ask("blueprint/list", domain="automation")
    for file in (ROOT / "blueprints/automation" / DOMAIN).iterdir():
        if "metadata" not in listed.get(f"{DOMAIN}/{file.name}", {}):
            raise LabError(f"the blueprint {file.name} is not installed")
    print("ok: the blueprints are installed")


async def _save_in_editors(api: Api, lamp: str) -> None:
    turn_on = [{"action": "switch.turn_on", "target": {"entity_id": lamp}}]
    saved = {
        "automation": {"alias": "Lamp on", "triggers": [], "actions": turn_on},
        "script": {"alias": "Lamp on", "sequence": turn_on},
        "scene": {"name": "Lamp on", "entities": {lamp: "on"}},
    }
    for editor, config in saved.items():
        await api.request("POST", f"config/{editor}/config/lamp_on", config)
        await api.until_state(f"{editor}.lamp_on")


async def _check_saved(api: Api, rig: Rig, lamp: str) -> None:
    await api.until_state(lamp)
    for editor, action in RUN.items():
        await api.act("switch.turn_off", lamp)
        await api.act(action, f"{editor}.lamp_on")
        await until(
            f"the {editor} lights the lamp", lambda: rig.is_on("smartden", LAMP)
        )
        print(f"ok: a saved {editor} lights the lamp")
