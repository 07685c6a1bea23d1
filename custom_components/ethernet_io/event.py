"""Presses of inputs, and a board's other events."""

from typing import override

from homeassistant.components.event import ButtonEventType, EventEntity
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .coordinator import BoardConfigEntry
from .descriptions import Event, InputEvent
from .entity import BoardEntity, async_add_described
from .input_edges import InputEdges
from .subentries.button import WallButton
from .subentries.entity import async_add_subentry_entities
from .values import Update

PARALLEL_UPDATES = 0


async def async_setup_entry(
    hass: HomeAssistant,
    entry: BoardConfigEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Add the board's events."""
    async_add_described(entry, async_add_entities, Event, BoardEvent)
    async_add_described(entry, async_add_entities, InputEvent, InputPress)
    async_add_subentry_entities(
        entry, async_add_entities, "button", lambda subentry: [WallButton(subentry)]
    )


class BoardEvent(BoardEntity, EventEntity):
    """An event that the board's coordinator fires."""

    entity_description: Event

    @override
    async def async_added_to_hass(self) -> None:
        """Subscribe ahead of the listener that writes the state."""
        self.async_on_remove(
            self.coordinator.values.subscribe(
                [self.entity_description.key], self._async_fire
            )
        )
        await super().async_added_to_hass()

    @callback
    def _async_fire(self, update: Update) -> None:
        if update.event is not None:
            event_type, data = update.event
            self._trigger_event(event_type, dict(data))


class InputPress(BoardEntity, EventEntity):
    """Fires once for each time that an input came on, unless a meter is wired to it."""

    entity_description: InputEvent
    _edges: InputEdges

    @override
    async def async_added_to_hass(self) -> None:
        """Start from how the input is now."""
        await super().async_added_to_hass()
        board, channel = self.coordinator, self.entity_description.channel
        if f"input_{channel}" not in board.metered:
            self._edges = edges = InputEdges(board.values, channel)
            self.async_on_remove(board.values.subscribe(edges.keys, self._async_fire))

    @callback
    def _async_fire(self, update: Update) -> None:
        for _ in filter(None, self._edges.follow(update) or ()):
            self._trigger_event(ButtonEventType.PRESS_START)
            self.async_write_ha_state()
