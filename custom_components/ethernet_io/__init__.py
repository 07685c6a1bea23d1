"""Ethernet I/O: relays, inputs and analog channels of four boards."""

from homeassistant.const import CONF_TYPE, Platform
from homeassistant.core import HomeAssistant
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.typing import ConfigType

from .boards import FORMS
from .const import DOMAIN
from .coordinator import BoardConfigEntry
from .coordinator.timed_runs import run_store
from .services import async_setup_services
from .things import async_setup_things
from .things.memory import memory_store

CONFIG_SCHEMA = cv.config_entry_only_config_schema(DOMAIN)

PLATFORMS = [
    Platform.BINARY_SENSOR,
    Platform.BUTTON,
    Platform.CLIMATE,
    Platform.COVER,
    Platform.EVENT,
    Platform.LIGHT,
    Platform.NUMBER,
    Platform.SELECT,
    Platform.SENSOR,
    Platform.SWITCH,
    Platform.TEXT,
    Platform.VALVE,
]


async def async_setup(hass: HomeAssistant, config: ConfigType) -> bool:
    """Register the actions."""
    async_setup_services(hass)
    return True


async def async_setup_entry(hass: HomeAssistant, entry: BoardConfigEntry) -> bool:
    """Connect to a board and add its entities."""
    form = FORMS[entry.data[CONF_TYPE]]
    defaults = {name: field.default for name, field in form.options.items()}
    # Set early, so that diagnostics also tell of a board that never answered.
    entry.runtime_data = board = form.create(hass, entry, defaults | entry.options)
    await board.async_config_entry_first_refresh()
    await async_setup_things(entry)

    await hass.config_entries.async_forward_entry_setups(entry, PLATFORMS)
    await board.async_start()
    entry.async_on_unload(entry.add_update_listener(_async_reload))
    return True


async def _async_reload(hass: HomeAssistant, entry: BoardConfigEntry) -> None:
    """Apply a new address, new options or changed subentries."""
    hass.config_entries.async_schedule_reload(entry.entry_id)


async def async_unload_entry(hass: HomeAssistant, entry: BoardConfigEntry) -> bool:
    """End the board's timed runs, and remove its entities."""
    await entry.runtime_data.async_shutdown()
    return await hass.config_entries.async_unload_platforms(entry, PLATFORMS)


async def async_remove_entry(hass: HomeAssistant, entry: BoardConfigEntry) -> None:
    """Delete what was stored for a board."""
    await run_store(hass, entry.entry_id).async_remove()
    await memory_store(hass, entry.entry_id).async_remove()
