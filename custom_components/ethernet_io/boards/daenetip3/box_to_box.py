"""Box-to-box links: an input of one board drives an output of another (manual, 10)."""

import asyncio
from collections.abc import Mapping
from contextlib import AsyncExitStack, suppress
from typing import Any

from homeassistant.core import HomeAssistant, ServiceCall, ServiceResponse
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import config_validation as cv
import probatio

from ...const import DOMAIN
from ...errors import invalid
from ...protocol.daenetip3.client import ATTEMPTS
from ...protocol.daenetip3.codes import BEHAVIOURS, FUNCTIONS, INPUTS, code_of, codes_of
from ...protocol.daenetip3.kinds import Choice, Whole
from ...protocol.daenetip3.settings import Settings
from ...targets import board_of
from .coordinator import DAEnetIP3Coordinator
from .fields import validator

SLOTS = 5

# A trigger is a mode of one of the two input ports, and so tells which port is meant.
_PORT_OF = {
    "rising": "B",
    "falling": "B",
    "low": "C",
    "high": "C",
    "low_high": "C",
    "acc": "C",
}

FIELDS = {
    probatio.Required("input"): validator(Whole(0, INPUTS[-1])),
    probatio.Required("trigger"): validator(Choice(_PORT_OF, _PORT_OF)),
    probatio.Required("target"): cv.string,
    probatio.Required("output"): validator(FUNCTIONS["BP"].kind),
    probatio.Optional("behaviour", default="on_off"): validator(
        Choice(BEHAVIOURS, BEHAVIOURS)
    ),
    probatio.Optional("slot"): validator(Whole(1, SLOTS)),
}


async def async_link(call: ServiceCall) -> ServiceResponse:
    """Set up both ends of a link, once the changes to both have been checked."""
    source = board_of(call, DAEnetIP3Coordinator)
    target = board_of(call, DAEnetIP3Coordinator, call.data["target"])
    if target is source:
        raise invalid("link_to_itself")
    mode = {code_of("AM", call.data["output"]): f"{call.data['behaviour']}_remote"}
    async with AsyncExitStack() as stack:
        for board in sorted((source, target), key=lambda board: board.board_id):
            await stack.enter_async_context(board.configuring)
        sending = await source.async_plan(await _sender(source, target, call.data))
        receiving = await target.async_plan(mode)
        await target.async_apply(receiving)
        await source.async_apply(sending)
    return {"written": list(sending), "written_to_target": list(receiving)}


async def _sender(
    source: DAEnetIP3Coordinator, target: DAEnetIP3Coordinator, data: Mapping[str, Any]
) -> Settings:
    """Return the settings of the board with the input."""
    theirs = await _read(target, ["MPL", "MWM"])
    code = "WIP" if theirs.get("MWM") == "wifi" else "MIP"
    address = (await _read(target, [code]))[code]
    ours = await _read(source, ["MSR", "MPR", *codes_of("BR", "CR")])
    port, channel = _PORT_OF[data["trigger"]], data["input"]

    remote = code_of(f"{port}R", channel)
    others = [code for code in codes_of("BR", "CR") if ours[code] and code != remote]
    if others and ours["MSR"] != address:
        raise invalid(
            "linked_elsewhere",
            board=source.name,
            address=ours["MSR"],
            codes=", ".join(others),
        )
    slots = range(theirs["MPL"], theirs["MPL"] + SLOTS)
    if "slot" in data:
        slot = slots[data["slot"] - 1]
    elif ours["MSR"] == address and ours["MPR"] in slots:
        slot = ours["MPR"]
    elif free := set(slots) - await _ports_in_use(source.hass, address):
        slot = min(free)
    else:
        raise invalid("no_free_slot", board=target.name)
    return {
        "MSR": address,
        "MPR": slot,
        remote: True,
        code_of(f"{port}P", channel): data["output"],
        code_of(f"{port}M", channel): data["trigger"],
    }


async def _ports_in_use(hass: HomeAssistant, address: str) -> set[int]:
    """Return the ports at an address that our boards send to, as far as they tell."""
    ports = set()

    async def ask(board: DAEnetIP3Coordinator) -> None:
        with suppress(HomeAssistantError):
            reply = await _read(board, ["MSR", "MPR"])
            if reply["MSR"] == address:
                ports.add(reply["MPR"])

    boards = (e.runtime_data for e in hass.config_entries.async_loaded_entries(DOMAIN))
    await asyncio.gather(
        *(ask(b) for b in boards if isinstance(b, DAEnetIP3Coordinator))
    )
    return ports


async def _read(board: DAEnetIP3Coordinator, codes: list[str]) -> dict[str, Any]:
    async with board.session():
        return await board.client.read(filter(board.client.info.has, codes), ATTEMPTS)
