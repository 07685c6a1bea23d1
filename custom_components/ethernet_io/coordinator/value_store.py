"""A board's values and entity descriptions, and their subscribers. No I/O."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from math import inf
from typing import Any, NamedTuple

from ..const import CONF_DEADBAND, CONF_INVERTED_INPUTS, LATE_REQUEST, LOGGER
from ..descriptions import BoardDescription, translated
from ..values import Change, Reply, Report, Sample, Update, Value

# Keys that have no value. Every subscriber is subscribed to the first.
STATUS = "status"
DESCRIPTIONS = "descriptions"
RESTART = "restart"
TIMED_RUNS = "timed_runs"

# Two readings that are further apart than this do not tell when something happened.
MAX_GAP = 10.0


type Subscriber = Callable[[Update], None]


class _Stamp(NamedTuple):
    revision: int = 0
    time: float = -inf


_NEVER = _Stamp()


class ValueStore:
    """Holds one value for each key, and calls the subscribers of keys that changed."""

    def __init__(
        self,
        options: Mapping[str, Any],
        *,
        describe: Callable[[], Iterable[BoardDescription]],
        is_online: Callable[[], bool],
        is_watched: Callable[[], bool],
        now: Callable[[], float],
        lost_at: dict[str, float],
    ) -> None:
        """Start with no values. `lost_at` is handed on from set-up to set-up."""
        self.data: dict[str, Value] = {}
        self.descriptions: dict[str, BoardDescription] = {}
        self.unread: set[str] = set()
        """Keys that are unavailable until they are next reported."""
        self.inverted = {f"input_{n}" for n in options[CONF_INVERTED_INPUTS]}
        self.max_gap = MAX_GAP
        self._deadband: float = options[CONF_DEADBAND]
        self._describe, self._now = describe, now
        self._is_online, self._is_watched = is_online, is_watched
        self._is_described = False
        self._revision = 0
        self._raw: dict[str, Value | Sample] = {}
        self._steps: dict[str, int] = {}
        self._stamps: dict[str, _Stamp] = {}
        self._uncertain_at: dict[str, float] = {}
        self._lost_at = lost_at
        self._subscribers: defaultdict[str, list[Subscriber]] = defaultdict(list)

    def subscribe(
        self, keys: Iterable[str], subscriber: Subscriber
    ) -> Callable[[], None]:
        """Subscribe to some keys and the status. Returns a function to unsubscribe."""
        keys = (*keys, STATUS)
        for key in keys:
            self._subscribers[key].append(subscriber)

        def unsubscribe() -> None:
            for key in keys:
                self._subscribers[key].remove(subscriber)

        return unsubscribe

    def notify(self, keys: Iterable[str], update: Update) -> None:
        """Call each subscriber of these keys once."""
        for subscriber in dict.fromkeys(
            subscriber for key in keys for subscriber in self._subscribers.get(key, ())
        ):
            try:
                subscriber(update)
            except Exception:  # noqa: BLE001
                LOGGER.exception("Error updating an entity")

    def next_revision(self) -> int:
        """Return a revision that is later than all before it."""
        self._revision += 1
        return self._revision

    def publish(
        self,
        report: Report,
        *,
        revision: int | None = None,
        written: Collection[str] = (),
        after_gap: bool = False,
    ) -> None:
        """Store what the board reported, and notify the subscribers of what changed.

        A poll passes the `revision` at which it began, so that it cannot overwrite
        anything newer. The reply to a write passes the keys that were `written`.
        """
        redescribed = [] if self._is_described else self._update_descriptions()
        if revision is None:
            revision = self.next_revision()
        elif revision != self._revision:
            report = {
                key: raw
                for key, raw in report.items()
                if self._stamps.get(key, _NEVER).revision <= revision
            }
        changed = self._update_values(report)
        previous = {key: self.reported_at(key) for key in changed}
        self._stamps.update(dict.fromkeys(report, _Stamp(revision, self._now())))
        if changed or redescribed:
            is_online = self._is_online() and not after_gap
            is_live = is_online and self._is_watched()
            changes = {
                key: self._change(key, since, is_live, key in written)
                for key, since in previous.items()
            }
            self.notify(redescribed + changed, Update(is_online, is_live, changes))

    def _update_values(self, report: Report) -> list[str]:
        """Take over new values, and return their keys."""
        changed: list[str] = []
        if report.items() <= self._raw.items() and self.unread.isdisjoint(report):
            return changed
        for key, raw in report.items():
            if raw is Reply.ACCEPTED:
                continue
            if key in self.unread:
                self.unread.remove(key)
                self.data.pop(key, None)
            self._raw[key] = raw
            value = self._filter(key, raw)
            if key not in self.data or self.data[key] != value:
                self.data[key] = value
                changed.append(key)
        return changed

    def _filter(self, key: str, raw: Value | Sample) -> Value:
        """Apply the deadband and the inversion of inputs."""
        if isinstance(raw, Sample):
            shown = self.data.get(key)
            moved = abs(raw.step - self._steps.get(key, raw.step))
            # A new value on the same step is a new scaling, not noise.
            if shown is not None and 0 < moved <= self._deadband:
                return shown
            self._steps[key] = raw.step
            return raw.value
        return not raw if key in self.inverted and raw is not None else raw

    def _change(self, key: str, since: float, is_live: bool, is_reply: bool) -> Change:
        age = self._now() - since
        is_watched = is_reply or (is_live and age <= self.max_gap)
        is_unsettled = since < self._uncertain_at.get(key, -inf) + LATE_REQUEST
        return Change(since, 0 if is_watched else age, is_reply or is_unsettled)

    def invalidate_descriptions(self) -> None:
        """Have `describe` called again when values are next published."""
        self._is_described = False

    def _update_descriptions(self) -> list[str]:
        """Take over new descriptions, and return the keys that they affect."""
        self._is_described = True
        old = self.descriptions
        new = {item.key: translated(item) for item in self._describe()}
        changed = [key for key in old | new if old.get(key) != new.get(key)]
        units = {key: self.unit_of(key) for key in changed if key in old}
        self.descriptions = {k: new[k] if k in changed else old[k] for k in new}
        for key, unit in units.items():
            if unit != self.unit_of(key):
                # A number in the old unit must not appear under the new one.
                self._raw[key] = self.data[key] = None
        return [*changed, DESCRIPTIONS] if changed else []

    def mark_uncertain(self, key: str) -> None:
        """Note that a write to a key may or may not have been carried out."""
        self._uncertain_at[key] = self._lost_at[key] = self._now()

    def mark_lost(self, key: str) -> None:
        """Note that a write to a key got no reply, whatever was read back since."""
        self._lost_at[key] = self._now()

    def settles_in(self, key: str) -> float:
        """Return for how long a write that got no reply may still reach the board."""
        return max(self._lost_at.get(key, -inf) + LATE_REQUEST - self._now(), 0)

    def is_certain(self, key: str) -> bool:
        """Return whether a key has been reported since its last uncertain write."""
        return self.reported_at(key) > self._uncertain_at.get(key, -inf)

    def reported_at(self, key: str) -> float:
        """Return when a key was last reported."""
        return self._stamps.get(key, _NEVER).time

    def is_available(self, key: str) -> bool:
        """Return whether the board has this channel, and it is not unread."""
        return key in self.descriptions and key not in self.unread

    def is_wanted(self, *keys: str) -> bool:
        """Return whether any of these keys has a subscriber, or is unread."""
        return any(self._subscribers.get(key) or key in self.unread for key in keys)

    def unit_of(self, key: str) -> str | None:
        """Return the unit that a channel has now."""
        return getattr(self.descriptions.get(key), "native_unit_of_measurement", None)

    def channels(self, prefix: str) -> list[int]:
        """Return the N of every `<prefix>_N` that the board has."""
        return [
            description.channel
            for key, description in self.descriptions.items()
            if description.channel is not None
            and key == f"{prefix}_{description.channel}"
        ]
