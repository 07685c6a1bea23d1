"""What goes wrong with boards: a drizzle of faults, strikes at writes, and outages."""

from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from functools import partial
from random import Random

from ethernet_io_emulator import IpEther232
from ethernet_io_emulator.faults import DATAGRAM_FAULTS, REQUEST_FAULTS, Fault

from .rigs import GATEWAY_TIMEOUT
from .troubles import noting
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

type Outage = Callable[[], AbstractAsyncContextManager[None]]


class Weather:
    """The faults of one rig."""

    def __init__(
        self, witnesses: Sequence[Witness], random: Random, timeout: float
    ) -> None:
        """Start with a perfect line."""
        self._witnesses = witnesses
        self._random = random
        self._timeout = timeout
        self.boards = list(dict.fromkeys(witness.board for witness in witnesses))
        for board in self.boards:
            board.faults.set(seed=random.randrange(2**32))

    def drizzle(self, chance: float) -> None:
        """Let faults hit any frame, on a line with a new latency and lateness."""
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

    def strikes(self, witness: Witness) -> dict[str, Callable[[], None]]:
        """Return, for each fault, what aims it at a unit's next write."""
        faults = REQUEST_FAULTS
        if isinstance(witness.board, IpEther232):
            possible = (fault for fault in faults if fault not in _ONLY_ON_STREAMS)
            faults = (*possible, *DATAGRAM_FAULTS)
        return {
            fault: partial(
                witness.board.faults.next,
                fault,
                match=b"" if fault in DATAGRAM_FAULTS else witness.unit.writes,
            )
            for fault in faults
        }

    def outages(self, witness: Witness) -> dict[str, Outage]:
        """Return what can keep a unit out of reach for the length of a block."""
        outages: dict[str, Outage] = {
            "new password": partial(self._suffer, witness, changed_password=1),
            "full board": partial(
                self._suffer, witness, connection_limit=0, dropped_connection=1
            ),
            "pulled cable": partial(self._unplug, witness),
            "power cut": partial(self._cut_power, witness, save_outputs=False),
        }
        if witness.unit.save_outputs:
            saved = partial(self._cut_power, witness, save_outputs=True)
            outages["power cut with saved outputs"] = saved
        if swappable := [other for other in self._witnesses if other.unit.swap]:
            other = witness if witness.unit.swap else self._random.choice(swappable)
            outages["swap"] = partial(self._swap, other)
        if slow := [w.unit.set_delay for w in self._witnesses if w.unit.set_delay]:
            outages["slow module"] = partial(self._slow_down, witness, slow)
        return outages

    @asynccontextmanager
    async def _suffer(self, witness: Witness, **faults: int) -> AsyncIterator[None]:
        line = witness.board.faults
        before = {name: getattr(line.settings, name) for name in faults}
        with noting(witness.troubles.outages):
            line.set(**faults)
            yield
            line.set(**before)

    @asynccontextmanager
    async def _unplug(self, witness: Witness) -> AsyncIterator[None]:
        with noting(witness.troubles.outages):
            await witness.board.unplug()
            yield
            await witness.board.plug()

    @asynccontextmanager
    async def _cut_power(
        self, witness: Witness, *, save_outputs: bool
    ) -> AsyncIterator[None]:
        """Cut the power. The setting stays, for the reboots that follow."""
        if witness.unit.save_outputs:
            witness.unit.save_outputs(save_outputs)
        with noting(witness.troubles.outages):
            await witness.board.stop()
            yield
            await witness.board.start()

    @asynccontextmanager
    async def _slow_down(
        self, witness: Witness, modules: Sequence[Callable[[float], None]]
    ) -> AsyncIterator[None]:
        """Have a module answer when its gateway already waits for another."""
        for set_delay in modules:
            set_delay(0.8 * GATEWAY_TIMEOUT)
        self._random.choice(modules)(self._random.uniform(1, 2) * self._timeout)
        with noting(witness.troubles.outages):
            yield
        for set_delay in modules:
            set_delay(0)

    @asynccontextmanager
    async def _swap(self, witness: Witness) -> AsyncIterator[None]:
        """Put a board with another MAC and other signals in this one's place."""
        board = witness.board
        behind = [other for other in self._witnesses if other.board is board]
        with noting(witness.troubles.outages):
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
            yield
            await board.stop()
            board.faults.set(other_board=0, next=[])
            for other in behind:
                other.swap(foreign=False)
            await board.start()
