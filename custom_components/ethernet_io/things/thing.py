"""What all things and their entities have in common."""

from collections.abc import Callable, Iterable
from datetime import datetime
from typing import cast, override

from homeassistant.config_entries import ConfigSubentry
from homeassistant.core import CALLBACK_TYPE, HassJob, HomeAssistant, callback
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers.entity import Entity
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback
from homeassistant.helpers.event import async_call_later
from homeassistant.helpers.update_coordinator import CoordinatorEntity

from ..const import DOMAIN
from ..coordinator import BoardConfigEntry, BoardCoordinator
from ..coordinator.memory import Record
from ..values import Writes
from .const import CONF_KIND
from .fields import Channel
from .kinds import KINDS


class Thing:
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
        """Return what the board last said of a relay or an input."""
        return cast("bool | None", self.board.data.get(key))

    def number(self, key: str) -> float | None:
        """Return what the board last said of a counter or an analog channel."""
        return cast("float | None", self.board.data.get(key))

    async def async_write(self, writes: Writes) -> None:
        """Write the thing's own outputs."""
        await self.board.async_write(writes, owner=self.id)

    def recall(self) -> Record:
        """Return what the thing has stored."""
        return self.board.memory.recall(self.id)

    @callback
    def async_keep(self, record: Record, within: float = 0) -> None:
        """Store a record, at once or within so many seconds."""
        self.board.memory.async_keep(self.id, record, within)


class Alarm:
    """A timer that can be set again and again."""

    def __init__(self, hass: HomeAssistant, ring: Callable[[], None]) -> None:
        """Prepare to call `ring`."""
        self._hass = hass
        self._ring = ring
        self._job = HassJob(self._async_ring, cancel_on_shutdown=True)
        self._cancel: CALLBACK_TYPE | None = None

    @callback
    def async_set(self, seconds: float) -> None:
        """Ring after this time, and not at the time set before."""
        self.async_cancel()
        self._cancel = async_call_later(self._hass, seconds, self._job)

    @callback
    def async_cancel(self) -> None:
        """Do not ring."""
        if self._cancel is not None:
            self._cancel()
            self._cancel = None

    @callback
    def _async_ring(self, _now: datetime) -> None:
        self._cancel = None
        self._ring()


class ThingEntity(CoordinatorEntity[BoardCoordinator]):
    """An entity on the device of a thing."""

    _attr_has_entity_name = True

    def __init__(self, thing: Thing, role: str = "", also: Iterable[str] = ()) -> None:
        """Listen to the thing's channels and `also`. The main entity has no role."""
        board = thing.board
        super().__init__(board, (*thing.keys, *also))
        self.thing = thing
        self._alarms: list[Alarm] = []
        device_id = f"{board.board_id}_{thing.id}"
        self._attr_unique_id = f"{device_id}_{role}" if role else device_id
        if not role:
            self._attr_name = None
        self._attr_device_info = dr.DeviceInfo(
            identifiers={(DOMAIN, device_id)},
            name=thing.name,
            via_device_id=dr.async_get_device_id_by_identifier(
                board.hass,
                (DOMAIN, board.board_id),
                config_entry_id=board.config_entry.entry_id,
            ),
        )

    @property
    @override
    def available(self) -> bool:
        """Tell whether the board answers and still has the thing's channels."""
        return super().available and all(
            key in self.coordinator.descriptions for key in self.thing.keys
        )

    @override
    async def async_will_remove_from_hass(self) -> None:
        """Stop the timers. After a change of its id, the entity is added again."""
        for alarm in self._alarms:
            alarm.async_cancel()
        await super().async_will_remove_from_hass()

    def _new_alarm(self, ring: Callable[[], None]) -> Alarm:
        """Return a timer that stops whenever the entity is removed."""
        self._alarms.append(alarm := Alarm(self.coordinator.hass, ring))
        return alarm


@callback
def async_add_things(
    entry: BoardConfigEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
    subentry_type: str,
    create: Callable[[Thing], Iterable[Entity]],
) -> None:
    """Add the entities of each thing of a type."""
    for subentry in entry.get_subentries_of_type(subentry_type):
        async_add_entities(
            create(Thing(entry.runtime_data, subentry)),
            config_subentry_id=subentry.subentry_id,
        )
