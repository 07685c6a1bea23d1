"""The ipEther232.IO's own action."""

from collections.abc import Callable
import re

from homeassistant.core import (
    HomeAssistant,
    ServiceCall,
    ServiceResponse,
    SupportsResponse,
    callback,
)
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.service import verify_domain_control
import probatio

from ...const import DOMAIN
from ...errors import invalid
from ...targets import DEVICE_FIELD, board_of
from .coordinator import IpEther232Coordinator
from .rs232 import readable

MAX_DATA = 65536

_LINE_ENDINGS = {"cr": b"\r", "lf": b"\n", "crlf": b"\r\n"}
# Not `cv.string`: YAML reads an unquoted 010 as a number, whose digits are others.
_TEXT = probatio.All(str, probatio.Length(min=1))


@callback
def async_setup_actions(hass: HomeAssistant) -> None:
    """Register the action."""
    hass.services.async_register(
        DOMAIN,
        "send_rs232",
        _send,
        probatio.Schema(
            {
                **DEVICE_FIELD,
                probatio.Optional("text"): cv.string,
                probatio.Optional("hex"): _TEXT,
                probatio.Optional("line_ending"): probatio.In(_LINE_ENDINGS),
                probatio.Optional("terminator"): _TEXT,
                probatio.Optional("timeout", default=5): probatio.All(
                    probatio.Coerce(float), probatio.Range(min=0.1, max=300)
                ),
            }
        ),
        supports_response=SupportsResponse.OPTIONAL,
    )


def _from_hex(text: str) -> bytes:
    digits = re.sub(r"\b0[xX]|[:,]", " ", text)
    try:
        if data := bytes.fromhex(digits):
            return data
    except ValueError:
        pass
    raise invalid("not_hex", text=text)


@verify_domain_control(DOMAIN)
async def _send(call: ServiceCall) -> ServiceResponse:
    fields = call.data
    if ("text" in fields) == ("hex" in fields):
        raise invalid("text_or_hex")
    encode: Callable[[str], bytes] = _from_hex if "hex" in fields else str.encode
    data = encode(fields.get("hex") or fields["text"])
    data += _LINE_ENDINGS.get(fields.get("line_ending", ""), b"")
    if len(data) > MAX_DATA:
        raise invalid("too_much_data", size=len(data), limit=MAX_DATA)
    terminator = None
    if (typed := fields.get("terminator")) is not None:
        terminator = _LINE_ENDINGS.get(typed) or encode(typed)
    elif call.return_response:
        raise invalid("no_terminator")

    board = board_of(call, IpEther232Coordinator)
    board.rs232.check_free()
    async with board.session():
        answer = await board.rs232.async_send(data, terminator, fields["timeout"])
    return {**readable(answer)} if call.return_response and answer is not None else None
