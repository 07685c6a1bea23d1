"""What users and Home Assistant do to an entry while it starts, runs and stops."""

import asyncio

from homeassistant.const import EVENT_HOMEASSISTANT_STOP
from homeassistant.core import callback
from homeassistant.helpers import entity_registry as er
from homeassistant.setup import async_setup_component

from .common import act, add_smartden, entity_id, moves, state
from .subentries.common import Rig


async def test_an_automation_can_switch_at_shutdown(emulator, hass):
    board, entry = await add_smartden(emulator, hass)
    await act(hass, entry, "relay_1", "turn_on")
    pump = {"entity_id": entity_id(hass, entry, "relay_1")}
    automation = {
        "triggers": {"trigger": "homeassistant", "event": "shutdown"},
        "actions": {"action": "switch.turn_off", "target": pump},
    }
    assert await async_setup_component(hass, "automation", {"automation": automation})
    await hass.async_block_till_done()
    await hass.async_stop()
    assert moves(board) == [(1, True), (1, False)]


async def test_a_run_ends_before_other_integrations_stop(emulator, hass):
    seen = []
    hass.bus.async_listen(
        EVENT_HOMEASSISTANT_STOP, callback(lambda _: seen.extend(rig.moves))
    )
    rig = await Rig.start(hass, emulator, "daenetip3_tcp", {}, {})
    await rig.act("relay_1", "ethernet_io.pulse", duration=600)
    await hass.async_stop()
    assert seen == [(1, True), (1, False)]


async def test_a_change_during_set_up_is_applied(emulator, hass):
    _, entry = await add_smartden(emulator, hass)
    await hass.config_entries.async_unload(entry.entry_id)
    setup = hass.async_create_task(hass.config_entries.async_setup(entry.entry_id))
    while not hasattr(entry, "runtime_data"):  # noqa: ASYNC110
        await asyncio.sleep(0)
    options = entry.options | {"inverted_inputs": ["2"]}
    hass.config_entries.async_update_entry(entry, options=options)
    await setup
    await hass.async_block_till_done()
    assert state(hass, entry, "input_2") == "on"


async def test_new_entities_stay_disabled_if_the_user_wants_that(emulator, hass):
    _, entry = await add_smartden(emulator, hass)
    registry = er.async_get(hass)
    relay = entity_id(hass, entry, "relay_1")
    registry.async_update_entity(
        relay, disabled_by=er.RegistryEntryDisabler.INTEGRATION
    )
    hass.config_entries.async_update_entry(entry, pref_disable_new_entities=True)
    await hass.async_block_till_done()
    assert registry.async_get(relay).disabled
