"""Doing in a test what a user does in Home Assistant."""

import asyncio
from contextlib import contextmanager
import logging

from homeassistant.config_entries import SOURCE_USER, ConfigEntryState
from homeassistant.core import callback
from homeassistant.data_entry_flow import FlowResultType
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import device_registry as dr, entity_registry as er
from homeassistant.helpers.event import async_track_state_change_event
from homeassistant.setup import async_setup_component
import pytest

from custom_components.ethernet_io.const import DOMAIN
from ethernet_io_emulator import SmartDEN

HOST = "127.0.0.1"

# By form, which of an emulated board's ports each field takes.
_PORTS = {
    "smartden": {"port": "http"},
    "daenetip3_tcp": {"port": "tcp"},
    "daenetip3_http": {"port": "http"},
    "daenetip3_telnet": {"port": "telnet"},
    "ed549": {"port": "tcp", "web_port": "http"},
    "ipether232": {"port": "control"},
}


def place(step, board):
    """Return the fields of a form that tell where an emulated board listens."""
    if step not in _PORTS:
        return {"device": board.device}
    ports = {field: board.ports[name] for field, name in _PORTS[step].items()}
    return {"host": HOST} | ports


async def until(condition, timeout=20):
    """Wait for something to become true, and return it."""
    async with asyncio.timeout(timeout):
        while not (result := condition()):  # noqa: ASYNC110
            await asyncio.sleep(0.005)
    return result


async def open_form(hass, step):
    """Click through the menus to a board's form."""
    flow = hass.config_entries.flow
    result = await flow.async_init(DOMAIN, context={"source": SOURCE_USER})
    for choice in dict.fromkeys((step.partition("_")[0], step)):
        result = await flow.async_configure(result["flow_id"], {"next_step_id": choice})
    return result


async def submit(hass, step, **fields):
    """Fill in a board's form, and return the flow's answer."""
    form = await open_form(hass, step)
    result = await hass.config_entries.flow.async_configure(form["flow_id"], fields)
    await hass.async_block_till_done()
    return result


async def add_board(hass, step, options=None, **fields):
    """Add a board through the config flow, on loopback unless it has a `device`."""
    if "device" not in fields:
        fields.setdefault("host", HOST)
    result = await submit(hass, step, **fields)
    assert result["type"] is FlowResultType.CREATE_ENTRY, result
    entry = result["result"]
    assert entry.state is ConfigEntryState.LOADED, entry.reason
    if options:
        await set_options(hass, entry, **options)
    return entry


async def set_options(hass, entry, **options):
    """Change options through their flow, and wait for the reload."""
    flow = hass.config_entries.options
    form = await flow.async_init(entry.entry_id)
    result = await flow.async_configure(form["flow_id"], options)
    assert result["type"] is FlowResultType.CREATE_ENTRY, result
    await hass.async_block_till_done()


async def reconfigure(hass, entry, **fields):
    """Submit a board's Reconfigure form, and return the flow's answer."""
    flow = hass.config_entries.flow
    context = {"source": "reconfigure", "entry_id": entry.entry_id}
    form = await flow.async_init(DOMAIN, context=context)
    result = await flow.async_configure(form["flow_id"], fields)
    await hass.async_block_till_done()
    return result


def board_id(entry):
    """Return what the unique ids of a board's entities begin with."""
    return entry.data.get("mac") or entry.entry_id


def entity_id(hass, entry, key):
    """Return the id of the entity with this key."""
    entities = er.async_entries_for_config_entry(er.async_get(hass), entry.entry_id)
    unique_id = f"{board_id(entry)}_{key}"
    (found,) = (item.entity_id for item in entities if item.unique_id == unique_id)
    return found


def device_id(hass, entry):
    """Return the id of the board's device."""
    return dr.async_get_device_id_by_identifier(
        hass, (DOMAIN, board_id(entry)), config_entry_id=entry.entry_id
    )


def state(hass, entry, key):
    """Return the state, as text, of the entity with this key."""
    return hass.states.get(entity_id(hass, entry, key)).state


