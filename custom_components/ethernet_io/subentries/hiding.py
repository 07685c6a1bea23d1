"""Hiding an output's own entity while a subentry owns it."""

from homeassistant.const import EntityCategory
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import entity_registry as er

from ..const import DOMAIN
from ..coordinator import BoardConfigEntry

# In an entity's registry options. It was hidden once; the rest is up to the user.
_OWNED = {"owned": True}
_BY_US = er.RegistryEntryHider.INTEGRATION


@callback
def async_hide_owned_outputs(hass: HomeAssistant, entry: BoardConfigEntry) -> None:
    """Hide the outputs that have got an owner, and show those that have lost it."""
    board, registry = entry.runtime_data, er.async_get(hass)
    owned = {f"{board.board_id}_{key}" for key in board.claims}
    for entity in er.async_entries_for_config_entry(registry, entry.entry_id):
        is_owned = entity.unique_id in owned
        hidden_by = entity.hidden_by
        if is_owned != (DOMAIN in entity.options):
            registry.async_update_entity_options(
                entity.entity_id, DOMAIN, _OWNED if is_owned else None
            )
            if hidden_by in (None, _BY_US):
                hidden_by = _BY_US if is_owned else None
                registry.async_update_entity(entity.entity_id, hidden_by=hidden_by)
        if is_owned and hidden_by is not None:
            # The device page lists hidden entities too, so it must not be a control
            # there. Each set-up restores the entity's own category.
            registry.async_update_entity(
                entity.entity_id, entity_category=EntityCategory.DIAGNOSTIC
            )
