"""The schemas of the set-up and options forms, and reading what was entered."""

from collections.abc import Mapping
from typing import Any

from homeassistant.const import (
    CONF_ADDRESS,
    CONF_DEVICE,
    CONF_HOST,
    CONF_PORT,
    CONF_TYPE,
)
from homeassistant.helpers.selector import (
    SelectSelector,
    SelectSelectorConfig,
    SelectSelectorMode,
    SerialPortSelector,
    TextSelector,
)
import probatio

from ..board_type import Field, SetupForm
from ..const import CONF_DEADBAND, CONF_INVERTED_INPUTS, CONF_WEB_PORT, DEFAULT_DEADBAND
from ..coordinator import BoardCoordinator
from .address import parse_bus_address, parse_host
from .fields import check_numbers, port_field, whole_field


class FieldError(Exception):
    """What was typed into a field cannot be read."""

    def __init__(self, field: str, reason: str) -> None:
        """Name the field and the translation of the cause."""
        self.errors = {field: reason}


def _optional(fields: Mapping[str, Field], stored: Mapping[str, Any]) -> dict[Any, Any]:
    """Return fields filled in with what is stored, or else with their defaults."""
    schema = {}
    for name, field in fields.items():
        value = stored.get(name, field.default)
        if field.default is None:
            # Only suggested, or the field could never be emptied again.
            marker = probatio.Optional(
                name, description=value and {"suggested_value": value}
            )
        else:
            marker = probatio.Optional(name, default=value)
        schema[marker] = field.selector
    return schema


def setup_schema(form: SetupForm, stored: Mapping[str, Any]) -> probatio.Schema:
    """Return a set-up form. `stored` holds defaults, and must hold no password."""
    if CONF_ADDRESS in stored:
        stored = {**stored, CONF_ADDRESS: f"{stored[CONF_ADDRESS]:02X}"}
    if form.port is None:
        name, selector, fields = CONF_DEVICE, SerialPortSelector(), form.fields
    else:
        name, selector = CONF_HOST, TextSelector()  # type: ignore[assignment]
        fields = {CONF_PORT: port_field(form.port), **form.fields}
    first = probatio.Required(name, default=stored.get(name, probatio.UNDEFINED))
    return probatio.Schema({first: selector} | _optional(fields, stored))


def candidates(
    form: SetupForm, entered: Mapping[str, Any], offered_port: int | None
) -> list[dict[str, Any]]:
    """Return the entry data that a filled form can mean, the likeliest first."""
    data = {**entered, CONF_TYPE: form.key}
    for name in check_numbers(entered):
        raise FieldError(name, "not_a_number")
    if CONF_ADDRESS in data:
        try:
            data[CONF_ADDRESS] = parse_bus_address(data[CONF_ADDRESS])
        except ValueError as err:
            raise FieldError(CONF_ADDRESS, "invalid_address") from err
    if form.port is None:
        return [data | {CONF_DEVICE: data[CONF_DEVICE].strip()}]
    try:
        host = parse_host(data[CONF_HOST])
    except ValueError as err:
        raise FieldError(CONF_HOST, "invalid_host") from err

    port = int(data[CONF_PORT])
    if host.port in (None, port):
        ports = [port]
    elif host.is_url and not form.is_web:
        # A URL from the browser names the web page's port, which may not be ours.
        if CONF_WEB_PORT in data:
            data[CONF_WEB_PORT] = host.port
        ports = [host.port, port] if port == offered_port else [port]
    else:
        ports = [host.port]
    return [data | {CONF_HOST: host.name, CONF_PORT: port} for port in ports]


def options_schema(
    form: SetupForm, board: BoardCoordinator | None, stored: Mapping[str, Any]
) -> probatio.Schema:
    """Return the options form. Only a board that has answered has channels to offer."""
    fields = {k: v for k, v in form.options.items() if not board or v.applies(board)}
    if board is not None and (inputs := board.values.channels("input")):
        config = SelectSelectorConfig(
            options=sorted({*map(str, inputs), *stored.get(CONF_INVERTED_INPUTS, ())}),
            multiple=True,
            mode=SelectSelectorMode.DROPDOWN,
        )
        fields[CONF_INVERTED_INPUTS] = Field(SelectSelector(config), [])
    if board is not None and board.values.channels("analog"):
        fields[CONF_DEADBAND] = whole_field(DEFAULT_DEADBAND, 0, 10000)
    return probatio.Schema(_optional(fields, stored))
