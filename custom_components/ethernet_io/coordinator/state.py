"""A board's values and entity descriptions, and who listens to which."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import Any, override

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import CALLBACK_TYPE, HomeAssistant, callback
from homeassistant.helpers.update_coordinator import DataUpdateCoordinator

from ..const import CONF_DEADBAND, CONF_INVERTED_INPUTS, DEFAULT_DEADBAND, LOGGER
from ..descriptions import BoardDescription, translated
from ..values import Reply, Report, Sample, Value

DESCRIPTIONS = "descriptions"
"""Listen to this key to hear when a board's entities change."""

RESTART = "restart_possible"
"""Listen to this key to hear when the board may have been without power."""

type EventListener = Callable[[str, Mapping[str, Any]], None]


class BoardState(DataUpdateCoordinator[dict[str, Value]], ABC):
    """Holds one value per key, and wakes only the listeners of keys that changed.

    A listener's context is the keys it cares about. All listeners hear when the board
    goes away or comes back.
    """

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry) -> None:
        """Start with no values."""
        super().__init__(hass, LOGGER, config_entry=entry, name=entry.title)
        self.data = {}
        self.descriptions: dict[str, BoardDescription] = {}
        self.inverted = {
            f"input_{channel}"
            for channel in entry.options.get(CONF_INVERTED_INPUTS, ())
        }
        self.heard_at: dict[str, float] = {}
        """When each key was last reported. Listeners still see the time before."""
        self.revision = 0
        deadband = entry.options.get(CONF_DEADBAND)
        self._deadband: float = DEFAULT_DEADBAND if deadband is None else deadband
        self._said: dict[str, Value | Sample] = {}
        self._steps: dict[str, int] = {}
        self._revised: dict[str, int] = {}
        self._descriptions_stale = True
        self._by_key: defaultdict[str, list[CALLBACK_TYPE]] = defaultdict(list)
        self._event_listeners: dict[str, EventListener] = {}

    @abstractmethod
    def describe(self) -> Iterable[BoardDescription]:
        """List the board's entities, as its settings are now."""

    @callback
    def async_settings_changed(self) -> None:
        """Have `describe` asked again, together with the next values published."""
        self._descriptions_stale = True

    @callback
    @override
    def async_add_listener(
        self, update_callback: CALLBACK_TYPE, context: Any = None
    ) -> Callable[[], None]:
        """Listen to the keys in `context`."""
        remove = super().async_add_listener(update_callback, context)
        for key in context or ():
            self._by_key[key].append(update_callback)

        @callback
        def remove_listener() -> None:
            remove()
            for key in context or ():
                self._by_key[key].remove(update_callback)

        return remove_listener

    def is_wanted(self, *keys: str) -> bool:
        """Tell whether an enabled entity uses any of these keys."""
        return any(self._by_key.get(key) for key in keys)

    def name_of(self, key: str) -> str:
        """Return how a message speaks of a key: `relay 3`, or `relay 3 (Pump)`."""
        description = self.descriptions.get(key)
        label = description.label if description else None
        return key.replace("_", " ") + (f" ({label})" if label else "")

    def channels(self, prefix: str) -> list[int]:
        """Return the N of every `<prefix>_N` that the board has."""
        return [
            description.channel
            for key, description in self.descriptions.items()
            if description.channel is not None
            and key == f"{prefix}_{description.channel}"
        ]

    def next_revision(self) -> int:
        """Return a revision that is later than all before it."""
        self.revision += 1
        return self.revision

    @callback
    def async_publish(self, report: Report, *, asked_at: int | None = None) -> None:
        """Take in what the board said.

        A poll passes the `revision` at which it began, and so cannot overwrite what a
        write, a pushed message or a later reading has told since.
        """
        changed = self._redescribe() if self._descriptions_stale else []
        if asked_at is None:
            asked_at = self.next_revision()
        elif asked_at != self.revision:
            report = {
                key: said
                for key, said in report.items()
                if self._revised.get(key, 0) <= asked_at
            }
        self._revised.update(dict.fromkeys(report, asked_at))
        for key, said in report.items():
            if said is Reply.ACCEPTED or self._said.get(key, Reply.ACCEPTED) is said:
                continue
            self._said[key] = said
            value = self._filter(key, said)
            if key not in self.data or self.data[key] != value:
                self.data[key] = value
                changed.append(key)
        self._async_notify(changed)
        self.heard_at.update(dict.fromkeys(report, self.hass.loop.time()))

    @callback
    def _async_notify(self, keys: Iterable[str]) -> None:
        for listener in dict.fromkeys(
            listener for key in keys for listener in self._by_key.get(key, ())
        ):
            try:
                listener()
            except Exception:  # noqa: BLE001
                LOGGER.exception("Error updating an entity of %s", self.name)

    def _filter(self, key: str, said: Value | Sample) -> Value:
        """Apply the deadband and the inversion of inputs."""
        if isinstance(said, Sample):
            shown = self.data.get(key)
            moved = abs(said.step - self._steps.get(key, said.step))
            # A new value on the same step is a new scaling, not noise.
            if shown is not None and 0 < moved <= self._deadband:
                return shown
            self._steps[key] = said.step
            return said.value
        return not said if key in self.inverted and said is not None else said

    def _redescribe(self) -> list[str]:
        """Take over new descriptions, and return the keys that they affect."""
        self._descriptions_stale = False
        old = self.descriptions
        new = {item.key: translated(item) for item in self.describe()}
        changed = [key for key in old | new if old.get(key) != new.get(key)]
        self.descriptions = old | {key: new[key] for key in changed if key in new}
        for key in changed:
            if key not in new:
                del self.descriptions[key]
            if key in old and _unit(old[key]) != _unit(new.get(key)):
                # A number in the old unit must not appear under the new one.
                self._said[key] = self.data[key] = None
        return [*changed, DESCRIPTIONS] if changed else []

    @callback
    def async_add_event_listener(
        self, key: str, listener: EventListener
    ) -> CALLBACK_TYPE:
        """Connect the event entity of a key."""
        self._event_listeners[key] = listener

        @callback
        def remove_listener() -> None:
            del self._event_listeners[key]

        return remove_listener

    @callback
    def async_fire(self, key: str, event_type: str, data: Mapping[str, Any]) -> None:
        """Fire the event entity of a key, if it is enabled."""
        if listener := self._event_listeners.get(key):
            listener(event_type, data)


def _unit(description: BoardDescription | None) -> str | None:
    return getattr(description, "native_unit_of_measurement", None)
