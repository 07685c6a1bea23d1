"""Where a blind is, reckoned from how long the board reports a relay on.

The reckoning goes no further than the board's last answer. If the motor may have stood
still or run unseen for long enough to matter, the position is unknown.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf

from homeassistant.core import callback

from ..coordinator.memory import Record
from .clock import to_loop_time, to_system_time
from .const import CONF_CLOSE_RELAY, CONF_CLOSE_TIME, CONF_OPEN_RELAY, CONF_OPEN_TIME
from .thing import Thing

OPEN, CLOSED = 100, 0
# The share of the travel time by which the reckoning may be off. A run to an end lasts
# this much longer.
TOLERANCE = 0.1
# A relay that is seen on this long after its time was not ended by the board's timer.
LATE = 0.5


@dataclass(kw_only=True)
class Run:
    """A time in which one relay is on. Times are the event loop's."""

    end: int
    """The position that the motor heads for."""
    began: float = 0
    """When we heard that it has begun."""
    sent: float | None = None
    """When we asked for it."""
    target: int | None = None
    """Where we have sent the blind. None in someone else's run."""
    limit: float | None = None
    """Seconds after which the board ends the run by itself."""
    downtime: float = 0
    """The board's downtime when it began."""
    unseen: float = 0
    """The seconds before its end in which nobody looked at the relay."""
    has_arrived: bool = False
    """It has lasted long enough to reach its end from anywhere."""

    def seconds(self, now: float) -> float:
        """Return how long the motor has run, if nobody stopped it before `now`."""
        if self.sent and self.limit and now >= self.sent + self.limit:
            return self.limit
        return max(now - self.began, 0)


