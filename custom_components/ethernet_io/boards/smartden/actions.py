"""The IP-PLC's own action."""

from homeassistant.core import HomeAssistant, ServiceCall, callback
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.service import verify_domain_control
import probatio

from ...const import DOMAIN
from ...errors import invalid
from ...localize import action_name
from ...targets import DEVICE_FIELD, board_of
from .coordinator import SmartDENCoordinator
from .program import VARIABLE_KEYS

# `var_f_1`, as the entities have it, is as good as `VAR_F1`.
_NAMES = {name.replace("_", ""): name for name in VARIABLE_KEYS}


@callback
def async_setup_actions(hass: HomeAssistant) -> None:
    """Register the action."""
    hass.services.async_register(
        DOMAIN,
        "set_variables",
        _set_variables,
        probatio.Schema(
            {
                **DEVICE_FIELD,
                probatio.Required("variables"): probatio.All(
                    {cv.string: probatio.Coerce(float)}, probatio.Length(min=1)
                ),
                probatio.Optional("start", default=False): cv.boolean,
            }
        ),
    )


@verify_domain_control(DOMAIN)
async def _set_variables(call: ServiceCall) -> None:
    values = {}
    for typed, value in call.data["variables"].items():
        if (name := _NAMES.get(typed.strip().upper().replace("_", ""))) is None:
            raise invalid("no_such_variable", name=typed)
        values[name] = value
    board = board_of(call, SmartDENCoordinator)
    if not board.model.has_program:
        raise invalid("wrong_kind_of_board", board=board.name, action=action_name(call))
    await board.async_set_variables(values, call.data["start"])
