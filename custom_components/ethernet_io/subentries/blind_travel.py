"""Where a blind and its slats are, going by how long its motor has run.

The time is that for which the board reports the motor driven, up to its last reply.
Slats turn first, and the blind travels only then. If the motor may have stood still or
run unseen for long enough to matter, position or tilt is unknown.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf

from homeassistant.core import callback

from ..clock import to_loop_time, to_system_time
from ..coordinator.storage import Record
from ..values import Update
from .blind_wiring import CLOSED, OPEN, Wiring
from .const import CONF_CLOSE_TIME, CONF_OPEN_TIME, CONF_TILT_TIME
from .entity import Subentry

# The share of the travel time by which the estimate may be off. A run to an end lasts
# this much longer.
TOLERANCE = 0.1
# A relay that is seen on this long after its time was not ended by the board's timer.
LATE = 0.5


def _towards(end: int, start: float, share: float) -> float:
    """Return a percentage after a share of its whole way has been run."""
    way = OPEN * max(share, 0)
    return min(start + way, OPEN) if end == OPEN else max(start - way, CLOSED)


@dataclass(kw_only=True)
class MotorRun:
    """A time in which the motor is driven one way. Times are the event loop's."""

    end: int
    """The position that the motor heads for."""
    began: float = 0
    """When the board reported its start."""
    sent: float | None = None
    """When we asked for it."""
    target: int | None = None
    """Where we have sent the blind. None in someone else's run."""
    is_tilt: bool = False
    """The target is for the slats."""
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
    """Follows a blind's relays, whoever switches them."""

    def __init__(self, subentry: Subentry, wiring: Wiring) -> None:
        """Start from the stored position, and catch up with a run."""
        settings, record = subentry.settings, subentry.get_record()
        self._subentry, self._board = subentry, subentry.board
        self._wiring = wiring
        self.times: Mapping[int, float] = {
            OPEN: settings[CONF_OPEN_TIME],
            CLOSED: settings[CONF_CLOSE_TIME],
        }
        """From end to end, the turning of the slats included."""
        self.tilt_time: float = settings.get(CONF_TILT_TIME, 0)
        self.run: MotorRun | None = None
        self.planned: MotorRun | None = None
        """Our run, while its request is on the way."""
        self._rest: float | None = record.get("position")
        """The position before the run."""
        self._rest_tilt: float | None = record.get("tilt")
        if record.get("run"):
            self._resume(record["run"])
        self.async_follow(Update(), is_first=True)

    def _resume(self, stored: Record) -> None:
        """Take up a stored run, if the board has timed it and has had power since."""
        hass, power, end = self._board.hass, self._board.power, stored["end"]
        began = to_loop_time(hass, stored["began"])
        if stored["limit"] is not None:
            until = stored["began"] + stored["limit"]
            self._board.timed_runs.async_resume(
                self._wiring.power[end], until, stored["limit"]
            )
        seen = to_loop_time(hass, stored.get("seen") or stored["began"])
        up_since = to_loop_time(hass, stored.get("up_since", 0))
        had_power = (
            power.up_since - seen <= TOLERANCE * self.times[end]
            # A board in its first minute cannot prove more than this.
            or power.up_since - up_since < power.uptime_step
        )
        run = MotorRun(
            end=end,
            began=began,
            sent=stored["sent"] and to_loop_time(hass, stored["sent"]),
            target=stored["target"],
            is_tilt=stored.get("is_tilt", False),
            limit=stored["limit"],
            downtime=power.downtime,
        )
        is_timed = run.limit is not None and began <= power.last_contact
        if had_power and is_timed and (self._wiring.is_driven(end) or self._is_up(run)):
            self.run = run
        else:
            self.async_lose_position()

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
        # A run to an end may have been requested because the blind was moved by hand.
        start = far_end if run.target == run.end else rest
        at_least = self._moved(run, start, max(seconds - lost, 0))
        return position if abs(position - at_least) <= TOLERANCE * OPEN else None

    @property
    def tilt(self) -> float | None:
        """Return the slats' tilt in percent, as of the board's last answer."""
        if not self.tilt_time:
            return None
        if (run := self.run) is None:
            return self._rest_tilt
        seconds, lost = self._seconds(run), self._lost(run)
        if run.target is None:
            # Only polls tell when someone else's run began and ended.
            lost += self._board.poller.interval
        start = OPEN - run.end if self._rest_tilt is None else self._rest_tilt
        at_least = _towards(run.end, start, (seconds - lost) / self.tilt_time)
        if run.has_arrived or at_least == run.end:
            return run.end
        if self._rest_tilt is None or lost > TOLERANCE * self.tilt_time:
            return None
        return _towards(run.end, start, seconds / self.tilt_time)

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
        # A run whose time is up may only seem to last, until the board's next reply.
        run = self.run
        return None if run is None or run.is_tilt or self._is_up(run) else run.target

    def full_run(self, end: int) -> float:
        """Return the seconds that take the blind to an end from anywhere."""
        return (1 + TOLERANCE) * self.times[end]

    def seconds_to_move(self, end: int, percent: float) -> float:
        """Return how long the motor runs to move a resting blind this far."""
        travel_time = self.times[end] - self.tilt_time
        return self._turning_time(end) + percent / OPEN * travel_time

    def _turning_time(self, end: int) -> float:
        """Return how long the slats turn before the blind sets off for an end."""
        tilt = OPEN / 2 if self._rest_tilt is None else self._rest_tilt
        return abs(end - tilt) / OPEN * self.tilt_time

    def _seconds(self, run: MotorRun) -> float:
        return run.seconds(self._board.power.last_contact)

    def _is_up(self, run: MotorRun) -> bool:
        return self._seconds(run) == run.limit

    def _lost(self, run: MotorRun) -> float:
        """Return the seconds of a run in which the motor may have stood still."""
        return max(self._board.power.downtime - run.downtime, run.unseen)

    def _moved(self, run: MotorRun, start: float, seconds: float) -> float:
        seconds -= self._turning_time(run.end)
        return _towards(
            run.end, start, seconds / (self.times[run.end] - self.tilt_time)
        )

    @callback
    def async_follow(self, update: Update, *, is_first: bool = False) -> None:
        """Begin and end runs as the relays do."""
        board, driven = self._board, self._wiring.driven()
        if (run := self.run) is not None:
            self._review(run, update, is_first)
            if driven != [run.end]:
                self._rest, self._rest_tilt, self.run = self.position, self.tilt, None
        if self.run is None and len(driven) == 1:
            plan, end = self.planned, driven[0]
            self.run = plan if plan and plan.end == end else MotorRun(end=end)
            self.run.began = board.hass.loop.time()
            self.run.downtime = board.power.downtime
            gap = max(map(update.gap, self._subentry.keys))
            is_late = is_first or gap > TOLERANCE * self.times[end]
            if is_late and self._rest != end:
                self._rest = None
            if (is_first or gap) and self._rest_tilt != end:
                self._rest_tilt = None
        self.async_store()

    def _review(self, run: MotorRun, update: Update, is_first: bool) -> None:
        """Work out for how long the motor has certainly run."""
        key, is_on = self._wiring.power[run.end], self._wiring.is_driven(run.end)
        change = update.changes.get(key)
        last_on = change.since if change else self._board.values.reported_at(key)
        if (
            run.limit
            and last_on > run.began + run.limit + LATE
            and (is_on or not is_first)
        ):
            run.limit = None
        if not (is_on or self._is_up(run)):
            gap = max(map(update.gap, self._wiring.levels(run.end)))
            run.unseen = inf if is_on is None else gap
        elif is_on is False and change and not change.may_be_written:
            power = self._board.power
            if change.since >= power.up_since:
                # The board's timer has outlived each silence, so none was a power cut.
                run.downtime = power.downtime
        run.has_arrived |= self._seconds(run) - self._lost(run) >= self.times[run.end]

    @callback
    def async_lose_position(self) -> None:
        """Forget the position, because a run may have passed unseen."""
        self._rest = self._rest_tilt = None

    @callback
    def async_store(self, *, is_unloading: bool = False) -> None:
        """Store the position, so that it holds or is unknown whenever we may crash."""
        hass, power, run = self._board.hass, self._board.power, self.run
        if (
            run is None
            or run.has_arrived
            or (
                run.target is None
                and self._rest == run.end
                and self.tilt in (None, run.end)
            )
        ):
            is_unsure = run is None and self.planned is not None
            position, tilt = (None, None) if is_unsure else (self.position, self.tilt)
            self._async_set_record(position, tilt, None)
            return
        stored: Record = {
            "end": run.end,
            "began": round(to_system_time(hass, run.began), 2),
            "sent": run.sent and round(to_system_time(hass, run.sent), 2),
            "target": run.target,
            "is_tilt": run.is_tilt,
            "limit": run.limit,
        }
        if is_unloading and power.downtime == run.downtime:
            stored["seen"] = to_system_time(hass, power.last_contact)
            stored["up_since"] = to_system_time(hass, power.up_since)
        self._async_set_record(self._rest, self._rest_tilt, stored)

    @callback
    def _async_set_record(
        self, position: float | None, tilt: float | None, run: Record | None
    ) -> None:
        slats = {"tilt": tilt} if self.tilt_time else {}
        self._subentry.async_set_record({"position": position, "run": run} | slats)
