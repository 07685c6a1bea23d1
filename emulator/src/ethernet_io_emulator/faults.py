"""Seeded fault injection for requests and datagrams.

The times are real seconds, also on a manual clock. `split`, `merge`, `half_open` and
`dropped_connection` need a stream, so they do not apply to UDP.
"""

from collections import Counter
from dataclasses import dataclass, field, replace
import random
import re
from typing import Annotated, Any, Literal, get_args

from .errors import SettingError
from .schema import Range, arguments, call

Chance = Annotated[float, Range(0, 1)]
Seconds = Annotated[float, Range(0, 3600)]

RequestFault = Literal[
    "lost_request",
    "lost_reply",
    "late_reply",
    "split",
    "merge",
    "garbage",
    "half_open",
    "dropped_connection",
    "reboot",
    "changed_password",
    "other_board",
]
DatagramFault = Literal["udp_loss", "udp_repeat", "udp_reorder"]
Fault = Literal[RequestFault, DatagramFault]

REQUEST_FAULTS: tuple[Fault, ...] = get_args(RequestFault)
DATAGRAM_FAULTS: tuple[Fault, ...] = get_args(DatagramFault)


@dataclass(kw_only=True)
class Planned:
    """A fault for the next `count` frames that contain `match` and use `port`."""

    fault: Fault
    count: Annotated[int, Range(1)] = 1
    match: bytes = b""
    port: str | None = None

    def __post_init__(self) -> None:
        """Refuse a pattern that is not a regular expression."""
        try:
            re.compile(self.match)
        except (re.error, OverflowError) as err:
            raise SettingError(f"not a regular expression: {err}", "match") from None

    def applies(self, port: str, frame: bytes) -> bool:
        """Tell whether a frame matches `match` and `port`."""
        return self.port in (None, port) and bool(re.search(self.match, frame))


@dataclass(frozen=True, kw_only=True)
class FaultSettings:
    """The line's delays and limits, and each fault's chance per request or datagram."""

    seed: int = 0
    latency: Seconds = 0
    """A round trip takes this plus up to `jitter`, half on each way."""
    jitter: Seconds = 0
    late_by: Seconds = 5
    """The delay of a `late_reply`. On a stream, later replies wait behind it."""
    downtime: Seconds = 0
    """How long a `reboot` lasts."""
    connection_limit: Annotated[int, Range(0)] | None = None
    """Further clients of a TCP port are dropped. None is the board's own limit."""
    min_gap: Seconds = 0
    """A request that comes sooner than this after the last one is ignored."""
    listen_delay: Seconds = 0
    """Above 0, a TCP port serves one client, and none for this long after it left."""
    lost_request: Chance = 0
    lost_reply: Chance = 0
    late_reply: Chance = 0
    split: Chance = 0
    merge: Chance = 0
    """The reply waits up to 50 ms, to leave with the next frame."""
    garbage: Chance = 0
    half_open: Chance = 0
    dropped_connection: Chance = 0
    reboot: Chance = 0
    changed_password: Chance = 0
    """The board expects `changed!`. A command that needs no password still runs."""
    other_board: Chance = 0
    udp_loss: Chance = 0
    udp_repeat: Chance = 0
    udp_reorder: Chance = 0
    next: list[Planned] = field(default_factory=list)


class Faults:
    """One board's faults. The same seed and the same frames give the same faults."""

    def __init__(self, settings: FaultSettings) -> None:
        """Start from the given settings."""
        self.settings = replace(settings, next=[replace(p) for p in settings.next])
        self.injected: Counter[Fault] = Counter()
        self.current: frozenset[Fault] | None = None
        self._random = random.Random(settings.seed)

    def set(self, /, **changes: Any) -> None:
        """Change some of the settings; a seed restarts the random sequence."""
        checked = arguments(FaultSettings, changes)
        self.settings = replace(self.settings, **checked)
        if "seed" in checked:
            self._random.seed(self.settings.seed)

    def next(
        self,
        fault: Fault,
        count: int = 1,
        *,
        match: str | bytes = b"",
        port: str | None = None,
    ) -> None:
        """Inject a fault into the next `count` frames in which `match` is found."""
        values = {"fault": fault, "count": count, "match": match, "port": port}
        self.settings.next.append(call(Planned, values))

    def clear(self) -> None:
        """Remove all faults."""
        self.settings = FaultSettings(seed=self.settings.seed)

    def holds(self, fault: Fault) -> bool:
        """Tell whether a fault hit the current request or, with none, is always on."""
        if self.current is not None:
            return fault in self.current
        return bool(getattr(self.settings, fault) == 1)

    def draw(
        self, possible: tuple[Fault, ...], port: str, frame: bytes
    ) -> frozenset[Fault]:
        """Decide which of the possible faults hit a frame."""
        hits = {
            fault
            for fault in possible
            if (chance := getattr(self.settings, fault))
            and self._random.random() < chance
        }
        for plan in self.settings.next:
            wanted = plan.fault in possible and plan.fault not in hits
            if wanted and plan.applies(port, frame):
                hits.add(plan.fault)
                plan.count -= 1
        self.settings.next[:] = [plan for plan in self.settings.next if plan.count]
        self.injected.update(hits)
        return frozenset(hits)

    def one_way(self) -> float:
        """Return the real seconds that a frame travels: half a round trip."""
        jitter = self.settings.jitter and self._random.uniform(0, self.settings.jitter)
        return (self.settings.latency + jitter) / 2

    def garble(self, frame: bytes) -> bytes:
        """Put noise before, inside or in place of a frame.

        The noise is never ASCII: no client could tell one valid digit from another.
        """
        size = self._random.randint(1, 16)
        noise = bytes(byte | 0x80 for byte in self._random.randbytes(size))
        cut = self._random.randrange(len(frame) or 1)
        return self._random.choice(
            (noise + frame, frame[:cut] + noise + frame[cut:], noise)
        )

    def cut(self, frame: bytes) -> list[bytes]:
        """Cut a frame into as many as four pieces."""
        places = range(1, len(frame))
        cuts = sorted(self._random.sample(places, min(3, len(places))))
        return [
            frame[a:b] for a, b in zip([0, *cuts], [*cuts, len(frame)], strict=True)
        ]
