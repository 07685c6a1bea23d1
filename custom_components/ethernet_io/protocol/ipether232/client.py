"""The client for an ipEther232.IO.

The board has no command that reads its pins: it pushes them in messages. It confirms
a write by repeating it, and a repeated datagram can pass for the confirmation of the
same write made again. So on a network that has lately lost or repeated datagrams, an
echo is proof only if its words are new; otherwise a message has to show the result.
"""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
import time

from ..errors import BadReplyError, InvalidValueError, NoReplyError, RejectedError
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


async def _discard_rate(rate: int | None) -> None:
    """Do not store the rate."""


class Client:
    """Settings, outputs and counters of one board; `feed` and `port` have the rest."""

    def __init__(self, link: UdpLink) -> None:
        """Initialize the client as the link's listener."""
        self.link = link
        self.feed = Feed(link)
        self.port = Port(link)
        self.settings: dict[Setting, int] = {}
        self.firmware: str | None = None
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
            await self.read(Setting.FIRE_AND_FORGET)
        except NoReplyError:
            if self.link.is_open:
                raise
            await self.link.open()
            await self.read(Setting.FIRE_AND_FORGET)

    async def read_firmware(self) -> str | None:
        """Look for the version in the help text, once for each connection."""
        if not self._knows_firmware:
            self._knows_firmware = True
            with suppress(NoReplyError):
                # The text lists the settings, which may include the password.
                found = await self.link.exchange(
                    "?", decode_firmware, ATTEMPTS, is_secret=True
                )
                self.firmware = found or None
        return self.firmware

    async def keep_alive(self) -> None:
        """Check the session, renew it when due, and get a message if one is overdue."""
        # The query comes first, since `Open` would hide a restart.
        await self.read(Setting.FIRE_AND_FORGET)
        if time.monotonic() - self._kept_alive_at >= KEEP_ALIVE:
            await self.link.keep_alive()
            self._kept_alive_at = time.monotonic()
            # Another client may have changed when messages are due.
            await self._restore_saved_rate()
            await self.read(Setting.TRANSMIT_RATE)
        if self.feed.is_behind or self._is_silent:
            with suppress(BadReplyError):
                await self.next_update()

    @property
    def _is_silent(self) -> bool:
        """Return whether cyclic messages are long overdue."""
        cycle = self.settings.get(Setting.TRANSMIT_RATE, 0) / 1000
        silence = time.monotonic() - self.feed.heard_at
        return cycle > 0 and silence > SILENT_CYCLES * cycle + 2 * self.link.timeout

    async def read(self, setting: Setting) -> int:
        """Read a setting."""
        value = await self.link.ask(setting.command, setting.decode)
        if value != self.settings.get(setting, value) and self.link.is_shaky:
            # That may have been a late reply, from before the last change.
            value = await self.link.ask(setting.command, setting.decode)
        self._update_setting(setting, value)
        return value

    async def read_settings(self) -> None:
        """Read all settings. Firmware 11 knows nothing of outputs."""
        await self._restore_saved_rate()
        knows_outputs = float(self.firmware or 0) >= FIRST_WITH_OUTPUTS
        for setting in Setting:
            if (
                setting is not Setting.HAS_OUTPUT
                or knows_outputs
                or setting in self.settings
            ):
                await self.read(setting)
            elif not self._lacks_outputs:
                try:
                    self.settings[setting] = await self.link.exchange(
                        setting.command, setting.decode, ATTEMPTS
                    )
                except NoReplyError, RejectedError:
                    self._lacks_outputs = True
        await self.read_mode()

    def _update_setting(self, setting: Setting, value: int) -> None:
        changed = self.settings.get(setting, value) != value
        self.settings[setting] = value
        if setting is Setting.FIRE_AND_FORGET:
            self.port.fire_and_forget = bool(value)
            if value:
                self.port.blocks.restart()
        elif setting is Setting.SEND_EVENTS:
            self.feed.tracker.expects_events = bool(value)
            if changed and value:
                # Its next message may list events that the counters already told of.
                self.feed.restart()
        elif setting is Setting.TRANSMIT_RATE and changed:
            self.feed.heard_at = time.monotonic()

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
        self.port.mode = await self.link.ask("Mode", Mode.decode)
        return self.port.mode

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
        rate = self.settings[Setting.TRANSMIT_RATE]
        with self.feed.watch() as seen:
            if 0 < rate <= MAX_CYCLE:
                await asyncio.wait([seen], timeout=2 * rate / 1000 + self.link.timeout)
            else:
                await self._force_message(seen)
        if not seen.done():
            raise NoReplyError("no I/O message came", reason="ipether232_no_messages")
        if (update := seen.result()) is None:
            raise BadReplyError("the I/O message is not understood")
        return update

    async def _force_message(self, seen: asyncio.Future[Update | None]) -> None:
        """Have messages sent at the highest rate until one has come."""
        async with self.link.line.turn():
            if seen.done():
                return
            if self._saved_rate is None:
                await self._save_rate(await self.read(Setting.TRANSMIT_RATE))
            try:
                for _ in range(2):
                    if not seen.done():
                        await self._send_setting(
                            Setting.TRANSMIT_RATE.encode(HURRIED_RATE)
                        )
                        await asyncio.wait([seen], timeout=self.link.timeout)
            finally:
                await self._restore_saved_rate()

    async def _save_rate(self, rate: int | None) -> None:
        if rate != self._saved_rate:
            self._saved_rate = rate
            await self.remember_rate(rate)

    async def _restore_saved_rate(self) -> None:
        """Restore the user's transmit rate, now or at the next chance."""
        if self._saved_rate is not None:
            async with self.link.line.turn():
                if self._saved_rate is not None:
                    await self.write(Setting.TRANSMIT_RATE, self._saved_rate)

    async def restore_rate(self, rate: int) -> None:
        """Restore a rate that an earlier client saved, unless it was changed since."""
        if await self.read(Setting.TRANSMIT_RATE) == HURRIED_RATE:
            self._saved_rate = rate
            await self._restore_saved_rate()
        else:
            await self.remember_rate(None)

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
        try:
            await self._send_once(request, words(request.encode()))
        except RejectedError:
            if not await self.read(Setting.HAS_OUTPUT):
                raise RejectedError("it is set to have no output module") from None
            raise NoReplyError("the error may belong to another command") from None
        except NoReplyError:
            if not (message_counts and shown.done()):
                raise

    async def set_counter(self, pin: int, value: int) -> None:
        """Zero or set a counter, with one datagram. Only messages have the count."""
        encode_counter(pin, value)
        reports = self.settings[Setting.SEND_COUNTERS]
        if (operand := await self._operand(pin, value)) == 0:
            # The reference gives 0 as the default, so `RC N 0` may zero the counter.
            return
        request = encode_counter(pin, operand)
        last = self.feed.tracker.last
        before = last.counters[pin] if last and last.counters else value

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
        if Setting.HAS_OUTPUT not in self.settings:
            return value
        if not self.settings[Setting.SEND_COUNTERS]:
            raise InvalidValueError("a counter that is not reported can only be zeroed")
        if (counters := (await self.next_update()).counters) is None:
            raise BadReplyError("the message has no counters")
        if value > counters[pin]:
            raise InvalidValueError(
                f"this firmware can only lower a counter, which is at {counters[pin]}"
            )
        return counters[pin] - value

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
