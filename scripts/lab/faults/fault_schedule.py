"""Inject faults into boards: at random, into the next write, or as an outage."""

from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from functools import partial
from random import Random

from ethernet_io_emulator import IpEther232
from ethernet_io_emulator.faults import DATAGRAM_FAULTS, REQUEST_FAULTS, Fault

from .disruptions import record_span
from .recorder import Recorder
from .rigs import GATEWAY_TIMEOUT

# Each fault's weight. Those that cost no time-out are more frequent, and those that
# take the board offline less so, so that most commands succeed.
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
_IDENTIFICATION_FAULTS: tuple[Fault | None, ...] = (
    None,
    None,
    "garbage",
    "dropped_connection",
)

type Outage = Callable[[], AbstractAsyncContextManager[None]]


class FaultSchedule:
    """Injects faults into the boards of one rig."""

    def __init__(
        self, recorders: Sequence[Recorder], random: Random, timeout: float
    ) -> None:
        """Seed each board's faults, with none enabled."""
        self._recorders = recorders
        self._random = random
        self._timeout = timeout
        self.boards = list(dict.fromkeys(recorder.board for recorder in recorders))
        for board in self.boards:
            board.faults.set(seed=random.randrange(2**32))

    def set_random_faults(self, chance: float) -> None:
        """Enable random faults on all frames, and draw new latencies and delays."""
        chance *= self._recorders[0].unit.fault_factor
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
        """Disable all faults until the next scenario."""
        for board in self.boards:
            board.faults.clear()

    def write_faults(self, recorder: Recorder) -> dict[str, Callable[[], None]]:
        """Return, by fault, a function that injects it into a unit's next write."""
        faults = REQUEST_FAULTS
        if isinstance(recorder.board, IpEther232):
            possible = (fault for fault in faults if fault not in _ONLY_ON_STREAMS)
            faults = (*possible, *DATAGRAM_FAULTS)
        return {
            fault: partial(
                recorder.board.faults.next,
                fault,
                match=b"" if fault in DATAGRAM_FAULTS else recorder.unit.writes,
            )
            for fault in faults
        }

    def outages(self, recorder: Recorder) -> dict[str, Outage]:
        """Return, by name, context managers that make a unit unreachable."""
        outages: dict[str, Outage] = {
            "new password": partial(self._with_faults, recorder, changed_password=1),
            "full board": partial(
                self._with_faults, recorder, connection_limit=0, dropped_connection=1
            ),
            "pulled cable": partial(self._unplug, recorder),
            "power cut": partial(self._cut_power, recorder, save_outputs=False),
        }
        if recorder.unit.save_outputs:
            saved = partial(self._cut_power, recorder, save_outputs=True)
            outages["power cut with saved outputs"] = saved
        if swappable := [other for other in self._recorders if other.unit.swap]:
            other = recorder if recorder.unit.swap else self._random.choice(swappable)
            outages["swap"] = partial(self._swap, other)
        if slow := [r.unit.set_delay for r in self._recorders if r.unit.set_delay]:
            outages["slow module"] = partial(self._slow_down, recorder, slow)
        return outages

    @asynccontextmanager
    async def _with_faults(
        self, recorder: Recorder, **faults: int
    ) -> AsyncIterator[None]:
        board_faults = recorder.board.faults
        before = {name: getattr(board_faults.settings, name) for name in faults}
        with record_span(recorder.disruptions.outages):
            board_faults.set(**faults)
            yield
            board_faults.set(**before)

    @asynccontextmanager
    async def _unplug(self, recorder: Recorder) -> AsyncIterator[None]:
        with record_span(recorder.disruptions.outages):
            await recorder.board.unplug()
            yield
            await recorder.board.plug()

    @asynccontextmanager
    async def _cut_power(
        self, recorder: Recorder, *, save_outputs: bool
    ) -> AsyncIterator[None]:
        """Cut the power. `save_outputs` stays set for later reboots."""
        if recorder.unit.save_outputs:
            recorder.unit.save_outputs(save_outputs)
        with record_span(recorder.disruptions.outages):
            await recorder.board.stop()
            yield
            await recorder.board.start()

    @asynccontextmanager
    async def _slow_down(
        self, recorder: Recorder, modules: Sequence[Callable[[float], None]]
    ) -> AsyncIterator[None]:
        """Delay a module's reply until its gateway is waiting for another module."""
        for set_delay in modules:
            set_delay(0.8 * GATEWAY_TIMEOUT)
        self._random.choice(modules)(self._random.uniform(1, 2) * self._timeout)
        with record_span(recorder.disruptions.outages):
            yield
        for set_delay in modules:
            set_delay(0)

    @asynccontextmanager
    async def _swap(self, recorder: Recorder) -> AsyncIterator[None]:
        """Replace the board with one that has another MAC and other signals."""
        board = recorder.board
        behind = [other for other in self._recorders if other.board is board]
        with record_span(recorder.disruptions.outages):
            await board.stop()
            board.faults.set(other_board=1)
            if recorder.unit.swap == "bus":
                # No connection breaks on a bus, so lose a request instead.
                board.faults.next("lost_request")
            # Often inject a fault into the request that would identify the new board.
            for port in (None, "http"):
                if fault := self._random.choice(_IDENTIFICATION_FAULTS):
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
