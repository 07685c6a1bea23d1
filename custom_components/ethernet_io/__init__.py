"""Ethernet I/O: relays, inputs and analog channels of four boards."""

from homeassistant.const import CONF_TYPE, Platform
from homeassistant.core import HomeAssistant
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.typing import ConfigType

from .board_type import EntryStore
from .boards import BOARD_OF, FORMS
from .const import DOMAIN
from .coordinator import BoardConfigEntry
from .coordinator.memory import memory_store
from .coordinator.timed_runs import run_store
from .services import async_setup_services
from .things.kinds import claims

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
    # First, so that a change during the set-up is not lost.
    entry.async_on_unload(entry.add_update_listener(_async_reload))
    form = FORMS[entry.data[CONF_TYPE]]
    defaults = {name: field.default for name, field in form.options.items()}
    # Set early, so that diagnostics also tell of a board that never answered.
    entry.runtime_data = board = form.create(hass, entry, defaults | entry.options)
    await board.async_config_entry_first_refresh()
    # All ahead of the entities, which may start a timed run as they are added.
    board.claims.update(claims(entry))
    await board.memory.async_load()
    await board.timed_runs.async_load()

    await hass.config_entries.async_forward_entry_setups(entry, PLATFORMS)
    await board.async_start()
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
    own = BOARD_OF[entry.data[CONF_TYPE]].stores
    stores: list[EntryStore] = [run_store, memory_store, *own]
    for store in stores:
        await store(hass, entry.entry_id).async_remove()
