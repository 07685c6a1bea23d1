"""The connection to a board: its status, and the check that it is the right board.

After any lost reply or connection the board is identified again before anything else
is sent, which also flushes out late replies.
"""

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from enum import Enum, auto
from typing import Protocol

from homeassistant.config_entries import SOURCE_REAUTH, ConfigEntry
from homeassistant.const import CONF_HOST, CONF_MAC
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.device_registry import format_mac
from homeassistant.util.hass_dict import HassKey

from ..const import CONF_OTHER_BOARD, DOMAIN
from ..devices import async_register_board
from ..hosts import async_resolve
from ..issues import async_offer_other_board, async_withdraw_other_board
from ..protocol.errors import (
    AuthenticationError,
    BoardError,
    InvalidValueError,
    RejectedError,
    UnreachableError,
    WrongBoardError,
)
from ..protocol.link import Link, Pool
from ..protocol.phrase import Phrase, found_other
from ..values import Identity
from .power import PowerRecord

# A board is offline after this many failures in a row, or two that took this long.
MAX_FAILURES = 3
MAX_SILENCE = 6.0

_DATA_POOL: HassKey[Pool] = HassKey(DOMAIN)


@callback
def async_get_pool(hass: HomeAssistant) -> Pool:
    """Return the connections that entries and flows share."""
    return hass.data.setdefault(_DATA_POOL, {})


class Status(Enum):
    """The status of a board."""

    OFFLINE = auto()
    """It does not answer, or has not yet."""
    SYNCING = auto()
    """It answers, but its values have to be read anew."""
    ONLINE = auto()
    CLOSED = auto()
    """The entry is being unloaded."""


class Identifiable(Protocol):
    """The hooks that a connection needs. `BoardCoordinator` documents them."""

    manufacturer: str | None

    async def async_identify(self) -> Identity: ...  # noqa: D102
    async def async_explain_outage(self) -> None: ...  # noqa: D102


