"""The base of all entities that show one of a board's values."""

from collections.abc import Callable
from typing import override

from homeassistant.core import callback
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.device_registry import DeviceInfo
from homeassistant.helpers.entity import Entity
from homeassistant.helpers.entity_platform import (
    AddConfigEntryEntitiesCallback,
    async_get_current_platform,
)
from homeassistant.helpers.update_coordinator import CoordinatorEntity

from .const import DOMAIN
from .coordinator import BoardConfigEntry, BoardCoordinator
from .coordinator.value_store import DESCRIPTIONS
from .descriptions import BoardDescription
from .values import Value

# What Home Assistant reads from a description once, and a board's settings can change.
_CHANGEABLE = (
    "device_class",
    "native_unit_of_measurement",
    "suggested_display_precision",
    "translation_key",
    "translation_placeholders",
)


class BoardEntity(CoordinatorEntity[BoardCoordinator]):
    """Shows the value of its key, and follows changes of its description."""

    _attr_has_entity_name = True
    entity_description: BoardDescription

    def __init__(
        self,
        coordinator: BoardCoordinator,
        description: BoardDescription,
    ) -> None:
        """Listen to the description's key."""
        super().__init__(coordinator, (description.key,))
        self.entity_description = description
        self._attr_unique_id = f"{coordinator.board_id}_{description.key}"
        self._attr_device_info = DeviceInfo(
            identifiers={(DOMAIN, coordinator.board_id)}
        )

    @property
    @override
    def available(self) -> bool:
        """Return whether the board answers and still has this channel."""
        key = self.entity_description.key
        return super().available and self.coordinator.values.is_available(key)

    @property
    def board_value(self) -> Value:
        """Return what the board last reported."""
        return self.coordinator.data.get(self.entity_description.key)

    async def async_set_board_value(self, value: Value) -> None:
        """Write a value, and wait for the board to confirm it."""
        await self.coordinator.async_write({self.entity_description.key: value})

    @callback
    @override
    def _handle_coordinator_update(self) -> None:
        current = self.coordinator.values.descriptions.get(self.entity_description.key)
        if current is not None and current is not self.entity_description:
            self._async_take_description(current)
        super()._handle_coordinator_update()

    @callback
    def _async_take_description(self, description: BoardDescription) -> None:
        """Change name or unit in place; a new entity would set off automations."""
        old, self.entity_description = self.entity_description, description
        for name in _CHANGEABLE:
            if (value := getattr(description, name, None)) != getattr(old, name, None):
                setattr(self, f"_attr_{name}", value)
        # Home Assistant caches the translated name, and has no public way to clear it.
        for name in ("name", "_name_translation_key"):
            self.__dict__.pop(name, None)
        self.async_registry_entry_updated()
        self.registry_entry = er.async_get(self.hass).async_update_entity(
            self.entity_id,
            translation_key=self.translation_key,
            unit_of_measurement=self.unit_of_measurement,
        )


@callback
def async_add_described[D: BoardDescription](
    entry: BoardConfigEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
    kind: type[D],
    create: Callable[[BoardCoordinator, D], Entity],
) -> None:
    """Add an entity for each description of a kind, now and whenever one appears."""
    coordinator = entry.runtime_data
    registry = er.async_get(coordinator.hass)
    domain = async_get_current_platform().domain
    added: set[str] = set()

    @callback
    def add_new() -> None:
        new = []
        for key, description in coordinator.values.descriptions.items():
            if not isinstance(description, kind):
                continue
            if (
                description.entity_registry_enabled_default
                and not entry.pref_disable_new_entities
            ):
                _enable(registry, domain, f"{coordinator.board_id}_{key}")
            if key not in added:
                added.add(key)
                new.append(create(coordinator, description))
        if new:
            async_add_entities(new)

    add_new()
    entry.async_on_unload(coordinator.async_add_listener(add_new, (DESCRIPTIONS,)))


def _enable(registry: er.EntityRegistry, domain: str, unique_id: str) -> None:
    """Enable an entity that was disabled only because the board had no use for it."""
    if (
        entity_id := registry.async_get_entity_id(domain, DOMAIN, unique_id)
    ) and registry.entities[
        entity_id
    ].disabled_by is er.RegistryEntryDisabler.INTEGRATION:
        registry.async_update_entity(entity_id, disabled_by=None)
