"""The client for an ED-549, or for an analog module behind it."""

from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager, suppress
from dataclasses import replace
from enum import StrEnum
from typing import Any

from ..errors import (
    BoardError,
    InvalidValueError,
    NoReplyError,
    RejectedError,
    UnreachableError,
)
from . import commands
from .commands import Calibration, Command
from .ranges import Range
from .station import Station

MODEL = "ED-549"
LOCK_ATTEMPTS = 3
CALIBRATION_TIMEOUTS = 4
# Modules do not answer a command that they lack, so its time-out is short.
MIN_BRIEF_TIMEOUT = 0.4
BRIEF_ROUND_TRIPS = 4


class Feature(StrEnum):
    """What a module behind the gateway may lack."""

    MODEL = "model"
    RANGES = "ranges"
    FAULTS = "faults"
    WATCHDOG = "watchdog"
    ED549 = "ed549"
    """It is the ED-549 itself: with name, location, restart and calibration."""


_TESTS: dict[Feature, Command[Any]] = {
    Feature.RANGES: commands.type_code(0),
    Feature.FAULTS: commands.FAULTS,
    Feature.WATCHDOG: commands.WATCHDOG,
}


class ED549(Station):
    """The operations that take more than one command. `ask` and `run` do the rest."""

    may_be_unlocked = False
    """A calibration began, and the board has not confirmed that it is locked again."""
    _try_other_checksum = False

    async def detect_checksum(self) -> None:
        """Connect, and find the checksum setting under which the module answers."""
        expected = self.checksum
        for checksum in (expected, not expected):
            self.checksum = checksum
            with suppress(NoReplyError):
                await self._connect_and_query()
                return
        # The first reply may just have been lost.
        self.checksum = expected
        await self._connect_and_query()

    async def find_again(self) -> None:
        """Try once to reach a lost module, whose checksum may have been switched.

        Every second time, a time-out is followed by a brief try with the other setting.
        """
        expected, tries_other = self.checksum, self._try_other_checksum
        try:
            await self.ask(commands.CONFIGURATION)
        except NoReplyError:
            self._try_other_checksum = not tries_other
            if not tries_other:
                raise
            # No back-off here: one before and one after would delay a module's return.
            self.link.end_rest()
            async with self._with_timeout(self._short_timeout):
                self.checksum = not expected
                try:
                    await self._connect_and_query()
                except BaseException:
                    self.checksum = expected
                    raise
        self._try_other_checksum = False

    @property
    def _short_timeout(self) -> float:
        """Return the time-out for a request that may well get no reply."""
        usual = BRIEF_ROUND_TRIPS * (self.link.round_trip or 0)
        return min(self.link.timeout, max(MIN_BRIEF_TIMEOUT, usual))

    async def _connect_and_query(self) -> None:
        async with self.link.line.turn():
            await self.link.open()
            await self.ask(commands.CONFIGURATION)

    async def detect_features(self) -> set[Feature]:
        """Find out which of the optional commands the module has."""
        model = await self._ask_optional(commands.MODEL)
        if model is not None and model.startswith(MODEL):
            return set(Feature)
        found = set() if model is None else {Feature.MODEL}
        return found | {
            f for f in _TESTS if await self._ask_optional(_TESTS[f]) is not None
        }

    async def _ask_optional[T](self, command: Command[T]) -> T | None:
        """Send a query that the module may lack; None if rejected or twice ignored."""
        for _ in range(2):
            try:
                async with self._with_timeout(self._short_timeout):
                    return await self.ask(command)
            except RejectedError:
                break
            except NoReplyError:
                await self._connect_and_query()
        return None

    async def configure(self, address: int, settings: commands.Configuration) -> None:
        """Change address and settings. Baud rate and checksum need a restart."""
        await self.run(commands.configure(address, settings))
        self.address = address

    async def set_common_range(self, scale: Range) -> None:
        """Set the range of a module that has one for all its channels."""
        async with self.link.line.turn():
            settings = await self.ask(commands.CONFIGURATION)
            await self.configure(
                self.address, replace(settings, type_code=scale.codes[0])
            )

    async def enable(self, channels: Mapping[int, bool]) -> None:
        """Enable or disable channels, and leave the others as the module has them."""
        async with self.link.line.turn():
            mask = await self.ask(commands.ENABLED)
            for channel, enabled in channels.items():
                mask = mask & ~(1 << channel) | enabled << channel
            await self.run(commands.set_enabled(mask))

    async def change_watchdog(self, **changes: Any) -> None:
        """Change fields of `Watchdog`, and leave the other as the module has it."""
        async with self.link.line.turn():
            now = await self.ask(commands.WATCHDOG)
            now = replace(now, timeout=now.timeout or commands.MAX_WATCHDOG)
            await self.run(commands.set_watchdog(replace(now, **changes)))

    async def restart(self) -> None:
        """Restart the board, which wants its connections closed for that (8.21)."""
        async with self.link.line.turn():
            await self.tell(commands.RESTART)
            await self.link.hang_up()

    async def calibrate(self, channel: int, point: Calibration) -> None:
        """Calibrate a channel to its present signal, and lock calibration again."""
        command = commands.calibrate(channel, point)
        async with self.link.line.turn():
            # Other modules have zero and span the other way round.
            if not (await self._ask_optional(commands.MODEL) or "").startswith(MODEL):
                raise InvalidValueError(f"only an {MODEL} can be calibrated")
            self.may_be_unlocked = True
            try:
                await self.run(commands.UNLOCK_CALIBRATION)
                await self.run_slowly(command)
            finally:
                await self.lock_calibration()

    async def lock_calibration(self) -> None:
        """Lock calibration if it may be unlocked, on a new connection if need be."""
        for _ in range(LOCK_ATTEMPTS):
            async with self.link.line.turn():
                if not self.may_be_unlocked:
                    return
                with suppress(NoReplyError, RejectedError, UnreachableError):
                    # This query drains a late `!AA`, which would confirm nothing.
                    await self._connect_and_query()
                    await self.run(commands.LOCK_CALIBRATION)
                    self.may_be_unlocked = False
                    return
        raise BoardError(
            "calibration could not be locked again", reason="calibration_unlocked"
        )

    async def run_slowly[T](self, command: Command[T]) -> T:
        """Run a command that keeps the converter busy for a while."""
        async with (
            self.link.line.turn(),
            self._with_timeout(CALIBRATION_TIMEOUTS * self.link.timeout),
        ):
            return await self.run(command)

    @asynccontextmanager
    async def _with_timeout(self, timeout: float) -> AsyncIterator[None]:
        """Hold the line, with another time-out."""
        async with self.link.line.turn():
            usual, self.link.timeout = self.link.timeout, timeout
            try:
                yield
            finally:
                self.link.timeout = usual
