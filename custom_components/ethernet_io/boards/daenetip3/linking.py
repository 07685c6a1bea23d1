"""Box-to-box links: an input of one board drives an output of another (manual, 10)."""

from collections.abc import Mapping
from contextlib import AsyncExitStack
from typing import Any

from homeassistant.core import ServiceCall, ServiceResponse
from homeassistant.helpers import config_validation as cv
import probatio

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
    theirs = await _read(target, ["MPL", "MIP", "MWM", "WIP"])
    address = theirs["WIP" if theirs.get("MWM") == "wifi" else "MIP"]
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
    slot = ours["MPR"] - theirs["MPL"] + 1
    slot = data.get("slot", slot if 1 <= slot <= SLOTS else 1)
    return {
        "MSR": address,
        "MPR": theirs["MPL"] + slot - 1,
        remote: True,
        code_of(f"{port}P", channel): data["output"],
        code_of(f"{port}M", channel): data["trigger"],
    }


async def _read(board: DAEnetIP3Coordinator, codes: list[str]) -> dict[str, Any]:
    async with board.command():
        return await board.client.read(filter(board.client.info.has, codes), ATTEMPTS)
