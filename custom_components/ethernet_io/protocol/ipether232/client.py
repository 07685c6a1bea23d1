"""The client for an ipEther232.IO.

The board has no command that reads its pins: it pushes them in messages. It confirms
a write by repeating it, and a repeated datagram can pass for the confirmation of the
same write made again. So on a network that has lately lost or repeated datagrams, an
echo is proof only if its words are new; otherwise a message has to show the result.

No setting is essential. `read` raises for one that is odd; `ask` gives None for it, and
leaves it alone for a while.
"""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import partial
import time

from ..errors import (
    BadReplyError,
    BoardError,
    InvalidValueError,
    NoReplyError,
    RejectedError,
)
from ..phrase import Phrase
from .commands import (
    ERROR,
    OK,
    PULSE_MS,
    Mode,
    Setting,
    Words,
    decode_firmware,
    encode_counter,
    encode_output,
    encode_pulse,
    words,
)
from .exchange import ODD, OddReplyError
from .feed import Feed
from .link import ATTEMPTS, UdpLink
from .port import Port
from .tracker import Update

KEEP_ALIVE = 3.0
ECHO_LIFE = 10.0
"""Seconds for which the network is thought able to bring a reply late or again."""
MAX_CYCLE = 2000
"""Milliseconds that we wait for a cyclic message, rather than raise the rate."""
HURRIED_RATE = Setting.TRANSMIT_RATE.minimum
SILENT_CYCLES = 5
MIN_SHOWN_PULSE = 0.1
"""A shorter pulse may be over before any message can report it."""
FIRST_WITH_OUTPUTS = 12

_HURRY = Setting.TRANSMIT_RATE.encode(HURRIED_RATE)
# Only a client gets an answer to these, so each can show that the session is open.
_PROOFS = (
    Setting.FIRE_AND_FORGET,
    Setting.SAMPLE_RATE,
    Setting.DEBOUNCE,
    Setting.ON_CHANGE,
    Setting.RX_RATE,
)


async def _discard_rate(rate: int | None) -> None:
    """Do not store the rate."""


async def _raise_unless_odd(err: BoardError) -> None:
    if not isinstance(err, OddReplyError):
        raise err