class Travel:
    """Follows a blind's two relays, whoever switches them."""

    def __init__(self, thing: Thing) -> None:
        """Start from the stored position, and catch up with a run."""
        settings, record = thing.settings, thing.recall()
        self._thing, self._board = thing, thing.board
        self.relays: Mapping[int, str] = {
            OPEN: settings[CONF_OPEN_RELAY],
            CLOSED: settings[CONF_CLOSE_RELAY],
        }
        self.times: Mapping[int, float] = {
            OPEN: settings[CONF_OPEN_TIME],
            CLOSED: settings[CONF_CLOSE_TIME],
        }
        self.run: Run | None = None
        self.planned: Run | None = None
        """Our run, while its request is on the way."""
        self._rest: float | None = record.get("position")
        """The position before the run."""
        if record.get("run"):
            self._resume(record["run"])
        self.async_follow(is_first=True)

    def _resume(self, stored: Record) -> None:
        """Take up a stored run, if the board has timed it and has had power since."""
        hass, power, end = self._board.hass, self._board.power, stored["end"]
        began = to_loop_time(hass, stored["began"])
        if stored["limit"] is not None:
            until = stored["began"] + stored["limit"]
            self._board.timed_runs.async_resume(
                self.relays[end], until, stored["limit"]
            )
        seen = to_loop_time(hass, stored.get("seen") or stored["began"])
        up_since = to_loop_time(hass, stored.get("up_since", 0))
        had_power = (
            power.up_since - seen <= TOLERANCE * self.times[end]
            # A board in its first minute cannot prove more than this.
            or power.up_since - up_since < power.uptime_step
        )
        run = Run(
            end=end,
            began=began,
            sent=stored["sent"] and to_loop_time(hass, stored["sent"]),
            target=stored["target"],
            limit=stored["limit"],
            downtime=power.downtime,
        )
        is_timed = run.limit is not None and began <= power.last_contact
        if had_power and is_timed and (end in self.driven() or self._is_up(run)):
            self.run = run
        else:
            self._rest = None

    @property
    def position(self) -> float | None:
        """Return the position in percent, as of the board's last answer."""
        if (run := self.run) is None:
            return self._rest
        if run.has_arrived:
            return run.end
        seconds, lost = self._seconds(run), self._lost(run)
        if self._rest is None and seconds < self.times[run.end]:
            return None
        far_end = OPEN - run.end
        rest = far_end if self._rest is None else self._rest
        position = self._moved(run, rest, seconds)
        if lost <= TOLERANCE * self.times[run.end]:
            return position
        # A run to an end may have been ordered because the blind was moved by hand.
        start = far_end if run.target == run.end else rest
        at_least = self._moved(run, start, max(seconds - lost, 0))
        return position if abs(position - at_least) <= TOLERANCE * OPEN else None

    @property
    def heading(self) -> int | None:
        """Return the end that the blind moves to. A relay may stay on after that."""
        if (run := self.run) is None:
            return None
        is_latched = run.target is None and self._seconds(run) >= self.full_run(run.end)
        return None if is_latched and run.has_arrived else run.end

    @property
    def target(self) -> int | None:
        """Return where our run is taking the blind."""
        # A run whose time is up may only seem to last, until the board's next word.
        return None if (run := self.run) is None or self._is_up(run) else run.target

    def full_run(self, end: int) -> float:
        """Return the seconds that take the blind to an end from anywhere."""
        return (1 + TOLERANCE) * self.times[end]

    def driven(self) -> list[int]:
        """Return the ends whose relays are on."""
        return [end for end, key in self.relays.items() if self._thing.is_on(key)]

    def _seconds(self, run: Run) -> float:
        return run.seconds(self._board.power.last_contact)

    def _is_up(self, run: Run) -> bool:
        return self._seconds(run) == run.limit

    def _lost(self, run: Run) -> float:
        """Return the seconds of a run in which the motor may have stood still."""
        return max(self._board.power.downtime - run.downtime, run.unseen)

    def _moved(self, run: Run, start: float, seconds: float) -> float:
        way = OPEN * seconds / self.times[run.end]
        return min(start + way, OPEN) if run.end == OPEN else max(start - way, CLOSED)

    def _unseen(self, end: int) -> float:
        """Return by how much earlier a relay may have changed than we hear of it."""
        board, key = self._board, self.relays[end]
        if self._thing.is_on(key) is None:
            return inf
        return 0 if key in board.writes.on_the_wire else board.gap(key)

    @callback
    def async_follow(self, *, is_first: bool = False) -> None:
        """Begin and end runs as the relays do."""
        board, driven = self._board, self.driven()
        if (run := self.run) is not None:
            self._review(run, is_first)
            if driven != [run.end]:
                self._rest, self.run = self.position, None
        if self.run is None and len(driven) == 1:
            plan, end = self.planned, driven[0]
            self.run = plan if plan and plan.end == end else Run(end=end)
            self.run.began = board.hass.loop.time()
            self.run.downtime = board.power.downtime
            is_late = is_first or self._unseen(end) > TOLERANCE * self.times[end]
            if is_late and self._rest != end:
                self._rest = None
        self.async_store()

    def _review(self, run: Run, is_first: bool) -> None:
        """Work out for how long the motor has certainly run."""
        key = self.relays[run.end]
        is_on = self._thing.is_on(key)
        # For a relay that is being reported off, this is when it was last seen on.
        heard_at = self._board.heard_at[key]
        if (
            run.limit
            and heard_at > run.began + run.limit + LATE
            and (is_on or not is_first)
        ):
            run.limit = None
        if not (is_on or self._is_up(run)):
            run.unseen = self._unseen(run.end)
        run.has_arrived |= self._seconds(run) - self._lost(run) >= self.times[run.end]

    @callback
    def async_lose_position(self) -> None:
        """Forget the position, because a run may have passed unseen."""
        self._rest = None

    @callback
    def async_store(self, *, is_unloading: bool = False) -> None:
        """Store the position, so that it holds or is unknown whenever we may crash."""
        hass, power, run = self._board.hass, self._board.power, self.run
        if (
            run is None
            or run.has_arrived
            or (run.target is None and self._rest == run.end)
        ):
            is_unsure = run is None and self.planned is not None
            position = None if is_unsure else self.position
            self._thing.async_keep({"position": position, "run": None})
            return
        stored: Record = {
            "end": run.end,
            "began": round(to_system_time(hass, run.began), 2),
            "sent": run.sent and round(to_system_time(hass, run.sent), 2),
            "target": run.target,
            "limit": run.limit,
        }
        if is_unloading and power.downtime == run.downtime:
            stored["seen"] = to_system_time(hass, power.last_contact)
            stored["up_since"] = to_system_time(hass, power.up_since)
        self._thing.async_keep({"position": self._rest, "run": stored})
