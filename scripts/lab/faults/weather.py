"""What goes wrong: a drizzle of seeded faults, strikes at writes, and longer spells."""

import asyncio
from collections.abc import Awaitable, Callable, Iterator, Sequence
from functools import partial
from random import Random

from ethernet_io_emulator import IpEther232
from ethernet_io_emulator.faults import DATAGRAM_FAULTS, REQUEST_FAULTS, Fault

from .rigs import GATEWAY_TIMEOUT
from .witness import Witness

# Each fault's share of the chance. Those that cost no time-out come more often, and
# those that take the board away less often, so that most commands get through.
_SHARES: dict[Fault, float] = dict.fromkeys((*REQUEST_FAULTS, *DATAGRAM_FAULTS), 1) | {
    "split": 10,
    "merge": 2,
    "udp_repeat": 10,
    "udp_reorder": 5,
    "reboot": 0.1,
    "changed_password": 0.2,
    "other_board": 0.05,
}
_ONLY_ON_STREAMS = ("split", "merge", "half_open", "dropped_connection")
_DISGUISES: tuple[Fault | None, ...] = (None, None, "garbage", "dropped_connection")

type Spell = Callable[[], Awaitable[None]]


class Weather:
    """The faults of one rig."""

    def __init__(
        self, witnesses: Sequence[Witness], random: Random, timeout: float
    ) -> None:
        """Start with a perfect line."""
        self._witnesses = witnesses
        self._random = random
        self._timeout = timeout
        self._chance = 0.0
        self.boards = list(dict.fromkeys(witness.board for witness in witnesses))
        for board in self.boards:
            board.faults.set(seed=random.randrange(2**32))

    def drizzle(self, chance: float) -> None:
        """Let faults hit any frame, on a line with a new latency and lateness."""
        self._chance = chance
        chance *= self._witnesses[0].unit.exposure
        for board in self.boards:
            latency = 0.002 if self._random.random() < 0.2 else 0
            board.faults.set(
                latency=latency,
                jitter=2 * latency,
                late_by=self._random.uniform(0.5, 3) * self._timeout,
                downtime=self._random.uniform(0, self._timeout),
                connection_limit=None,
                **{fault: share * chance for fault, share in _SHARES.items()},
            )

    def clear(self) -> None:
        """Make the line perfect, until the next spell."""
        for board in self.boards:
            board.faults.clear()

    def season(self) -> list[Spell]:
        """Return each thing that can happen to this rig once, in a random order."""
        spells = list(self._spells(self._random.choice(self._witnesses)))
        self._random.shuffle(spells)
        return [partial(self._pass, spell) for spell in spells]

    def _spells(self, witness: Witness) -> Iterator[Spell]:
        faults = REQUEST_FAULTS
        if isinstance(witness.board, IpEther232):
            possible = (fault for fault in faults if fault not in _ONLY_ON_STREAMS)
            faults = (*possible, *DATAGRAM_FAULTS)
        for fault in faults:
            yield partial(self._strike, witness, fault)
        yield partial(self._suffer, witness, changed_password=1)
        yield partial(self._suffer, witness, connection_limit=0, dropped_connection=1)
        yield partial(self._unplug, witness)
        if swappable := [other for other in self._witnesses if other.unit.swap]:
            yield partial(self._swap, self._random.choice(swappable))
        if slow := [w.unit.set_delay for w in self._witnesses if w.unit.set_delay]:
            yield partial(self._slow_down, slow)

    async def _pass(self, spell: Spell) -> None:
        self.drizzle(self._chance)
        await spell()
        self.drizzle(self._chance)

    async def _last(self, timeouts: float = 1) -> None:
        await asyncio.sleep(self._random.uniform(0.5, 2) * timeouts * self._timeout)

    async def _strike(self, witness: Witness, fault: Fault) -> None:
        match = b"" if fault in DATAGRAM_FAULTS else witness.unit.writes
        witness.board.faults.next(fault, match=match)

    async def _suffer(self, witness: Witness, **faults: int) -> None:
        witness.board.faults.set(**faults)
        await self._last()

    async def _unplug(self, witness: Witness) -> None:
        await witness.board.unplug()
        await self._last()
        await witness.board.plug()

    async def _slow_down(self, modules: Sequence[Callable[[float], None]]) -> None:
        """Have a module answer when its gateway already waits for another."""
        for set_delay in modules:
            set_delay(0.8 * GATEWAY_TIMEOUT)
        self._random.choice(modules)(self._random.uniform(1, 2) * self._timeout)
        await self._last(3)
        for set_delay in modules:
            set_delay(0)

    async def _swap(self, witness: Witness) -> None:
        """Put a board with another MAC and other signals in this one's place."""
        board = witness.board
        behind = [other for other in self._witnesses if other.board is board]
        await board.stop()
        board.faults.set(other_board=1)
        if witness.unit.swap == "bus":
            # No connection breaks here, so a request has to go unanswered.
            board.faults.next("lost_request")
        # The question that would unmask it is often the one that goes wrong.
        for port in (None, "http"):
            if fault := self._random.choice(_DISGUISES):
                board.faults.next(fault, port=port)
        for other in behind:
            other.swap(foreign=True)
        await board.start()
        await self._last(2)
        await board.stop()
        board.faults.set(other_board=0, next=[])
        for other in behind:
            other.swap(foreign=False)
        await board.start()
