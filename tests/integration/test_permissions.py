"""Who may call the actions that are aimed at a device, and not at an entity."""

from homeassistant.auth.const import GROUP_ID_READ_ONLY, GROUP_ID_USER
from homeassistant.core import Context
from homeassistant.exceptions import Unauthorized
import pytest

from custom_components.ethernet_io.const import DOMAIN

from .common import add_smartden, device_id, moves, raises


async def call_as(hass, group, action, **data):
    # The first user is the owner, who may do anything.
    await hass.auth.async_create_user("Owner")
    user = await hass.auth.async_create_user("Guest", group_ids=[group])
    await hass.services.async_call(
        DOMAIN, action, data, blocking=True, context=Context(user_id=user.id)
    )


async def test_only_a_user_who_may_control_switches_relays(emulator, hass):
    board, entry = await add_smartden(emulator, hass)
    device = device_id(hass, entry)
    with pytest.raises(Unauthorized):
        await call_as(
            hass, GROUP_ID_READ_ONLY, "set_relays", device_id=device, turn_on=[1]
        )
    await call_as(hass, GROUP_ID_USER, "set_relays", device_id=device, turn_on=[2])
    assert moves(board) == [(2, True)]


@pytest.mark.parametrize(
    ("action", "data"),
    [("set_variables", {"variables": {"VAR_I1": 1}}), ("send_rs232", {"text": "on"})],
)
async def test_a_boards_own_actions_need_control_too(emulator, hass, action, data):
    await add_smartden(emulator, hass)
    with pytest.raises(Unauthorized):
        await call_as(hass, GROUP_ID_READ_ONLY, action, device_id="none", **data)
    with raises("service_device_not_found"):
        await call_as(hass, GROUP_ID_USER, action, device_id="none", **data)
