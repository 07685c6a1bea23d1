"""The client for an ED-549, ED-593 or ED-582, or for an analog module behind one."""

from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager, suppress
from dataclasses import replace
from enum import StrEnum
from functools import partial
from typing import Any

from ..errors import (
    BadReplyError,
    BoardError,
    InvalidValueError,
    NoReplyError,
    RejectedError,
    UnreachableError,
    UnsupportedError,
)
from ..phrase import Phrase
from . import commands
from .commands import ANYTHING, Calibration, Command, Flag
from .family import MODELS, WITHOUT_INPUTS, Model, model_in, other_board
from .ranges import Range
from .readings import CHANNELS, LayoutError, split
from .station import Station

MODEL = "ED-549"
FACTORY_ADDRESS = 1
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


# A module has a feature if it answers one of these, however oddly. One channel's range
# is not enough to go by: the module's own type code would be taken for all channels.
_TESTS: dict[Feature, tuple[Command[Any], ...]] = {
    Feature.RANGES: (commands.type_code(0), commands.type_code(1)),
    Feature.FAULTS: (commands.FAULTS,),
    Feature.WATCHDOG: (commands.WATCHDOG,),
}

READ_ANYTHING = replace(commands.READ_ALL, shape=ANYTHING)


class ED549(Station):
    """The operations that take more than one command. `ask` and `run` do the rest."""

    model: Model | None = None
    """What `detect_features` has found. None for another maker's module."""
    may_be_unlocked = False
    """A calibration began, and the board has not confirmed that it is locked again."""
    _try_other_checksum = False
    _last_query_was_missed = False

    async def detect_checksum(self) -> None:
        """Connect, and find the checksum setting under which the module answers."""
        # A poll gives a silent module little time while others use the bus.
        query = self._query_patiently
        if self.link.line.is_polling:
            query = self._connect_and_query
        expected, last_query = self.checksum, self._connect_and_query
        for checksum in (expected, not expected):
            self.checksum = checksum
            try:
                return await query()
            except NoReplyError as err:
                if isinstance(err, BadReplyError):
                    last_query = self._query_patiently
        # The first reply may have been lost or, if something came, only slow.
        self.checksum = expected
        return await last_query()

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

    async def _query_patiently(self) -> None:
        """Query with the whole time-out, even in a poll on a bus that others use.

        After an unanswered command, the gateway takes no other until its own time-out.
        """
        async with self.link.line.turn():
            usual, self.link.round_trip = self.link.round_trip, self.link.timeout
            try:
                await self._connect_and_query()
            finally:
                self.link.round_trip = usual

    async def check_inputs(self, page_model: str | None = None) -> None:
        """Raise unless the module gives readings, of eight channels at most.

        A digital board that has been renamed tells its model only on its web page.
        """
        settings = await self.ask(commands.CONFIGURATION)
        if kind := WITHOUT_INPUTS.get(settings.type_code):
            name = await self._name()
            told = other_board(page_model) or other_board(name)
            told = told or other_board(await self.try_command(commands.MODEL))
            raise UnsupportedError(
                Phrase(
                    f"it is an {told}, for {kind}"
                    if told
                    else f"{name} is for {kind}, and has no analog inputs",
                    "no_analog_inputs",
                    model=told or name,
                )
            )
        for _ in range(2):
            try:
                fields = split(await self.run(READ_ANYTHING), settings.format)
            except LayoutError:
                return
            except NoReplyError, RejectedError:
                await self._query_patiently()
                continue
            if len(fields) <= len(CHANNELS):
                return
            name = await self._name()
            raise UnsupportedError(
                Phrase(
                    f"{name} has {len(fields)} channels, not {len(CHANNELS)}",
                    "too_many_channels",
                    model=name,
                    count=len(fields),
                    limit=len(CHANNELS),
                )
            )
        name = await self._ask_model() or await self._name()
        raise BadReplyError(
            Phrase(f"{name} gives no analog readings", "no_readings", model=name)
        )

    async def _name(self) -> str:
        """Return what to call the module in an error."""
        return await self.try_command(commands.NAME) or Phrase("it", "this_module")

    async def _ask_model(self) -> str | None:
        """Return the model that a module tells. Raises for an unknown ED board."""
        if name := other_board(told := await self.try_command(commands.MODEL)):
            raise UnsupportedError(
                Phrase(f"it is an {name}", "other_model", model=name)
            )
        return told

    async def detect_features(self, page_model: str | None = None) -> set[Feature]:
        """Find out the module's model, and which of the optional commands it has."""
        told = await self._ask_model()
        self.model = await self.find_model(told, page_model)
        if self.model is MODELS[MODEL]:
            return set(Feature)
        found = {Feature.MODEL} if told else set()
        if self.model:
            found.add(Feature.FAULTS)
        # A thermometer's ranges are sensor types, whose codes are not known.
        for feature in [Feature.WATCHDOG] if self.model else _TESTS:
            for test in _TESTS[feature]:
                if await self.try_command(replace(test, shape=ANYTHING, parse=str)):
                    found.add(feature)
                    break
        return found

    async def find_model(
        self, told: str | None, page_model: str | None
    ) -> Model | None:
        """Return which ED board this is, going by the model that it told, if any.

        Else its factory name shows it, or its type code with a location, which other
        makers' modules lack. A thermometer may lack it too, so its web page counts.
        """
        if other_board(told):
            return None
        if model := model_in(told) or model_in(await self.try_command(commands.NAME)):
            return model
        code = (await self.ask(commands.CONFIGURATION)).type_code
        model = next((x for x in MODELS.values() if code in x.type_codes), None)
        if model is None:
            return None
        is_on_page = self.address == FACTORY_ADDRESS and model is model_in(page_model)
        if model.is_thermometer and is_on_page:
            return model
        return None if await self.try_command(commands.LOCATION) is None else model

    async def try_command[T](self, command: Command[T]) -> T | None:
        """Send a query that the module may lack; None if rejected or twice ignored."""
        async with self.link.line.turn():
            for _ in range(2):
                try:
                    async with self._with_timeout(self._short_timeout):
                        return await self.ask(command)
                except RejectedError:
                    return None
                except NoReplyError:
                    await self._query_patiently()
        self._expect_no_reply(command)
        return None

    async def ask_optional[T](self, command: Command[T]) -> T | None:
        """Send a query that the module should have, and can do without.

        Returns None while the reply is among the link's odd values.
        """
        name = commands.frame(command.text, self.address).decode()
        if not self.link.odd_values.is_due(name):
            return None
        # Nothing else may get between a missed reply and the query that follows it.
        async with self.link.line.turn():
            read = partial(self._ask_warily, command)
            value = await self.link.odd_values.ask(name, read, self._recover)
        if value is None:
            self._expect_no_reply(command)
        return value

    async def _ask_warily[T](self, command: Command[T]) -> T:
        """Wait the whole time-out for only the first of a run of missed replies."""
        if not self._last_query_was_missed:
            return await self.ask(command)
        async with self._with_timeout(self._short_timeout):
            value = await self.ask(command)
        self._last_query_was_missed = False
        return value

    async def _recover(self, _: BoardError) -> None:
        """Raise unless the same module still answers, on a new connection or not."""
        await self._query_patiently()
        if self.link.verify is not None:
            await self.link.verify()
        self._last_query_was_missed = True

    async def _ask_before_change[T](self, command: Command[T], what: str) -> T:
        if (value := await self.ask_optional(command)) is None:
            raise RejectedError(
                Phrase(
                    f"its {what} cannot be read, so nothing was changed",
                    "settings_unreadable",
                )
            )
        return value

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

    async def set_flag(self, flag: Flag, *, on: bool) -> None:
        """Change one flag, and leave all other settings as the board has them."""
        async with self.link.line.turn():
            settings = await self.ask(commands.CONFIGURATION)
            flags = settings.flags & ~flag.value | flag.value * on
            await self.configure(self.address, replace(settings, flags=flags))

    async def enable(self, channels: Mapping[int, bool]) -> None:
        """Enable or disable channels, and leave the others as the module has them."""
        async with self.link.line.turn():
            mask = await self._ask_before_change(commands.ENABLED, "channel mask")
            for channel, enabled in channels.items():
                mask = mask & ~(1 << channel) | enabled << channel
            await self.run(commands.set_enabled(mask))

    async def change_watchdog(self, **changes: Any) -> None:
        """Change fields of `Watchdog`, and leave the other as the module has it."""
        async with self.link.line.turn():
            now = await self._ask_before_change(commands.WATCHDOG, "watchdog")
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
            if MODEL not in (await self.try_command(commands.MODEL) or "").upper():
                raise InvalidValueError(
                    Phrase(
                        f"only an {MODEL} that tells its model can be calibrated",
                        "calibration_model",
                        model=MODEL,
                    )
                )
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
