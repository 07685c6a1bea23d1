"""Keeping entities with a wide reach away from voice assistants."""

from collections.abc import Iterator
from contextlib import contextmanager

from homeassistant.components.homeassistant.exposed_entities import (
    KNOWN_ASSISTANTS,
    async_expose_entity,
)
from homeassistant.config_entries import ConfigEntry
from homeassistant.const import EntityCategory
from homeassistant.core import HomeAssistant
from homeassistant.helpers import entity_registry as er


@contextmanager
def async_unexpose_new_settings(
    hass: HomeAssistant, entry: ConfigEntry
) -> Iterator[None]:
    """Unexpose the entities that become settings while platforms are set up.

    Assistants leave such entities alone by default, but they store that default when
    they first see an entity. The user can expose it again.
    """
    registry = er.async_get(hass)
    ordinary = {
        entity.id
        for entity in er.async_entries_for_config_entry(registry, entry.entry_id)
        if entity.entity_category is None
    }
    yield
    for entity in er.async_entries_for_config_entry(registry, entry.entry_id):
        if entity.id in ordinary and entity.entity_category is EntityCategory.CONFIG:
            for assistant in KNOWN_ASSISTANTS:
                options = entity.options.get(assistant)
                if options and options.get("should_expose"):
                    async_expose_entity(hass, assistant, entity.entity_id, False)
