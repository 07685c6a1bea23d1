"""What `scripts/demo --check` tries on the boards, verified against the emulator."""

from collections.abc import Mapping
from pathlib import Path
import re
from typing import Any

from .. import DOMAIN, LabError
from ..api import Api
from ..emulator import Rig
from ..processes import until

# Channels that neither change by themselves nor belong to a subentry.
RELAYS = {"smartden": 1, "daenetip3": 0, "ipether232": 0}
INPUTS = {"smartden": 4, "daenetip3": 4, "ipether232": 4}
ED549_INPUT = 7
HEATER = 8
SPRINKLER = 4

_RECORD = re.compile(r"^(?=\d{4}-\d\d-\d\d )", re.MULTILINE)
_SERIOUS = re.compile(r"\S+ \S+ (WARNING|ERROR|CRITICAL) ")
# Home Assistant logs this for every custom integration.
_UNTESTED = "which has not been tested by Home Assistant"


async def check_boards(api: Api, rig: Rig, entries: Mapping[str, str]) -> None:
    """Switch a relay and move an input on each board, then try the subentries."""
    entities = {board: await api.entities(entry) for board, entry in entries.items()}
    for board, number in RELAYS.items():
        for on, action in ((True, "switch.turn_on"), (False, "switch.turn_off")):
            await api.act(action, entities[board][f"relay_{number}"])
            if await rig.is_on(board, number) != on:
                raise LabError(f"{board}: relay {number} did not follow {action}")
        print(f"ok: {board} switches relay {number}")
    for board, number in INPUTS.items():
        for on, state in ((True, "on"), (False, "off")):
            await rig.post(board, f"inputs/{number}", value=on)
            await api.until_state(entities[board][f"input_{number}"], state)
        print(f"ok: {board} shows input {number}")
    for volts in (2.5, -7.25):
        await rig.post("ed549", f"analog/{ED549_INPUT}", value=volts)
        await api.until_state(entities["ed549"][f"analog_{ED549_INPUT}"], str(volts))
    print(f"ok: ed549 shows analog input {ED549_INPUT}")
    await _check_thermostat(api, rig, entities["smartden"])
    await _check_house(api, rig)


async def _check_house(api: Api, rig: Rig) -> None:
    async def attribute(entity_id: str, name: str) -> Any:
        state = await api.request("GET", f"states/{entity_id}")
        return state["attributes"].get(name)

    levels = {None}

    async def has_dimmed() -> bool:
        levels.add(await attribute("light.hall_light", "brightness"))
        return len(levels) > 3

    await until("the wall button dims the light", has_dimmed)
    print("ok: the wall button dims the light")

    await until("the sprinkler runs", lambda: rig.is_on("smartden", SPRINKLER))
    await api.act("ethernet_io.run_valve", "valve.lawn_sprinkler", duration=0.5)
    await api.until_state("valve.lawn_sprinkler", "closed")
    print("ok: the sprinkler runs for a time")

    async def has_tilted() -> bool:
        tilt = await attribute("cover.kitchen_blind", "current_tilt_position")
        return tilt is not None and tilt < 75

    await api.act(
        "cover.set_cover_tilt_position", "cover.kitchen_blind", tilt_position=50
    )
    await api.until_state("cover.kitchen_blind", "open")
    await until("the blind tilts", has_tilted)
    print("ok: the blind tilts")


async def _check_thermostat(api: Api, rig: Rig, entities: Mapping[str, str]) -> None:
    for degrees, on in ((35, True), (5, False), (35, True)):
        await api.act("number.set_value", entities["var_f_1"], value=degrees)

        async def follows(on: bool = on) -> bool:
            return await rig.is_on("smartden", HEATER) == on

        await until(f"the thermostat follows a set-point of {degrees}", follows)
    print("ok: the DAEL thermostat follows its set-point")
    try:
        await api.act("switch.turn_off", entities[f"relay_{HEATER}"])
    except LabError as err:
        if "locked" not in str(err):
            raise
        print(f"ok: its relay refuses to be switched ({err})")
    else:
        raise LabError("switching the program's locked relay gave no error")


def check_log(config: Path) -> None:
    """Raise if the integration caused a warning, a deprecation or a blocking call."""
    # A restart renames the log.
    logs = [*config.glob("home-assistant.log.1"), config / "home-assistant.log"]
    ours = [
        record
        for log in logs
        for record in _RECORD.split(log.read_text(encoding="utf-8", errors="replace"))
        if _SERIOUS.match(record) and DOMAIN in record and _UNTESTED not in record
    ]
    if ours:
        raise LabError(f"Home Assistant's log holds this:\n{''.join(ours)}")
    print("ok: the log holds no warning from the integration")
