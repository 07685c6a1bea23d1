"""The repair issue for I/O messages whose layout is not understood."""

from collections import deque

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import issue_registry as ir

from ...const import DOMAIN
from ...protocol.ipether232 import Client, Unreadable
from ...protocol.trace import MAX_BYTES

ISSUE = "unreadable_message"
KEPT = 5


class UnreadableIssue:
    """Raises the issue, and keeps the messages that a report needs."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry, client: Client) -> None:
        """Listen to the client."""
        self._hass = hass
        self._entry = entry
        self._client = client
        self._id = f"{ISSUE}_{entry.entry_id}"
        self._is_raised = False
        self._messages: deque[Unreadable] = deque(maxlen=KEPT)
        client.feed.on_unreadable = self._async_raise

    @callback
    def _async_raise(self, message: Unreadable) -> None:
        self._messages.append(message)
        if not self._is_raised:
            self._is_raised = True
            ir.async_create_issue(
                self._hass,
                DOMAIN,
                self._id,
                is_fixable=False,
                severity=ir.IssueSeverity.ERROR,
                translation_key=ISSUE,
                translation_placeholders={
                    "board": self._entry.title,
                    "problem": message.problem,
                },
            )

    @callback
    def async_review(self) -> None:
        """Drop the issue once a message with every part has been understood."""
        tracker = self._client.feed.tracker
        if tracker.last and (tracker.last.events or not tracker.expects_events):
            self.async_clear()

    @callback
    def async_clear(self) -> None:
        """Drop the issue."""
        if self._is_raised:
            self._is_raised = False
            ir.async_delete_issue(self._hass, DOMAIN, self._id)

    def dump(self) -> list[dict[str, str]]:
        """Return the last messages that were not understood, as they came."""
        redact = self._client.link.trace.redact
        return [
            {"message": redact(item.datagram[:MAX_BYTES]), "problem": item.problem}
            for item in self._messages
        ]
