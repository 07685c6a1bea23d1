"""Presses of inputs, and a board's other events."""

from typing import cast, override

from homeassistant.components.event import ButtonEventType, EventEntity
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .const import COUNTER_RANGE
from .coordinator import BoardConfigEntry, BoardCoordinator
from .descriptions import Edge, Event, InputEvent
from .entity import BoardEntity, async_add_described
from .values import Update

PARALLEL_UPDATES = 0

# More than this between two polls is no finger, but a meter or a counter being set.
MAX_PRESSES = 10

_INVERTED = {Edge.RISING: Edge.FALLING, Edge.FALLING: Edge.RISING, Edge.BOTH: Edge.BOTH}


async def async_setup_entry(
    hass: HomeAssistant,
    entry: BoardConfigEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Add the board's events."""
    async_add_described(entry, async_add_entities, Event, BoardEvent)
    async_add_described(entry, async_add_entities, InputEvent, InputPress)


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
    """Fires once for each time that an input came on."""

    entity_description: InputEvent
    _last: tuple[bool | None, int | None]

    def __init__(self, coordinator: BoardCoordinator, description: InputEvent) -> None:
        """Watch the input, and its counter if that can tell of short presses."""
        self._input = f"input_{description.channel}"
        self._counter = f"counter_{description.channel}"
        self._counts = description.counts
        if self._counts and self._input in coordinator.values.inverted:
            self._counts = _INVERTED[self._counts]
        super().__init__(coordinator, description)

    @override
    async def async_added_to_hass(self) -> None:
        """Start from how the input is now."""
        await super().async_added_to_hass()
        self._last = self._read()
        keys = (self._input, self._counter) if self._counts else (self._input,)
        self.async_on_remove(self.coordinator.values.subscribe(keys, self._async_fire))

    def _read(self) -> tuple[bool | None, int | None]:
        data = self.coordinator.data
        return cast(
            "tuple[bool | None, int | None]",
            (data.get(self._input), data.get(self._counter)),
        )

    @callback
    def _async_fire(self, update: Update) -> None:
        presses = self._count_presses(update)
        for _ in range(presses if update.is_live else 0):
            self._trigger_event(ButtonEventType.PRESS_START)
            self.async_write_ha_state()

    def _count_presses(self, update: Update) -> int:
        """Return how often the input came on since the last update."""
        was_on, old_count = self._last
        is_on, count = self._last = self._read()
        if was_on is None or is_on is None:
            return 0
        rise, counted = is_on - was_on, update.changes.get(self._counter)
        if (
            self._counts is not None
            and old_count is not None
            and count is not None
            and not (counted and counted.may_be_written)
        ):
            edges = (count - old_count) % COUNTER_RANGE
            presses = {
                Edge.RISING: edges,
                Edge.FALLING: edges + rise,
                Edge.BOTH: (edges + rise) // 2,
            }[self._counts]
            if presses <= MAX_PRESSES:
                return max(presses, 0)
        return max(rise, 0)