async def until_state(hass, entry, key, wanted):
    """Wait for an entity to reach a state."""
    try:
        await until(lambda: state(hass, entry, key) == wanted)
    except TimeoutError:
        assert state(hass, entry, key) == wanted, key


def record(hass, entry, *keys, view=lambda key, new: new.state):
    """Return a list that gets a view of each new state of some entities."""
    names = {entity_id(hass, entry, key): key for key in keys}
    seen = []

    @callback
    def note(event):
        if (new := event.data["new_state"]) is not None:
            seen.append(view(names[new.entity_id], new))

    async_track_state_change_event(hass, names, note)
    return seen


def reauths(hass):
    """Return the flows that ask for a password."""
    return hass.config_entries.flow.async_progress_by_handler(
        DOMAIN, match_context={"source": "reauth"}
    )


async def act(hass, entry, key, action, **data):
    """Call an entity's action: `turn_on`, or with a domain, `ethernet_io.pulse`."""
    target = entity_id(hass, entry, key)
    domain, _, name = action.rpartition(".")
    await hass.services.async_call(
        domain or target.partition(".")[0],
        name,
        {"entity_id": target, **data},
        blocking=True,
    )


async def act_on_board(hass, entry, action, *, response=False, **data):
    """Call one of the integration's actions on a board's device."""
    return await hass.services.async_call(
        DOMAIN,
        action,
        {"device_id": device_id(hass, entry), **data},
        blocking=True,
        return_response=response,
    )


async def refresh(entry):
    """Read a board now, with `homeassistant.update_entity` on a sensor or a relay."""
    hass = entry.runtime_data.hass
    await async_setup_component(hass, "homeassistant", {})
    entities = er.async_entries_for_config_entry(er.async_get(hass), entry.entry_id)
    usable = (
        x for x in entities if x.domain in ("sensor", "switch") and not x.disabled
    )
    target = min(usable, key=lambda x: x.domain)
    await hass.services.async_call(
        "homeassistant", "update_entity", {"entity_id": target.entity_id}, True
    )


async def enable(hass, entry, *keys):
    """Enable entities that are disabled by default, and reload."""
    for key in keys:
        er.async_get(hass).async_update_entity(
            entity_id(hass, entry, key), disabled_by=None
        )
    await hass.config_entries.async_reload(entry.entry_id)
    await hass.async_block_till_done()


def overview(hass, entry):
    """Return every entity of an entry in one line each, for a snapshot."""
    lines = {}
    for item in er.async_entries_for_config_entry(er.async_get(hass), entry.entry_id):
        now = hass.states.get(item.entity_id)
        facts = (
            item.domain,
            item.original_name,
            item.original_device_class,
            (item.capabilities or {}).get("state_class"),
            item.entity_category,
            now.state if now else "disabled",
            item.unit_of_measurement,
        )
        key = item.unique_id.removeprefix(f"{board_id(entry)}_")
        lines[key] = " | ".join(str(fact) for fact in facts if fact is not None)
    return lines


async def add_smartden(emulator, hass, options=None, **settings):
    """Start a smartDEN and add it. Unless options say so, only `refresh` polls it."""
    board = await emulator.start(SmartDEN(**settings))
    entry = await add_board(
        hass,
        "smartden",
        {"scan_interval": 3600} | (options or {}),
        port=board.ports["http"],
        password=board.password,
    )
    return board, entry


def quiet_recorder(caplog):
    """Keep the recorder's SQL out of the captured log."""
    for logger in ("sqlalchemy.engine", "homeassistant.components.recorder"):
        caplog.set_level(logging.WARNING, logger)


def requests(board, containing=b""):
    """Return the requests that an emulated board has carried out."""
    return [item.request for item in board.commands if containing in item.request]


def moves(board):
    """Return how an emulated board's outputs have moved, as (number, value)."""
    return [(change.output, change.value) for change in board.history]


@contextmanager
def raises(key):
    """Expect the error with this translation key."""
    with pytest.raises(HomeAssistantError) as caught:
        yield caught
    assert caught.value.translation_key == key, caught.value