class Connection:
    """Opens the sessions with a board, and is the only place that sets its status."""

    def __init__(
        self,
        hass: HomeAssistant,
        entry: ConfigEntry,
        link: Link,
        board: Identifiable,
        *,
        power: PowerRecord,
        on_status: Callable[[Status], None],
        on_reconnect: Callable[[], None],
    ) -> None:
        """Start offline."""
        self.link, self.power = link, power
        self.status = Status.OFFLINE
        self.identity: Identity | None = None
        self.error: Exception | None = None
        """Why the board last went offline, until it is online again."""
        self.failures = MAX_FAILURES
        self.other_macs = 0
        """How often a reply has carried another board's MAC."""
        self._hass, self._entry, self._board = hass, entry, board
        self._on_status, self._on_reconnect = on_status, on_reconnect
        # As they were at set-up: a change of either reloads the entry.
        self._host, self._mac = entry.data.get(CONF_HOST), entry.unique_id
        self._failing_since = 0.0
        self._link_session: int | None = None
        self._is_valid = self._is_identifying = False
        link.verify = self._async_verify_between_exchanges

    @property
    def is_verified(self) -> bool:
        """Return whether the board has been identified since the last error."""
        return self._is_valid and self._link_session == self.link.session

    @asynccontextmanager
    async def session(self, *, recheck: bool = False) -> AsyncIterator[None]:
        """Connect and identify the board if needed. An error unverifies the session.

        With `recheck`, a verified board is asked for its MAC again.
        """
        try:
            if not self.is_verified:
                await self.async_connect()
            elif recheck:
                self.check_mac((await self._board.async_identify()).mac)
            if self.status is Status.OFFLINE:
                self._async_set_status(Status.SYNCING)
            yield
        except BoardError as err:
            self.async_invalidate(err)
            raise

    async def async_connect(self) -> None:
        """Open the link and identify the board, unless the session is verified."""
        if self.is_verified:
            return
        try:
            async with self.link.line.turn():
                if not self.is_verified:
                    await self._async_identify()
        except UnreachableError:
            await self._board.async_explain_outage()
            raise

    async def async_recover(self, err: BoardError) -> None:
        """Identify the board anew after an error. Raises if it no longer answers."""
        self.async_invalidate(err)
        await self.async_connect()

    async def _async_identify(self) -> None:
        await self._async_check_address()
        self._is_identifying = True
        try:
            await self.link.open()
            identity = await self._board.async_identify()
        finally:
            self._is_identifying = False
        self.check_mac(identity.mac)
        previous, self._link_session, self._is_valid = (
            self._link_session,
            self.link.session,
            True,
        )
        if identity != self.identity:
            self.identity, manufacturer = identity, self._board.manufacturer
            async_register_board(self._hass, self._entry, identity, manufacturer)
        async_withdraw_other_board(self._hass, self._entry)
        self.power.note_return()
        if previous != self._link_session:
            self._on_reconnect()

    async def _async_verify_between_exchanges(self) -> None:
        if not self._is_identifying:
            await self.async_connect()

    async def _async_check_address(self) -> None:
        """Raise if discovery has shown that the address is no longer this board's."""
        data = self._entry.data
        other = data.get(CONF_OTHER_BOARD)
        # A host name may have caught up with its board since.
        if other and other[CONF_HOST] in await async_resolve(data[CONF_HOST]):
            mac = other[CONF_MAC]
            raise WrongBoardError(
                Phrase(f"{mac} has been given this address", "address_taken", mac=mac),
                mac=mac,
            )
        if not data.get(CONF_MAC) and data.get(CONF_HOST) != self._host:
            raise UnreachableError(Phrase("it has a new address", "new_address"))

    def check_mac(self, mac: str | None) -> None:
        """Raise if a reply carries another board's MAC."""
        if mac and self._mac and (found := format_mac(mac)) != self._mac:
            self.other_macs += 1
            raise WrongBoardError(found_other(found, self._mac), mac=found)

    @callback
    def async_invalidate(self, err: BoardError | None = None) -> None:
        """Unverify the session, unless the error shows that the board is answering."""
        if not isinstance(err, InvalidValueError | RejectedError):
            self._is_valid = False
        if isinstance(err, WrongBoardError) and err.mac:
            async_offer_other_board(self._hass, self._entry, err.mac)

    @callback
    def async_poll_failed(self, err: Exception, began: float) -> None:
        """Count a failed poll, and go offline if it is one too many."""
        self.failures += 1
        if self.failures == 1:
            self._failing_since = began
        silence = self._hass.loop.time() - self._failing_since
        is_fatal = isinstance(err, WrongBoardError) or not isinstance(err, BoardError)
        limit = 2 if silence >= MAX_SILENCE else MAX_FAILURES
        if (is_fatal or self.failures >= limit) and self.status is not Status.CLOSED:
            self.error, self.failures = err, MAX_FAILURES
            self._async_set_status(Status.OFFLINE)
            if isinstance(err, AuthenticationError):
                self._entry.async_start_reauth(self._hass)

    @callback
    def async_poll_succeeded(self) -> None:
        """Reset the count of failures."""
        self.failures = 0

    @callback
    def async_synced(self) -> None:
        """Go online, now that the values have been read."""
        if self.status is Status.SYNCING:
            self._async_set_status(Status.ONLINE)
            self.error = None
            # The password works after all, so there is nothing left to ask.
            for flow in self._entry.async_get_active_flows(self._hass, {SOURCE_REAUTH}):
                self._hass.config_entries.flow.async_abort(flow["flow_id"])

    @callback
    def async_resync(self) -> None:
        """Have everything read anew, as after a restart of the board."""
        if self.status is not Status.OFFLINE:
            self._async_set_status(Status.SYNCING)

    @callback
    def async_close(self) -> None:
        """Stop tracking the status. Sessions still work until the link is closed."""
        self._async_set_status(Status.CLOSED)

    @callback
    def _async_set_status(self, status: Status) -> None:
        if self.status is not Status.CLOSED:
            self.status = status
            self._on_status(status)
