"""The files in `.storage` that belong to an entry."""

from typing import Any

from homeassistant.core import HomeAssistant
from homeassistant.helpers.storage import Store

from .const import DOMAIN


def entry_store(
    hass: HomeAssistant,
    entry_id: str,
    name: str,
    version: int,
    kind: type[Store[Any]] = Store,
) -> Store[Any]:
    """Return one of an entry's stores. It writes atomically, to outlast a crash."""
    return kind(hass, version, f"{DOMAIN}.{entry_id}.{name}", atomic_writes=True)