class Client:
    """Settings, outputs and counters of one board; `feed` and `port` have the rest."""

    def __init__(self, link: UdpLink) -> None:
        """Initialize the client as the link's listener."""
        self.link = link
        self.feed = Feed(link)
        self.port = Port(link)
        self.settings: dict[Setting, int] = {}
        """As last read. `known` leaves out those that have become odd since."""
        self.firmware: str | None = None
        self.knows_outputs = False
        """The firmware has the output commands, whether or not a module is fitted."""
        self.remember_rate: Callable[[int | None], Awaitable[None]] = _discard_rate
        """Called with the user's transmit rate before a change, and None after it."""
        self._knows_firmware = False
        self._lacks_outputs = False
        self._kept_alive_at = time.monotonic()
        self._sent: dict[Words, float] = {}
        self._saved_rate: int | None = None
        link.listener = self

    def io_received(self, datagram: bytes) -> None:
        """Handle a datagram from the I/O port."""
        self.feed.datagram_received(datagram)

    def serial_received(self, datagram: bytes) -> None:
        """Handle a datagram from the RS232 port."""
        self.port.datagram_received(datagram)

    def session_ended(self) -> None:
        """Reset the state that belongs to the session."""
        self._knows_firmware = self._lacks_outputs = False
        self.feed.restart()
        self.port.blocks.restart()
        self.port.fire_and_forget = None

    async def check(self) -> None:
        """Check the session, and open a new one if the board has dropped it."""
        try:
            await self._prove_session()
        except NoReplyError:
            if self.link.is_open:
                raise
            await self.link.open()
            await self._prove_session()

    async def _prove_session(self) -> None:
        with suppress(*ODD):
            await self.read(self._proofs()[0])

    def _proofs(self, besides: str = "") -> list[Setting]:
        """Return the queries that can show that the session is open, odd ones last."""
        proofs = (setting for setting in _PROOFS if setting.command != besides)
        return sorted(proofs, key=lambda proof: proof.command in self.link.odd_values)

    async def _query[T](self, command: str, match: Callable[[Words], T | None]) -> T:
        value = await self.link.ask(command, match, self._proofs(besides=command))
        self.link.odd_values.clear(command)
        return value

    async def _optional[T](
        self, name: str, read: Callable[[], Awaitable[T]]
    ) -> T | None:
        return await self.link.odd_values.ask(name, read, _raise_unless_odd)

    async def read_firmware(self) -> str | None:
        """Look for the version in the help text, once for each connection."""
        if not self._knows_firmware:
            self._knows_firmware = True
            with suppress(NoReplyError):
                found = await self._optional("Help", self._read_help)
                self.firmware = self.firmware if found is None else found or None
        return self.firmware

    async def _read_help(self) -> str:
        return await self.link.exchange(
            "?",
            lambda reply: None if reply == ERROR else decode_firmware(reply),
            ATTEMPTS,
            # The text lists the settings, which may include the password.
            is_secret=True,
            witnesses=self._proofs(),
        )

    async def keep_alive(self) -> None:
        """Check the session, renew it when due, and get a message if one is overdue."""
        # The query comes first, since `Open` would hide a restart.
        if await self.ask(Setting.FIRE_AND_FORGET) is None:
            await self._prove_session()
        if time.monotonic() - self._kept_alive_at >= KEEP_ALIVE:
            await self.link.keep_alive()
            self._kept_alive_at = time.monotonic()
            # Another client may have changed when messages are due.
            await self._restore_saved_rate()
            await self.ask(Setting.TRANSMIT_RATE)
        is_in_vain = self.feed.has_given_up and not self._can_get_message
        if (self.feed.is_behind or self._is_silent) and not is_in_vain:
            with suppress(BadReplyError):
                await self.next_update()

    @property
    def _can_get_message(self) -> bool:
        """Return whether a message is sure to come soon, by itself or hurried."""
        rate = self.known(Setting.TRANSMIT_RATE)
        can_hurry = self.link.odd_values.is_due(_HURRY)
        return rate is not None and (0 < rate <= MAX_CYCLE or can_hurry)

    @property
    def _is_silent(self) -> bool:
        """Return whether cyclic messages are long overdue."""
        cycle = (self.known(Setting.TRANSMIT_RATE) or 0) / 1000
        silence = time.monotonic() - self.feed.heard_at
        return cycle > 0 and silence > SILENT_CYCLES * cycle + 2 * self.link.timeout

    def known(self, setting: Setting) -> int | None:
        """Return a setting as it was last read, unless it is odd."""
        is_odd = setting.command in self.link.odd_values
        return None if is_odd else self.settings.get(setting)

    @property
    def known_mode(self) -> Mode | None:
        """Return the RS232 port's mode as it was last read, unless it is odd."""
        return None if "Mode" in self.link.odd_values else self.port.mode

    async def read(self, setting: Setting) -> int:
        """Read a setting."""
        value = await self._query(setting.command, setting.decode)
        if value != self.settings.get(setting, value) and self.link.is_shaky:
            # That may have been a late reply, from before the last change.
            value = await self._query(setting.command, setting.decode)
        self._update_setting(setting, value)
        return value

    async def ask(self, setting: Setting) -> int | None:
        """Read a setting, unless it is odd."""
        value = await self._optional(setting.command, partial(self.read, setting))
        if value is None:
            self._apply(setting, None)
        return value

    async def read_settings(self) -> None:
        """Read all settings that are not odd."""
        await self._restore_saved_rate()
        await self._detect_outputs()
        for setting in Setting:
            if setting is not Setting.HAS_OUTPUT or self.knows_outputs:
                await self.ask(setting)
        await self.ask_mode()

    async def _detect_outputs(self) -> None:
        """Find out whether it is odd to have no `HasOutput`. Firmware 11 has none."""
        self.knows_outputs |= float(self.firmware or 0) >= FIRST_WITH_OUTPUTS
        if not (self.knows_outputs or self._lacks_outputs):
            name = Setting.HAS_OUTPUT.command
            try:
                self.knows_outputs = await self._query(
                    name, lambda reply: name.lower() in "".join(reply) or None
                )
            except ODD:
                self._lacks_outputs = True

    def _update_setting(self, setting: Setting, value: int) -> None:
        changed = self.settings.get(setting, value) != value
        self.settings[setting] = value
        self._apply(setting, bool(value))
        if setting is Setting.SEND_EVENTS and changed and value:
            # Its next message may list events that the counters already told of.
            self.feed.restart()
        elif setting is Setting.TRANSMIT_RATE and changed:
            self.feed.heard_at = time.monotonic()

    def _apply(self, setting: Setting, is_on: bool | None) -> None:
        """Tell the port and the feed what to expect. None is unknown."""
        if setting is Setting.FIRE_AND_FORGET:
            self.port.fire_and_forget = is_on
            if is_on:
                self.port.blocks.restart()
        elif setting is Setting.SEND_EVENTS:
            self.feed.tracker.expects_events = bool(is_on)
        elif setting is Setting.SEND_COUNTERS:
            self.feed.reader.expects_counters = bool(is_on)

    async def write(self, setting: Setting, value: float) -> None:
        """Change a setting, and read it back into `settings`."""
        request = setting.encode(value)
        async with self.link.line.turn():
            is_saved = setting is Setting.TRANSMIT_RATE and self._saved_rate is not None
            if is_saved:
                await self._save_rate(int(value))
            for _ in range(ATTEMPTS):
                if setting is Setting.FIRE_AND_FORGET:
                    self.port.fire_and_forget = None
                await self._send_setting(request)
                if await self.read(setting) == value:
                    if is_saved:
                        await self._save_rate(None)
                    return

    async def read_mode(self) -> Mode:
        """Read the RS232 port's speed and framing."""
        self.port.mode = await self._query("Mode", Mode.decode)
        return self.port.mode

    async def ask_mode(self) -> Mode | None:
        """Read the RS232 port's mode, unless it is odd."""
        return await self._optional("Mode", self.read_mode)

    async def write_mode(self, mode: Mode) -> None:
        """Change the RS232 port's mode, and read it back into `port.mode`."""
        request = mode.encode()
        async with self.link.line.turn():
            for _ in range(ATTEMPTS):
                await self._send_setting(request)
                if await self.read_mode() == mode:
                    return

    async def _send_setting(self, request: str) -> None:
        """Send a setting. The reply only paces us: reading it back is the proof."""
        name = words(request.encode())[:1]
        with suppress(NoReplyError):
            await self.link.exchange(
                request, lambda reply: reply[:1] in (name, OK, ERROR) or None
            )

    async def next_update(self) -> Update:
        """Wait for a fresh message, at a raised rate if it would take too long."""
        rate = self.known(Setting.TRANSMIT_RATE)
        with self.feed.watch() as seen:
            if rate and rate <= MAX_CYCLE:
                await asyncio.wait([seen], timeout=2 * rate / 1000 + self.link.timeout)
            elif not (self._can_get_message and await self._force_message(seen)):
                await self._hope_for_message(seen)
        if not seen.done():
            raise NoReplyError("no I/O message came", reason="ipether232_no_messages")
        if (update := seen.result()) is None:
            raise BadReplyError("the I/O message is not understood")
        return update

    async def _hope_for_message(self, seen: asyncio.Future[Update | None]) -> None:
        """Wait as if messages were cyclic. If none comes, the board is not to blame."""
        await asyncio.wait([seen], timeout=MAX_CYCLE / 1000 + self.link.timeout)
        if not seen.done():
            if self.feed.is_behind:
                self.feed.give_up()
            raise BadReplyError("no I/O message came, and none can be asked for")

    async def _force_message(self, seen: asyncio.Future[Update | None]) -> bool:
        """Have messages sent at the highest rate until one has come, if that works."""
        async with self.link.line.turn():
            if seen.done():
                return True
            if self._saved_rate is None:
                # A rate that cannot be read could not be put back.
                if (rate := await self.ask(Setting.TRANSMIT_RATE)) is None:
                    return False
                await self._save_rate(rate)
            try:
                return bool(await self._optional(_HURRY, partial(self._hurry, seen)))
            finally:
                await self._restore_saved_rate()

    async def _hurry(self, seen: asyncio.Future[Update | None]) -> bool:
        await self._send_setting(_HURRY)
        if not seen.done():
            # Not with `read`, since this rate is not the user's.
            rate = Setting.TRANSMIT_RATE
            if await self._query(rate.command, rate.decode) != HURRIED_RATE:
                raise RejectedError("the board keeps its rate")
            await asyncio.wait([seen], timeout=2 * self.link.timeout)
        return True

    async def _save_rate(self, rate: int | None) -> None:
        if rate != self._saved_rate:
            self._saved_rate = rate
            await self.remember_rate(rate)

    async def _restore_saved_rate(self) -> None:
        """Restore the user's transmit rate, now or at the next chance."""
        setting = Setting.TRANSMIT_RATE
        if self._saved_rate is not None:
            async with self.link.line.turn():
                if self._saved_rate is not None:
                    restore = partial(self.write, setting, self._saved_rate)
                    await self._optional(setting.command, restore)

    async def restore_rate(self, rate: int) -> bool:
        """Restore a rate that an earlier client saved, unless it was changed since.

        Returns False if that cannot be told now.
        """
        present = await self.ask(Setting.TRANSMIT_RATE)
        if present == HURRIED_RATE:
            self._saved_rate = rate
            await self._restore_saved_rate()
        elif present is not None:
            await self.remember_rate(None)
        return present is not None

    async def set_output(self, pin: int, on: bool) -> None:
        """Switch an output, with one datagram."""
        request = encode_output(pin, on)
        async with self.link.line.turn():
            is_ambiguous = self._may_echo_again(request) and self.feed.level(pin) != on
            with self.feed.watch(lambda update: update.levels[pin] == on) as shown:
                await self._switch(pin, request, shown)
                if is_ambiguous:
                    await asyncio.wait([shown], timeout=self.link.timeout)
                    if not shown.done():
                        raise NoReplyError("no message shows the output's new state")
            self.feed.hold(pin, on)

    async def pulse(self, pin: int, milliseconds: int) -> bool:
        """Pulse an output, with one datagram. Return whether it is surely still on."""
        encode_pulse(pin, milliseconds)
        async with self.link.line.turn():
            # A pulse may leave no trace in any message, so its echo has to be its own.
            milliseconds = next(
                near
                for offset in range(len(PULSE_MS))
                for near in (milliseconds + offset, milliseconds - offset)
                if near in PULSE_MS
                and not self._may_echo_again(encode_pulse(pin, near))
            )
            ends_at = time.monotonic() + milliseconds / 1000
            was_off = self.feed.level(pin) is False
            with self.feed.watch(lambda u: was_off and (pin, True) in u.edges) as shown:
                await self._switch(pin, encode_pulse(pin, milliseconds), shown)
            left = ends_at - time.monotonic()
            # An output that shows on must not go off for the end of an earlier pulse.
            if left > MIN_SHOWN_PULSE or self.feed.level(pin):
                self.feed.hold(pin, True, left)
            self.feed.expect_change(pin, ends_at)
            return left > MIN_SHOWN_PULSE

    async def _switch(
        self, pin: int, request: str, shown: asyncio.Future[Update | None]
    ) -> None:
        """Send an output command, which its echo or a message confirms."""
        # Otherwise the message may be about an earlier command.
        message_counts = self.feed.is_settled(pin)
        command = request.split(maxsplit=1)[0]
        try:
            await self._send_once(request, words(request.encode()))
        except RejectedError:
            if await self.ask(Setting.HAS_OUTPUT) == 0:
                raise RejectedError(
                    Phrase("it is set to have no output module", "no_output_module")
                ) from None
            raise NoReplyError("the error may belong to another command") from None
        except NoReplyError as err:
            # Silence and noise are the network's doing.
            if isinstance(err, BadReplyError) and self.link.trace.last[1].isascii():
                self.link.odd_values.note(command, "its echo is not understood")
            if not (message_counts and shown.done()):
                raise
        else:
            self.link.odd_values.clear(command)

    async def set_counter(self, pin: int, value: int) -> None:
        """Zero or set a counter, with one datagram. Only messages have the count."""
        encode_counter(pin, value)
        reports = self.known(Setting.SEND_COUNTERS) != 0
        if (operand := await self._operand(pin, value)) == 0:
            # The reference gives 0 as the default, so `RC N 0` may zero the counter.
            return
        request = encode_counter(pin, operand)
        last = self.feed.tracker.last
        known = last.counters[pin] if last and last.counters else None
        before = value if known is None else known

        def shows(update: Update) -> bool:
            count = update.counters[pin] if update.counters else None
            return count is not None and (
                count == value or count < before or before < value <= count
            )

        # What the echo's number means differs between firmwares, so it is left out.
        echo = encode_counter(pin)
        self.feed.tracker.being_set.add(pin)
        try:
            with self.feed.watch(shows) as shown:
                async with self.link.line.turn():
                    confirmed = not self._may_echo_again(echo)
                    try:
                        await self._send_once(request, words(echo.encode()))
                    except NoReplyError, RejectedError:
                        confirmed = False
                for _ in range(2 if reports else 0):
                    if not shown.done():
                        with suppress(NoReplyError):
                            await self.next_update()
        finally:
            self.feed.tracker.being_set.discard(pin)
        if not (confirmed or shown.done()):
            raise NoReplyError("no message shows the new count")

    async def _operand(self, pin: int, value: int) -> int | None:
        """Return the number for `RC`, which firmware 11 sets and 12 subtracts."""
        if value == 0:
            return None
        if not (self.knows_outputs or Setting.HAS_OUTPUT in self.settings):
            return value
        is_off = self.known(Setting.SEND_COUNTERS) == 0
        counters = None if is_off else (await self.next_update()).counters
        if counters is None or (count := counters[pin]) is None:
            raise InvalidValueError(
                Phrase(
                    "a counter that is unknown can only be zeroed", "counter_only_zero"
                )
            )
        if value > count:
            raise InvalidValueError(
                Phrase(
                    f"this firmware can only lower a counter, which is at {count}",
                    "counter_only_lower",
                    count=count,
                )
            )
        return count - value

    async def _send_once(self, request: str, echo: Words) -> None:
        try:
            await self.link.exchange(
                request, lambda reply: reply[: len(echo)] == echo or None
            )
        finally:
            now = time.monotonic()
            recent = {k: at for k, at in self._sent.items() if now - at < ECHO_LIFE}
            self._sent = recent | {echo: now}

    def _may_echo_again(self, request: str) -> bool:
        """Return whether the echo of an earlier request could pass for this one's."""
        sent_at = self._sent.get(words(request.encode()))
        is_recent = sent_at is not None and time.monotonic() - sent_at < ECHO_LIFE
        return is_recent and self.link.is_shaky
