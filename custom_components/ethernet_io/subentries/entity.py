"""What all subentries and their entities have in common."""

from collections.abc import Callable, Iterable
from typing import cast, override

from homeassistant.config_entries import ConfigSubentry
from homeassistant.core import callback
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers.entity import Entity
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback
from homeassistant.helpers.update_coordinator import CoordinatorEntity

from ..const import DOMAIN
from ..coordinator import BoardConfigEntry, BoardCoordinator
from ..coordinator.storage import Record
from ..timers import Timer
from ..values import Update, Writes
from .const import CONF_KIND
from .fields import Channel
from .kinds import KINDS


class Subentry:
    """A subentry, and its share of the board."""

    def __init__(self, board: BoardCoordinator, subentry: ConfigSubentry) -> None:
        """Read the subentry."""
        self.board = board
        self.id = subentry.subentry_id
        self._subentry = subentry
        self.settings = subentry.data
        self.kind: str = subentry.data[CONF_KIND]
        self.keys: list[str] = [
            subentry.data[name]
            for name, field in KINDS[self.kind].fields.items()
            if isinstance(field, Channel) and name in subentry.data
        ]

    @property
    def name(self) -> str:
        """Return the subentry's title, which changes without a reload."""
        return self._subentry.title

    def is_on(self, key: str) -> bool | None:
        """Return what the board last reported of a relay or an input."""
        return cast("bool | None", self.board.data.get(key))

    def number(self, key: str) -> float | None:
        """Return what the board last reported of a counter or an analog channel."""
        return cast("float | None", self.board.data.get(key))

    async def async_write(self, writes: Writes) -> None:
        """Write the subentry's own outputs."""
        await self.board.async_write(writes, owner=self.id)

    def get_record(self) -> Record:
        """Return what the subentry has stored."""
        return self.board.storage.get_record(self.id)

    @callback
    def async_set_record(self, record: Record, within: float = 0) -> None:
        """Store a record, at once or within so many seconds."""
        self.board.storage.async_set_record(self.id, record, within)


class SubentryEntity(CoordinatorEntity[BoardCoordinator]):
    """An entity on the device of a subentry."""

    _attr_has_entity_name = True

    def __init__(
        self, subentry: Subentry, role: str = "", also: Iterable[str] = ()
    ) -> None:
        """Listen to the subentry's channels and `also`. The main entity has no role."""
        board = subentry.board
        super().__init__(board, (*subentry.keys, *also))
        self.subentry = subentry
        self._timers: list[Timer] = []
        device_id = f"{board.board_id}_{subentry.id}"
        self._attr_unique_id = f"{device_id}_{role}" if role else device_id
        if not role:
            self._attr_name = None
        self._attr_device_info = dr.DeviceInfo(
            identifiers={(DOMAIN, device_id)},
            name=subentry.name,
            via_device_id=dr.async_get_device_id_by_identifier(
                board.hass,
                (DOMAIN, board.board_id),
                config_entry_id=board.config_entry.entry_id,
            ),
        )

    @property
    @override
    def available(self) -> bool:
        """Return whether the board answers and still has the subentry's channels."""
        return super().available and all(
            map(self.coordinator.values.is_available, self.subentry.keys)
        )

    @override
    async def async_added_to_hass(self) -> None:
        """Subscribe ahead of the listener that writes the state."""
        values = self.coordinator.values
        self.async_on_remove(
            values.subscribe(self.coordinator_context, self._async_on_update)
        )
        await super().async_added_to_hass()

    @callback
    def _async_on_update(self, update: Update) -> None:
        """Follow an update of the channels, before the state is written."""

    @override
    async def async_will_remove_from_hass(self) -> None:
        """Stop the timers. After a change of its id, the entity is added again."""
        for timer in self._timers:
            timer.async_cancel()
        await super().async_will_remove_from_hass()

    def _create_timer(self, action: Callable[[], None]) -> Timer:
        """Return a timer that stops whenever the entity is removed."""
        self._timers.append(timer := Timer(self.coordinator.hass, action))
        return timer


@callback
def async_add_subentry_entities(
    entry: BoardConfigEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
    subentry_type: str,
    create: Callable[[Subentry], Iterable[Entity]],
) -> None:
    """Add the entities of each subentry of a type."""
    for subentry in entry.get_subentries_of_type(subentry_type):
        async_add_entities(
            create(Subentry(entry.runtime_data, subentry)),
            config_subentry_id=subentry.subentry_id,
        )
