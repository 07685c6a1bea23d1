"""Errors in the user's language."""

from homeassistant.core import HomeAssistant
from homeassistant.exceptions import HomeAssistantError, ServiceValidationError

from .const import DOMAIN
from .localize import in_words
from .protocol.errors import BoardError, InvalidValueError


def failure(key: str, **placeholders: object) -> HomeAssistantError:
    """Return the error for something that went wrong."""
    return _error(HomeAssistantError, key, placeholders)


def invalid(key: str, **placeholders: object) -> ServiceValidationError:
    """Return the error for a request that cannot be carried out as given."""
    return _error(ServiceValidationError, key, placeholders)


def translate(
    hass: HomeAssistant,
    err: BoardError,
    board: str,
    kind: type[HomeAssistantError] | None = None,
) -> HomeAssistantError:
    """Return the error for what the protocol library raised."""
    if kind is None:
        is_invalid = isinstance(err, InvalidValueError)
        kind = ServiceValidationError if is_invalid else HomeAssistantError
    return _error(kind, err.reason, {"board": board, "error": in_words(hass, err)})


def is_uncertain(err: HomeAssistantError) -> bool:
    """Return whether the board may have carried out a write that failed."""
    return err.translation_key == "outcome_unknown"


def _error[E: HomeAssistantError](
    kind: type[E], key: str, placeholders: dict[str, object]
) -> E:
    return kind(
        translation_domain=DOMAIN,
        translation_key=key,
        translation_placeholders={name: str(v) for name, v in placeholders.items()},
    )
